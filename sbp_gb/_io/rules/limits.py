"""Limits far above real use, which keep a small file from asking for a lot of memory."""

from __future__ import annotations

from ..._runtime.errors import InputError

MAX_LINE_BYTES = 2**20  # of a row of a table
MAX_NESTING = 100  # of brackets in GML and JSON, and of XML's elements
MAX_ISOLATED_NODES = 10_000_000  # that a header or a matrix's shape may declare
MAX_WORKBOOK_GROWTH = 100  # a workbook's unpacked size over its own; usual ones have 5 to 30
WORKBOOK_ALLOWANCE = 2**24  # the bytes that any workbook may unpack to
MAX_SHEET_CELLS = 2**24  # around a sheet's table, beyond one for each of its bytes


def row_too_long(place: str) -> InputError:
    """Return the refusal of a row that is longer than `MAX_LINE_BYTES`."""
    return InputError(
        f"{place} is past the limit of {MAX_LINE_BYTES:,} bytes for a row; put one edge on a line"
    )


def check_declared_nodes(name: str, n_nodes: int, n_edges: int) -> None:
    """Refuse a declared number of nodes that the edges come nowhere near using."""
    if n_nodes > 2 * n_edges + MAX_ISOLATED_NODES:
        raise InputError(
            f"{name} declares {n_nodes:,} nodes for {n_edges:,} edges, which is past the limit of "
            f"{MAX_ISOLATED_NODES:,} isolated nodes; correct the size, or give an edge list, "
            "where large ids cost nothing"
        )
