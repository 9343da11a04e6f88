"""``--overlap``: the shares of `memberships`, as CSV."""

from __future__ import annotations

from .._data.graph import Graph
from .._data.memberships import summary_of
from .._data.result import Result
from .._tools.memberships import memberships
from ._console import say
from ._describe import id_cells, write_csv


def write_overlap(
    path: str, graph: Graph, result: Result, threads: int | None, aside: bool
) -> None:
    """Blocks have the numbers that ``-o`` gives them, so those of dropped blocks are skipped."""
    found = memberships(graph, result, threads=threads)
    cells = found.shares.tocoo()
    nodes = id_cells(found.nodes[cells.row])
    blocks = (found.result_blocks[cells.col] + 1).tolist()
    write_csv(path, [("node", "block", "share"), *zip(nodes, blocks, cells.data, strict=True)])
    say(f"Overlap, in {path}: {summary_of(found)}.", aside=aside)
