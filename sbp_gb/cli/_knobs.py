"""The methods' and the objectives' own settings as options, and back to a settings object."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from dataclasses import fields
from typing import Any

from .._data.settings import (
    CHALLENGE,
    METHODS,
    MODELS,
    SCHEDULES,
    SEEDS,
    SPLITTERS,
    Method,
    Model,
    as_model,
)
from .._runtime.errors import InputError
from ._values import count, not_negative, positive

REFERENCE = "reference"

# field: (flag, type or choices, help)
KNOBS: dict[str, tuple[str, Callable[[str], Any] | tuple[str, ...], str]] = {
    "effort": ("--effort", not_negative, "scales the search; 0 is the quickest"),
    "split": ("--split", SPLITTERS, "how a block is split"),
    "seeds": ("--split-seeds", SEEDS, "where snowballs start"),
    "first_merge": ("--first-merge", positive, "the share of blocks that the first merge removes"),
    "proposals": ("--proposals", count, "splits or merges tried for each block"),
    "schedule": ("--schedule", SCHEDULES, "the order of a sweep"),
    "batches": ("--batches", count, "batches in a sweep"),
    "informative_share": ("--informative-share", positive, "the share that a hybrid takes first"),
    "informative_batch": ("--informative-batch", count, "how many of those move at a time"),
    "beta": ("--beta", positive, "the inverse temperature of the sweeps"),
    "max_sweeps": ("--max-sweeps", count, "the most sweeps at each number of blocks"),
    "parts": ("--parts", count, "the number of subgraphs, by default one for each rank"),
}


def add_knobs(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("settings of a method")
    for name, (flag, kind, text) in KNOBS.items():
        owners = _owners(name)
        default = getattr(METHODS[owners[0]], name)
        note = ", ".join(owners) + ("" if default is None else f"; default {default}")
        if isinstance(kind, tuple):
            text = f"{text}: {', '.join(kind)} ({note})"
            group.add_argument(flag, dest=name, choices=kind, metavar="NAME", help=text)
        else:
            metavar = "N" if kind is count else "X"
            group.add_argument(flag, dest=name, type=kind, metavar=metavar, help=f"{text} ({note})")


def method_of(options: Namespace) -> Method | None:
    """Return the chosen method's settings, or None for the reference, which has none."""
    chosen = options.method or "split-merge"
    given = {name: value for name in KNOBS if (value := getattr(options, name)) is not None}
    for name in given:
        if chosen not in _owners(name):
            raise InputError(
                f"{KNOBS[name][0]} is no setting of {chosen}; leave it out, or choose "
                f"--method {' or '.join(_owners(name))}"
            )
    return None if chosen == REFERENCE else METHODS[chosen](**given)


def objective_of(options: Namespace) -> str | Model:
    """Return the chosen objective's name or, with --degrees, its settings."""
    chosen = options.objective or CHALLENGE
    if options.degrees is None:
        return chosen
    if chosen not in MODELS:
        raise InputError(
            f"--degrees is no setting of the {chosen} objective; leave it out, or choose "
            f"--objective {' or '.join(MODELS)}"
        )
    return MODELS[chosen](options.degrees)


def objective_options(objective: str | Model) -> dict[str, str | None]:
    """Return an objective as the values of --objective and --degrees."""
    if (model := as_model(objective)) is None:
        return {"objective": "challenge", "degrees": None}
    return {"objective": model.name, "degrees": model.degrees}


def _owners(name: str) -> list[str]:
    return [method for method, kind in METHODS.items() if name in (f.name for f in fields(kind))]
