"""The programs that studies compare: a name, a runner and its settings."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from sbp_gb._data.settings import BottomUp, TopDown


@dataclass(frozen=True)
class Program:
    name: str
    runner: str = "ours.partition"
    options: tuple[tuple[str, Any], ...] = ()  # arguments of `partition`
    objective: str = "challenge"  # what it fits, if it can choose, and what its "H" is scored by
    threads: int | None = None  # None takes the suite's
    ranks: int | None = None  # None starts no mpiexec
    needs: str | None = None  # a module that may not be installed
    reads_file: bool = False  # takes an edge list, not arrays
    alone: bool = False  # has a new process for each run, and so a peak of memory
    baseline: bool = False  # runs the earlier revision of this project
    timed: bool = True


def variant(name: str, objective: str = "challenge", **options: Any) -> Program:
    """Return `partition` with some arguments."""
    return Program(name, options=tuple(options.items()), objective=objective)


def alone(*programs: Program) -> list[Program]:
    """Return the programs, with their peak memory measured."""
    return [replace(program, alone=True) for program in programs]


def on_ranks(ranks: int, objective: str = "challenge", **reading: Any) -> Program:
    """Return the default search under mpiexec, with one thread on each rank."""
    program = variant(counted(ranks, "rank"), objective, **reading)
    program = replace(program, runner="metered.distributed", needs="mpi4py", reads_file=True)
    return replace(program, threads=1, ranks=ranks, alone=True)


def counted(count: int, thing: str) -> str:
    return f"{count} {thing}{'s' * (count != 1)}"


def _graph_tool(name: str, objective: str) -> Program:
    return Program(name, "peers.graph_tool", objective=objective, needs="graph_tool")


DEFAULT = variant("split-merge")
MICROCANONICAL = variant("split-merge, microcanonical", "microcanonical")
DISTRIBUTED = variant("distributed degrees", "distributed")
ASSORTATIVE = variant("assortative", "assortative")
NESTED = variant("nested", "nested")
SIX_BLOCKS = variant("split-merge, told of 6 blocks", n_blocks=6)
WITHOUT_VALUES = Program("split-merge, without the values", "ours.without_values")
TOP_DOWN = variant("top-down", method=TopDown())
BOTTOM_UP = variant("bottom-up", method=BottomUp())
REFERENCE = Program("reference", "ours.reference")

BASELINE = Program("baseline", baseline=True)
FIRST_FITS = tuple(
    Program(f"first fit, {objective}", "install.first_fit", objective=objective, alone=True)
    for objective in ("challenge", "microcanonical", "assortative", "nested")
)
BASELINE_FIRST_FIT = replace(FIRST_FITS[-1], name="baseline's first fit, nested", baseline=True)

LEIDEN = Program("Leiden", "peers.leiden", needs="igraph")
PLM = Program("PLM", "peers.plm", needs="networkit")
INFOMAP = Program("Infomap", "peers.infomap", needs="infomap")
GRAPH_TOOL = replace(_graph_tool("graph-tool", "microcanonical"), threads=1)
GRAPH_TOOL_DISTRIBUTED = _graph_tool("graph-tool, distributed degrees", "distributed")
GRAPH_TOOL_ASSORTATIVE = _graph_tool("graph-tool, assortative", "assortative")
GRAPH_TOOL_NESTED = _graph_tool("graph-tool, nested", "nested")
GRAPH_TOOLS = (GRAPH_TOOL, GRAPH_TOOL_DISTRIBUTED, GRAPH_TOOL_ASSORTATIVE, GRAPH_TOOL_NESTED)
PEERS = (LEIDEN, PLM, INFOMAP, *GRAPH_TOOLS)
PLANTED_TREE = Program("planted hierarchy", "peers.planted_tree", objective="nested", timed=False)

ONE_THREAD = Program("1 thread", threads=1)
TWO_THREADS = Program("2 threads", threads=2)
COMMUNITIES_BY_THREADS = tuple(
    Program(f"communities, {x.name}", "ours.communities", threads=x.threads)
    for x in (ONE_THREAD, TWO_THREADS)
)
PROFILED = Program("profiled", "ours.profiled")
PRODUCT = Program("one product", "ours.product")
GENERATE = Program("generate", "ours.generate", alone=True)
COMMAND = Program("command", "ours.command", reads_file=True, alone=True)
STREAM = Program("stream", "ours.stream")
COLD_STAGES = Program("cold at each stage", "ours.cold_stages")
