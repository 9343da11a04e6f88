"""``sbp-gb partition`` and ``sbp-gb communities``, in one process or on all the ranks."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from .. import reference
from .._data.graph import Graph, division_of, keep_stacked, reading_of
from .._data.ids import id_list
from .._data.result import Result
from .._data.settings import Sampling
from .._data.values import VALUE_MODELS
from .._fitting.arguments import check_served
from .._fitting.communities import as_resolution, communities, reading_for
from .._fitting.partition import partition
from .._io import read_labels, write_partition
from .._io.partitions.partition_reader import saved_result
from .._io.read import graph_of_file
from .._runtime.errors import InputError, Interrupted, warn
from .._runtime.ranks import Ranks
from .._runtime.resources import working
from .._statistics.metrics import evaluate
from .._statistics.scorecard import Meter
from ._console import Outputs
from ._describe import Tables, check_tables
from ._files import TABLES, check_files
from ._knobs import method_of, objective_of
from ._pictures import draw_fit, export_graph, write_report
from ._reading import columns_of
from ._report import numbered, report
from ._truth import Truth

# Options that are arguments of the command's function, under the same names.
_PASSED_ON = (
    *("init", "fixed", "features", "time_limit", "threads", "progress"),
    *("layer_model", "types", "sample", "restarts", "checkpoint"),  # of `partition` alone
    *("hierarchy", "min_size", "max_size"),  # of `communities` alone
)
_PARTITIONS = "init", "fixed", "types"


def run(options: Namespace) -> None:
    """Check the options and the files, read the graph, fit it, and write every output."""
    ranks, truth = Ranks(options.comm), None
    with ranks.together():
        settings = _settings(options, ranks)
        partitions = {name: settings[name] for name in _PARTITIONS if name in settings}
        if ranks.size > 1 and "-" in partitions.values():
            raise InputError("several ranks cannot each read standard input; give a file")
        if ranks.size > 1 and options.overlap is not None:
            raise InputError(
                "--overlap needs the whole graph in one process; start without a launcher"
            )
        _check_level(options)
        check_tables(options)
        if ranks.rank == 0:
            inputs = options.graph, options.truth, options.nodes, *settings.get("features", ())
            check_files(options, [*inputs, *partitions.values()])
            truth = None if options.truth is None else Truth(options.truth)
        for name, file in partitions.items():
            # Only a start has a use for a saved result's hierarchy.
            whole = saved_result(file) if name == "init" else None
            settings[name] = whole or read_labels(file)
    reading = columns_of(options) | {"directed": options.directed, "nodes": options.nodes}
    if options.command == "communities":
        reading |= reading_for(reading["weight"], reading["weight_model"])
    graph = graph_of_file(options.graph, comm=options.comm, **reading)
    with ranks.together():
        check_tables(options, graph)
        known = truth.covering(id_list(graph.nodes), options.graph) if truth else None
        if settings and options.overlap is None:  # the reference and the overlap read A itself
            with working(options.threads):
                keep_stacked(graph, ranks)
        with Meter() as meter:
            try:
                result, interrupted = _fit(graph, options, settings), False
            except Interrupted as interrupt:
                result, interrupted = interrupt.result, True
        # The fit was given a Graph, so only the command knows how the file was read.
        read = {name: columns_of(options)[name] for name in ("weight", "self_loops")}
        result = replace(result, settings={**result.settings, **read})
        card = meter.scorecard(graph.n_edges, options.threads if settings else 1, ranks)
        outputs, level = Outputs(), min(options.level or 0, len(result.levels) - 1)
        if ranks.rank == 0:
            written = _write(result, level, options, outputs)
            with outputs.attempt():
                card = replace(card, scores=evaluate(known, numbered(result)) if known else None)
                report(options, result, card, ranks=ranks.size, rows=[("written to", written)])
        # The paths are rank 0's, which were checked, and the other ranks lend their rows.
        tables = Tables(options, settings, graph, result, level)
        writers: dict[str, Callable[[str], None]] = {
            **{name: partial(tables.write, name) for name in TABLES},
            "export": partial(export_graph, graph=graph, result=result),
            "report": partial(write_report, graph=graph, result=result, source=options.graph),
            "plot": partial(draw_fit, graph=graph, result=result, truth=known),
        }
        paths = ranks.share([getattr(options, name) for name in writers])[0]
        for path, (name, write) in zip(paths, writers.items(), strict=True):
            if path is not None and not interrupted:
                with outputs.attempt(), ranks.together():
                    # Refits gather the layers, which stay divided even if their sum is not.
                    gathers = reading_of(graph).summed and name in TABLES
                    if division_of(graph) or ranks.rank == 0 or gathers:
                        write(path)
        outputs.finish()
    if interrupted:
        raise KeyboardInterrupt("the result is the best partition found until then")


def _settings(options: Namespace, ranks: Ranks) -> dict[str, Any]:
    """Return the arguments for the command's function, or none at all for the reference."""
    given = {name: x for name in _PASSED_ON if (x := getattr(options, name, None)) is not None}
    if options.command == "communities":
        resolution = as_resolution(options.resolution)
        return {"resolution": resolution, "weight_model": options.weight_model, **given}
    given["objective"] = objective_of(options)
    if options.sample is not None:
        given["sample"] = Sampling(options.sample, options.sampler or Sampling.sampler)
    elif options.sampler is not None:
        raise InputError("--sampler needs --sample, the fraction of the nodes to take")
    is_layered = options.layer is not None or options.weight_model == "sign"
    if is_layered and options.overlap is not None:
        raise InputError("--overlap has no model of layers or signs; leave out one or the other")
    if method := method_of(options):
        check_served(
            given["objective"],
            method,
            has_values=options.weight_model in VALUE_MODELS,
            typed=options.bipartite or "types" in given,
            layered=is_layered,
            has_features="features" in given,
        )
        return {"method": method, **given}
    if ranks.size > 1:
        raise InputError("the reference runs in one process; start it without a launcher")
    given["blocks"] = options.blocks
    for name in sorted(given.keys() - {"threads", "progress"}):
        if given[name] is not None and (name, given[name]) != ("objective", "challenge"):
            raise InputError(
                f"the loop-based reference has no --{name.replace('_', '-')}; "
                "leave it out, or choose --method split-merge, or bottom-up for its matrix form"
            )
    return {}


