"""``sbp-gb stream``."""

from __future__ import annotations

import json
from argparse import Namespace
from dataclasses import replace
from typing import Any

from .._data.ids import id_list
from .._data.result import Result
from .._io import write_partition
from .._runtime.errors import InputError, Interrupted, warn
from .._statistics.metrics import evaluate
from .._statistics.scorecard import Meter, Scorecard
from .._streams import Stream, arguments_of
from .._streams.stages import Stage, stage_to_json
from ._batches import batches_of, open_stream, stage_files
from ._console import Outputs, say
from ._files import STANDARD_OUTPUT, check_files
from ._pictures import draw_stream
from ._report import numbered, report
from ._truth import Truth


def run(options: Namespace) -> None:
    paths = stage_files(options.stages, options.truth)
    check_files(options, [*options.stages, options.truth])
    if (options.time is None) != (options.every is None):
        raise InputError("--time and --every go together, as in --time date --every 1d")
    if options.stable_ids and options.output is None:
        raise InputError("--stable-ids says what -o writes; give -o too")
    truth = None if options.truth is None else Truth(options.truth)
    stream, known, interrupted = open_stream(options), None, False
    batches, window = batches_of(paths, options, stream), arguments_of(stream)["window"]
    outputs = Outputs()
    while True:
        before = stream.result
        try:
            if (batch := next(batches, None)) is None:
                break
            path, edges = batch
            with Meter() as meter:
                stream.update(edges)
        except Interrupted:
            interrupted = True
        except KeyboardInterrupt:  # before the search, so the stream is as it was
            _write(options, stream)
            raise
        if options.state is not None:
            with outputs.attempt():
                stream.save(options.state)
        if (result := stream.result) is None:
            with outputs.attempt():
                _report_no_edges(options, path, stream)
            continue
        card = meter.scorecard(result.n_edges, options.threads)
        if result is not before:
            # Leave out the time that the update spent reading, and that share of its energy.
            joules = card.energy_joules and card.energy_joules * result.seconds / card.seconds
            card = replace(card, seconds=result.seconds, energy_joules=joules)
            if before and before.n_edges == result.n_edges and not window and options.time is None:
                warn(f"every edge of {path} was in the stream already, so their weights grew")
        scored = result.nodes[~result.isolated] if window else result.nodes
        known = truth.of(id_list(scored)) if truth else None
        if truth and not known:
            warn(f"{truth.path} has no label for any node so far, so the stage is not scored")
        card = replace(card, scores=evaluate(known, numbered(result)) if known else None)
        with outputs.attempt():
            _report_stage(options, path, stream.stages, result, card)
        if interrupted:
            break
    with outputs.attempt():
        _write(options, stream)
    if stream.result and options.plot is not None and not interrupted:
        with outputs.attempt():
            draw_stream(options.plot, stream, known)
    outputs.finish()
    if interrupted:
        start = stream.stages[-1].start if stream.stages else None
        end = path if start is None else f"{path}'s slice from {start}"
        raise KeyboardInterrupt(f"the result has the edges up to {end}, and the best blocks so far")


def _write(options: Namespace, stream: Stream) -> None:
    if (result := stream.result) and options.output is not None:
        table = replace(result, labels=stream.block_ids) if options.stable_ids else result
        write_partition(table, options.output)
    elif not result and (options.output, options.plot) != (None, None):
        warn("no edge has arrived, so there is no partition to write or draw")


def _report_stage(
    options: Namespace, path: str, stages: tuple[Stage, ...], result: Result, card: Scorecard
) -> None:
    stage = stages[-1]
    ids, born, ended = (_from_one(ids) for ids in (stage.ids, stage.born, stage.ended))
    split = {old + 1: _from_one(new) for old, new in stage.split.items()}
    merged = {new + 1: _from_one(old) for new, old in stage.merged.items()}
    changes = {
        "born": _listed(born),
        "split": "; ".join(f"{old} into {_listed(new)}" for old, new in split.items()),
        "merged": "; ".join(f"{_listed(old)} into {new}" for new, old in merged.items()),
        "ended": _listed(ended),
    }
    rows = [(f"blocks {name}", text) for name, text in changes.items() if text]
    figures: dict[str, Any] = {"stage": len(stages), "file": path, "block_ids": ids}
    figures.update(born=born, ended=ended, split=split, merged=merged)
    heading = "\n" * (len(stages) > 1) + f"Stage {len(stages)}: {path}"
    if stage.start is not None:
        heading, figures["start"] = f"{heading}, from {stage.start}", stage_to_json(stage)["start"]
    report(options, result, card, heading=heading + "\n", rows=rows, **figures)


def _report_no_edges(options: Namespace, path: str, stream: Stream) -> None:
    if options.json:
        counts = dict.fromkeys(("stage", "n_nodes", "n_edges", "n_blocks", "seconds"), 0)
        lengths = dict.fromkeys(("description_length", "normalized_description_length"))
        seed = arguments_of(stream)["rng"]
        say(json.dumps({**counts, "file": path, **lengths, "seed": seed, "ranks": 1}))
    else:
        say(f"{path}: no edges yet.", aside=options.output in STANDARD_OUTPUT)


def _from_one(ids: tuple[int, ...]) -> list[int]:
    return [id_ + 1 for id_ in ids]


def _listed(ids: list[int]) -> str:
    return ", ".join(map(str, ids))
