"""The suite's command line."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

import graphblas

from sbp_gb import InputError
from sbp_gb._runtime.machine import usable_cores

from .baseline import REVISION
from .bench import Bench, Record
from .graphs import Store
from .launch import ROOT
from .report import printed, write_report
from .results import load_results, record_study
from .studies import FULL, QUICK, Study, own_graph
from .summary import number

PUBLISHED = ROOT / "benchmarks" / "results"
SCRATCH = ROOT / "build" / "benchmarks"


def main(arguments: Sequence[str] | None = None) -> int:
    """Return 0, or 1 if a run failed. Bad arguments and bad graphs exit with 2."""
    parser = _parser()
    options = parser.parse_args(arguments)
    if options.command == "report":
        if not (results := load_results(options.results)):
            parser.error(f"{options.results} holds no results; make them with the command full")
        for path in write_report(results, options.root):
            print(f"wrote {path}")
        return 0
    if options.truth and not options.graph:
        parser.error("--truth needs --graph")
    for path in filter(None, (options.graph, options.truth)):
        if not path.is_file():
            parser.error(f"{path} is not a file")
    try:
        return _measure(options)
    except InputError as error:
        parser.exit(2, f"{error}\n")
    except KeyboardInterrupt:
        print("stopped; the finished runs are saved", file=sys.stderr)
        return 130


def _measure(options: argparse.Namespace) -> int:
    quick = options.command == "quick"
    known = QUICK if quick else FULL
    chosen: dict[str, Study] = {
        name: known[name] for name in options.only or ([] if options.graph else known)
    }
    if options.graph:
        chosen["own"] = own_graph(options.graph, options.truth, quick)
    published = not quick and not options.graph and options.shrink == 1
    folder = options.results or (PUBLISHED if published else options.scratch / options.command)
    data = os.environ.get("SBP_GB_DATA")
    store = Store(options.scratch / "graphs", Path(data) if data else None, options.shrink)
    results = {}
    for name, study in chosen.items():
        print(f"{name}:", file=sys.stderr)
        # Studies share no runs: a machine's speed drifts, so a ratio needs runs close in time.
        bench = Bench(store, options.threads, options.time_limit, options.seeds, options.baseline)
        results[name] = record_study(study, bench, folder / f"{name}.json", _show)
    # A table may also draw on a study that was not run this time, such as a slow peer's.
    print(printed(load_results(folder) | results, about=results))
    print(f"\nThe runs are in {folder}", file=sys.stderr)
    statuses = [run["status"] for document in results.values() for run in document["runs"]]
    return int("failed" in statuses or any("failure" in document for document in results.values()))


def _show(run: Record) -> None:
    timed = run["status"] == "ok" and "seconds" in run
    outcome = f"{number(run['seconds'])} s" if timed else run["status"]
    outcome += f": {run['reason']}" if "reason" in run else ""
    print(f"  {run['graph']}, {run['program']}, seed {run['seed']}: {outcome}", file=sys.stderr)


def _at_least(least: float, kind: type) -> Callable[[str], float]:
    def parsed(text: str) -> float:
        if not least <= (value := kind(text)) < float("inf"):
            raise argparse.ArgumentTypeError(f"must be at least {least}, and finite")
        return value

    return parsed


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("python -m benchmarks", description="Benchmark sbp-gb.")
    commands = parser.add_subparsers(dest="command", required=True)
    count, cores = _at_least(1, int), min(len(usable_cores()), graphblas.ss.config["nthreads"])
    for name, studies, limit, purpose in (
        ("quick", QUICK, 60, "compare with the peers in about two minutes"),
        ("full", FULL, 900, "run every study, and replace the published results"),
    ):
        add = commands.add_parser(name, help=purpose, description=purpose).add_argument
        add("--only", nargs="+", choices=studies, metavar="STUDY", help=", ".join(studies))
        add("--seeds", type=count, metavar="N", help="for every program, in place of the study's")
        add("--graph", type=Path, metavar="FILE", help="compare the programs on your own graph")
        add("--truth", type=Path, metavar="FILE", help="its true blocks")
        seconds = _at_least(0.001, float)
        add("--time-limit", type=seconds, default=limit, metavar="S", help=f"a run ({limit})")
        add("--threads", type=count, default=cores, metavar="N", help=f"a run ({cores})")
        add(
            "--shrink", type=_at_least(1, float), default=1, metavar="F", help="F times fewer nodes"
        )
        add("--baseline", default=REVISION, metavar="REVISION", help=f"of git ({REVISION})")
        add("--results", type=Path, metavar="DIR", help="where the JSON goes")
        add("--scratch", type=Path, default=SCRATCH, metavar="DIR", help="where graphs are kept")
    add = commands.add_parser("report", help="remake the docs' tables and charts").add_argument
    add("--results", type=Path, default=PUBLISHED, metavar="DIR", help="where the JSON is")
    add("--root", type=Path, default=ROOT, metavar="DIR", help="holds README.md and docs/")
    return parser


if __name__ == "__main__":
    sys.exit(main())