def _any_of(options: Namespace, *names: str) -> bool:
    return any(getattr(options, name) is not None for name in names)


def _check_level(options: Namespace) -> None:
    is_shown = _any_of(options, "output", "describe", "enrichment", "order")
    if options.level is not None and not is_shown:
        raise InputError("--level says what -o and the tables show; give -o too")
    if options.command == "communities":
        has_levels, flags = options.hierarchy or options.max_size, "--hierarchy or --max-size"
    else:
        has_levels, flags = options.objective == "nested", "--objective nested"
    if options.level and not has_levels:
        raise InputError(
            f"a flat fit has only level 0; for --level {options.level}, choose {flags}"
        )


def _fit(graph: Graph, options: Namespace, settings: dict[str, Any]) -> Result:
    if not settings:
        return reference.partition(graph, rng=options.seed)
    given = {"n_blocks": options.blocks, "rng": options.seed, "comm": options.comm, **settings}
    if options.command == "communities":
        return communities(graph, weight=None if options.unweighted else "weight", **given)
    return partition(graph, **given)


def _write(result: Result, level: int, options: Namespace, outputs: Outputs) -> str:
    """Write the result and its table, and return what to say of those that were written."""
    written: list[str] = []
    if level < (options.level or 0):
        warn(f"the fit has no level {options.level}, so its coarsest, {level}, was written")
    if options.save is not None:
        with outputs.attempt():
            result.save(options.save)
            written.append(options.save)
    if options.output is not None:
        with outputs.attempt():
            chosen = result.at_level(level)
            write_partition(chosen, options.output)
            figures = f"{chosen.n_blocks:,} blocks, {chosen.description_length:,.1f} nats"
            written.insert(0, options.output + f" (level {level}: {figures})" * (level > 0))
    if (options.save, options.output) != (None, None):
        return ", ".join(written) or "no file, because of an error"
    missing = "table" if _any_of(options, "export", "report", *TABLES) else "file"
    return f"no {missing}; add -o OUT.tsv"
