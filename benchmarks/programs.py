"""The programs that studies compare: a name, a runner and its settings."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from sbp_gb._data.settings import BottomUp, TopDown


@dataclass(frozen=True)
class Program:
    name: str
    runner: str = "ours.partition"
    options: tuple[tuple[str, Any], ...] = ()  # arguments of `partition`
    threads: int | None = None  # None takes the suite's
    ranks: int | None = None  # None starts no mpiexec
    needs: str | None = None  # a module that may not be installed
    reads_file: bool = False  # takes an edge list, not arrays


def variant(name: str, **options: Any) -> Program:
    """Return `partition` with some arguments."""
    return Program(name, options=tuple(options.items()))


def on_ranks(ranks: int) -> Program:
    """Return the default search under mpiexec, with one thread on each rank."""
    name = counted(ranks, "rank")
    return Program(name, "ours.distributed", (), 1, ranks, needs="mpi4py", reads_file=True)


def counted(count: int, thing: str) -> str:
    return f"{count} {thing}{'s' * (count != 1)}"


DEFAULT = variant("split-merge")
MICROCANONICAL = variant("split-merge, microcanonical", objective="microcanonical")
TOP_DOWN = variant("top-down", method=TopDown())
BOTTOM_UP = variant("bottom-up", method=BottomUp())
REFERENCE = Program("reference", "ours.reference")

LEIDEN = Program("Leiden", "peers.leiden", needs="igraph")
PLM = Program("PLM", "peers.plm", needs="networkit")
GRAPH_TOOL = Program("graph-tool", "peers.graph_tool", threads=1, needs="graph_tool")
PEERS = (LEIDEN, PLM, GRAPH_TOOL)

ONE_THREAD = Program("1 thread", threads=1)
TWO_THREADS = Program("2 threads", threads=2)
PROFILED = Program("profiled", "ours.profiled")
PRODUCT = Program("one product", "ours.product")
GENERATE = Program("generate", "ours.generate")
COMMAND = Program("command", "ours.command", reads_file=True)
STREAM = Program("stream", "ours.stream")
COLD_STAGES = Program("cold at each stage", "ours.cold_stages")
