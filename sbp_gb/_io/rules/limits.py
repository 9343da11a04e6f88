"""Limits far above real use, which keep a small file from asking for a lot of memory."""

from __future__ import annotations

import os

from ..._runtime.errors import InputError

MAX_LINE_BYTES = 2**20  # of a row of a table
MAX_NESTING = 100  # of brackets in GML and JSON, and of XML's elements
MAX_ISOLATED_NODES = 10_000_000  # that a header or a matrix's shape may declare
MAX_GROWTH = 100  # a file's unpacked size over its own; usual ones have 3 to 30
ALLOWANCE = 2**27  # the bytes that any compressed file may unpack to
WORKBOOK_ALLOWANCE = 2**24  # the bytes that any workbook may unpack to
MAX_SHEET_CELLS = 2**24  # around a sheet's table, beyond one for each of its bytes


def row_too_long(place: str) -> InputError:
    """Return the refusal of a row that is longer than `MAX_LINE_BYTES`."""
    return InputError(
        f"{place} is past the limit of {MAX_LINE_BYTES:,} bytes for a row; put one edge on a line"
    )


def check_unpacked(name: str, n_bytes: int, packed: int) -> None:
    """Refuse a file of ``packed`` bytes if it may not unpack to ``n_bytes``."""
    given = os.environ.get("SBP_GB_UNPACK_LIMIT")
    try:
        limit = float(given) if given else MAX_GROWTH * packed + ALLOWANCE
    except ValueError:
        raise InputError(f"SBP_GB_UNPACK_LIMIT is {given!r}; give bytes, or inf") from None
    if n_bytes > limit:
        raise InputError(
            f"{name} has {packed:,} bytes and unpacks past the limit of {limit:,.0f}. If you trust "
            "it, set the environment variable SBP_GB_UNPACK_LIMIT to more bytes, or to inf"
        )


def check_declared_nodes(name: str, n_nodes: int, n_edges: int) -> None:
    """Refuse a declared number of nodes that the edges come nowhere near using."""
    if n_nodes > 2 * n_edges + MAX_ISOLATED_NODES:
        raise InputError(
            f"{name} declares {n_nodes:,} nodes for {n_edges:,} edges, which is past the limit of "
            f"{MAX_ISOLATED_NODES:,} isolated nodes; correct the size, or give an edge list, "
            "where large ids cost nothing"
        )
