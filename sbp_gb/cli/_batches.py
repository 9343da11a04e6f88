"""What ``sbp-gb stream`` starts from: its files in order, and a new or a reopened stream."""

from __future__ import annotations

import os
import re
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from .._io import read_edges
from .._io.rules.request import Request
from .._runtime.errors import InputError, warn
from .._streams import Stream, arguments_of
from .._streams.track import slices
from ._files import identity
from ._knobs import KNOBS, method_of, objective_of, objective_options
from ._reading import columns_of


def stage_files(paths: list[str], truth: str | None) -> list[str]:
    """Return the stages in natural order, less a true partition that a wildcard swept up."""
    stages: dict[object, str] = {}
    for path in sorted(paths, key=_natural):
        if path != "-" and (os.path.isdir(path) or not os.access(path, os.R_OK)):
            cause = "it is no readable file" if os.path.exists(path) else "there is no such file"
            raise InputError(f"cannot read {path}: {cause}")
        if path.endswith("_truePartition.tsv") or (truth and identity(truth) == identity(path)):
            warn(f"{path} is a true partition, not a stage, and was left out of the stages")
        elif identity(path) in stages:
            raise InputError(f"{path} is given twice, which would count its edges twice")
        else:
            stages[identity(path)] = path
    if not stages:
        raise InputError("there is no stage file; give at least one file of edges")
    return [*stages.values()]


def open_stream(options: Namespace) -> Stream:
    """Return the stream in --state if there is one, and otherwise a new one."""
    running = {"threads": options.threads, "progress": options.progress}
    weight = columns_of(options)["weight"] if _stream_reads(options) else "weight"
    if options.state is None or not os.path.exists(options.state):
        window = options.window or (None if options.time is None else 1)
        return Stream(
            window=None if window == "all" else window,
            method=method_of(options) or "split-merge",
            objective=objective_of(options),
            directed=options.directed,
            weight=weight,
            n_blocks=options.blocks,
            time_limit=options.time_limit,
            rng=options.seed,
            **running,
        )
    stream = Stream.load(options.state, **running)
    kept = arguments_of(stream)
    saved = {
        "method": kept["method"].name,
        **objective_options(kept["objective"]),
        "directed": stream.result.directed if stream.result else kept["directed"],
        "window": kept["window"] or "all",
        "blocks": kept["n_blocks"],
        "time_limit": kept["time_limit"],
        "seed": kept["rng"],
        **dict.fromkeys(KNOBS),
        **asdict(kept["method"]),
    }
    given = {name: value for name in saved if (value := getattr(options, name, None)) is not None}
    if weight != "weight" or not _stream_reads(options):
        saved["weight"], given["weight"] = kept["weight"], weight
    for name, value in given.items():
        if value != saved[name]:
            raise InputError(
                f"the stream in {options.state} has {name}={saved[name]!r}, and keeps its "
                "settings; leave that option out, or start another with a new --state"
            )
    return stream


def batches_of(paths: list[str], options: Namespace, stream: Stream) -> Iterator[tuple[str, Any]]:
    """Yield each stage's file, and its edges in a form that the stream takes."""
    reading = columns_of(options)
    if _stream_reads(options):
        reading["weight"] = arguments_of(stream)["weight"]
    for path in paths:
        if options.time is None:
            yield path, path if _stream_reads(options) else read_edges(path, **reading)
            continue
        request = Request(**{name: x for name, x in reading.items() if name != "format"})
        if request.is_measured or request.layer is not None or request.bipartite:
            read_edges(path, **reading)  # which words the refusal
        for piece in slices(stream, path, options.time, options.every, request, options.format):
            yield path, piece


def _stream_reads(options: Namespace) -> bool:
    """Return whether a path is enough: a Stream can be told only which column is the weight."""
    defaults = {"weight_model": "counts", "bipartite": False, "self_loops": True}
    return all(v == defaults.get(k) for k, v in columns_of(options).items() if k != "weight")


def _natural(path: str) -> list[Any]:
    parts = re.split(r"(\d+)", os.path.abspath(path))
    return [int(part) if k % 2 else part for k, part in enumerate(parts)]
