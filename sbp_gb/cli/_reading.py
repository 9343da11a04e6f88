"""The options that say how a graph file is read. Nothing here may import GraphBLAS."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from typing import Any

from ._values import column


def add_reading(parser: ArgumentParser, title: str) -> None:
    group = parser.add_argument_group(title, "A COLUMN is a heading, or a position from 0.")
    add = group.add_mutually_exclusive_group().add_argument
    add("--directed", action="store_const", const=True, help="default, unless the file says not")
    add("--undirected", action="store_const", const=False, dest="directed", help="drop directions")
    add = group.add_mutually_exclusive_group().add_argument
    add("--weight", type=column, metavar="COLUMN", help="the column or attribute of edge counts")
    add("--unweighted", action="store_true", help="count every listed edge as 1")
    add = group.add_argument
    add("--source", type=column, metavar="COLUMN", help="where edges start")
    add("--target", type=column, metavar="COLUMN", help="where edges end")
    formats = "edge-list, matrix-market, gml, graphml, pajek, parquet, npz"
    add("--format", metavar="NAME", help=f"{formats} (default: told from the content)")


def columns_of(options: Namespace) -> dict[str, Any]:
    """Return the readers' arguments, but for the direction."""
    weight = "weight" if options.weight is None else options.weight
    return {
        "weight": None if options.unweighted else weight,
        "source": options.source,
        "target": options.target,
        "format": options.format,
    }
