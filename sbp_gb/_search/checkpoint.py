"""The checkpoint file: the record of a run's steps. docs/formats.md describes it."""

from __future__ import annotations

import os
import time
from dataclasses import asdict
from functools import cache
from hashlib import blake2b
from pathlib import Path
from typing import Any

import numpy as np

from .._algebra.arrays import Ints
from .._data.result import Phase
from .._io.files.atomic import PathLike, check_writable
from .._io.stored.archive import Arrays, read_archive, refusing_damage, write_archive
from .._objectives.blockmodel import Parents
from .._runtime.errors import InputError, warn
from .._runtime.ranks import Ranks
from .._runtime.version import __version__
from .run import Notes, Record, Run

KIND, VERSION = "checkpoint", 2
# Saving waits until this many times its own cost has passed, so it takes at most 5% of a run.
SAVE_SPACING = 20
_DECIDING = "_runtime", "_algebra", "_scorers", "_objectives", "_moves", "_search"
# What a run was, if its file is older than these arguments.
_ADDED = {"weight_model": "counts", "types": None, "features": None}


@cache
def revision() -> str:
    """Return a hash of all the code that decides a search's steps.

    A checkpoint of other steps cannot be replayed, so it resumes as a warm start from its best
    partition. A number that had to be raised by hand could be forgotten.
    """
    digest, package = blake2b(__version__.encode(), digest_size=8), Path(__file__).parents[1]
    for folder in _DECIDING:
        for file in sorted((package / folder).glob("*.py")):
            digest.update(file.read_bytes())
    return digest.hexdigest()


class Checkpoint:
    """Reads the file if there is one, and saves a run to it. Only rank 0 touches the file."""

    def __init__(self, path: PathLike, ranks: Ranks, identity: dict[str, Any], seed: int) -> None:
        """Where the identity has no seed, the file's is taken, or without a file ``seed``."""
        self.path, self.ranks, self.identity = path, ranks, {**identity, "seed": seed}
        self.records: list[Record] = []
        self.warm_start: Ints | None = None  # levels x N
        self._due, self._has_failed = 0.0, False
        meta, arrays = self._read()
        if meta is None:
            return
        with refusing_damage(path, KIND):
            stored = {**_ADDED, **meta["identity"]}
            if meta["revision"] != revision():  # whose knobs may have had other defaults
                stored["method"] = {"name": stored["method"]["name"]}
            if identity["seed"] is None:
                self.identity["seed"] = stored["seed"]
            self._check(stored)
            if meta["revision"] == revision():
                self.records = [_record(k, step, arrays) for k, step in enumerate(meta["steps"])]
            elif meta["best"] is not None:
                levels = [arrays[f"labels-{meta['best']}"].astype(np.int64)]
                for parents in _parents(meta["best"], arrays):
                    levels.append(parents[levels[-1]])
                self.warm_start = np.array(levels)
                message = f"{path} is from another release, so its best partition is a warm start"
                warn(message)

    def save_if_due(self, run: Run) -> None:
        if time.monotonic() >= self._due:
            self.save(run)

    def save(self, run: Run) -> None:
        if self.ranks.rank or run.replaying or not run.history:
            return
        started = time.monotonic()
        arrays: Arrays = {}
        steps, best = [], None
        for k, record in enumerate(run.records()):
            step = {"H": record.H, "guided": record.guided, "penalty": record.penalty}
            steps.append({**step, "notes": asdict(record.notes), "phase": asdict(record.phase)})
            if record.labels is not None and record.in_doubt is not None:
                arrays[f"labels-{k}"] = record.labels
                arrays[f"doubt-{k}"] = np.packbits(record.in_doubt)
                arrays.update({f"parents-{k}-{up}": P for up, P in enumerate(record.parents)})
                best = k if run.best and run.best.record is record else best
        meta = {"identity": self.identity, "revision": revision(), "best": best}
        try:
            write_archive(self.path, KIND, VERSION, {**meta, "steps": steps}, arrays)
        except (InputError, OSError) as error:
            if not self._has_failed:
                message = f"the checkpoint was not saved, and the search goes on without: {error}"
                warn(message)
            self._has_failed = True
        self._due = started + SAVE_SPACING * (time.monotonic() - started)

    def _read(self) -> tuple[Any, Arrays]:
        meta: Any = None
        arrays: Arrays = {}
        if self.ranks.rank == 0:
            if os.path.exists(self.path):
                _, meta, arrays = read_archive(self.path, KIND, VERSION)
            check_writable(self.path)
        meta, dtypes = self.ranks.share([meta, {n: a.dtype.str for n, a in arrays.items()}])[0]
        parts = {name: arrays.get(name, np.empty(0, dtype)) for name, dtype in dtypes.items()}
        return meta, {name: self.ranks.concatenate(part) for name, part in parts.items()}

    def _check(self, stored: dict[str, Any]) -> None:
        for key, value in sorted(stored.items(), key=lambda item: item[0] == "types"):
            if not _agrees(value, self.identity[key]):
                what = "another graph" if key == "graph" else f"a run with another value of {key}"
                was = (
                    ""
                    if key in {"graph", "init", "fixed", "types", "features"}
                    else f" ({value!r})"
                )
                raise InputError(
                    f"{self.path} is the checkpoint of {what}{was}; repeat that run's arguments "
                    "to resume it, or choose another path"
                )


def _agrees(stored: Any, given: Any) -> bool:
    """Compare as JSON does, leaving out knobs that were added after the file was written."""
    if isinstance(stored, dict) and isinstance(given, dict):
        return all(_agrees(value, given.get(key)) for key, value in stored.items())
    return bool(stored == (list(given) if isinstance(given, tuple) else given))


def _record(k: int, step: dict[str, Any], arrays: Arrays) -> Record:
    phase, notes = Phase(**step["phase"]), Notes(**step["notes"])
    record = Record(phase, step["H"], step["guided"], step["penalty"], notes)
    record.parents = _parents(k, arrays)
    if f"labels-{k}" in arrays:
        record.labels = arrays[f"labels-{k}"]
        record.in_doubt = np.unpackbits(arrays[f"doubt-{k}"], count=len(record.labels)).view(bool)
    return record


def _parents(k: int, arrays: Arrays) -> Parents:
    parents: Parents = ()
    while (name := f"parents-{k}-{len(parents)}") in arrays:
        parents += (arrays[name].astype(np.int64),)
    return parents
