"""The options that say how a graph file is read. Nothing here may import GraphBLAS."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from typing import Any

from ._values import column


def add_reading(
    parser: ArgumentParser, title: str, has_nodes: bool = False, chooses: bool = False
) -> None:
    """A command that ``chooses`` settles the direction and the weight model by itself."""
    group = parser.add_argument_group(title, "A COLUMN is a heading, or a position from 0.")
    add = group.add_mutually_exclusive_group().add_argument
    directed = "keep directions" if chooses else "default, unless the file says not"
    add("--directed", action="store_const", const=True, help=directed)
    add("--undirected", action="store_const", const=False, dest="directed", help="drop directions")
    add = group.add_mutually_exclusive_group().add_argument
    add("--weight", type=column, metavar="COLUMN", help="the column or attribute of the weights")
    add("--unweighted", action="store_true", help="count every listed edge as 1")
    add = group.add_argument
    add(
        "--weight-model",
        choices=["counts", "normal", "lognormal", *["sign"] * (not chooses)],
        default=None if chooses else "counts",
        metavar="NAME",
        help="counts: a weight is a number of edges; normal, lognormal: a measurement; "
        + ("default: the ranks of the sums" if chooses else "sign: friend or foe; default counts"),
    )
    add("--layer", type=column, metavar="COLUMN", help="the column or attribute of kinds of edge")
    add("--bipartite", action="store_true", help="sources and targets are two kinds of node")
    add("--no-self-loops", action="store_true", help="leave out edges from a node to itself")
    add("--source", type=column, metavar="COLUMN", help="where edges start")
    add("--target", type=column, metavar="COLUMN", help="where edges end")
    add("--sheet", type=column, metavar="SHEET", help="a workbook's sheet, by name or from 0")
    add("--node-id", metavar="ATTRIBUTE", help="the node attribute that holds the ids")
    if has_nodes:
        add("--nodes", metavar="FILE", help="a table of the nodes' ids and attributes")
    formats = (
        "edge-list, adjacency-matrix, adjacency-list, matrix-market, gml, graphml, gexf, gdf, sif, "
        "json, pajek, parquet, npz, npy (default: told from the content). An Excel or OpenDocument "
        "sheet is read as one of the first three"
    )
    add("--format", metavar="NAME", help=formats)


def columns_of(options: Namespace) -> dict[str, Any]:
    """Return the readers' arguments, but for the direction."""
    weight = "weight" if options.weight is None else options.weight
    return {
        "weight": None if options.unweighted else weight,
        "source": options.source,
        "target": options.target,
        "format": options.format,
        "sheet": options.sheet,
        "node_id": options.node_id,
        "weight_model": options.weight_model,
        "layer": options.layer,
        "bipartite": options.bipartite,
        "self_loops": not options.no_self_loops,
    }
