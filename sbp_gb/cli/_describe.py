"""``--describe``: the table of `describe`, as CSV."""

from __future__ import annotations

from numbers import Real
from typing import Any

from .._data.graph import Graph, ranks_of
from .._data.result import Result
from .._data.table import cell_text
from .._entry.describe import described
from .._io import atomic_write
from .._io.partitions.blocks import as_blocks
from .._io.stored.partition_table import text_cell


def write_description(path: str, graph: Graph, result: Result, level: int) -> None:
    """All the ranks call it, and rank 0 writes. Blocks count from 1."""
    table = described(graph, as_blocks(result, graph.nodes).counted_from_one(), level=level)
    if ranks_of(graph).rank == 0:
        write_csv(path, [table.columns, *table])


def write_csv(path: str, rows: list[Any]) -> None:
    text = "".join(",".join(map(_cell, row)) + "\n" for row in rows)
    with atomic_write(path) as file:
        file.write(text.encode(errors="backslashreplace"))


def _cell(value: Any) -> str:
    text = cell_text(value, ".4f" if isinstance(value, float) else None)
    return text if isinstance(value, Real) or not text else text_cell(text)
