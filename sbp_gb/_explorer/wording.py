"""What the page says in words, for a reader who has never heard of the package."""

from __future__ import annotations

from typing import Any

from .._data.graph import Graph, reading_of
from .._data.result import has_structure
from .._data.values import RANK
from .._io.partitions.blocks import Blocks
from ..plot._blocks import Linked

ROLES = {
    "source": "nearly all its edges with other blocks lead out of it",
    "sink": "nearly all its edges with other blocks lead into it",
    "community": "its nodes favour each other",
    "core": "blocks of far less connected nodes hang on it",
    "periphery": "it hangs on far better connected blocks",
    "partner": "it favours another block over itself",
    "mixed": "it favours no block in particular",
}


def unit(graph: Graph) -> str:
    """Return what the page's figures count."""
    if graph.weight_model == RANK:
        return "joined pairs"
    adds_up = reading_of(graph).weighted and graph.weight_model == "counts"
    return "edge weight" if adds_up else "edges"


def summary(graph: Graph, linked: Linked, n_blocks: int) -> str:
    """Return the opening paragraph. ``n_blocks`` also counts the blocks of isolated nodes."""
    blocks, kind = linked.blocks, "directed edge" if graph.directed else "edge"
    text = f"This graph has {_counted(graph.n_nodes, 'node')}"
    if types := blocks.kinds[0]:
        text += f" of {_counted(len(types), 'type')}"
    if unit(graph) == "edge weight":
        text += (
            f" and {_counted(graph.n_edges, kind)}. The figures below add up their weights, which "
            f"come to {graph.total_weight:,.10g}; an edge that is listed twice counts twice."
        )
    elif graph.total_weight != graph.n_edges:
        text += (
            f" and {_counted(round(graph.total_weight), kind)}, which join {graph.n_edges:,} "
            "pairs because some are repeated."
        )
    else:
        text += f" and {_counted(graph.n_edges, kind)}."
    text += _uncounted(graph, blocks)
    if layers := graph.layers:
        text += f" The edges lie in {_counted(len(layers), 'layer')}, which are added up. The block"
        text += " matrix and the links can also show them apart."
    elif blocks.result and blocks.result.settings.get("layer") is not None:
        text += " Its layers are shown as one."
    if n := linked.n_isolated:
        are = "has no edge and is" if n == 1 else "have no edge and are"
        text += f" {_counted(n, 'node')} {are} set apart"
        filled = n_blocks - blocks.n_blocks
        text += f", along with {_counted(filled, 'block')} of only such nodes." if filled else "."
    text += f" The {'other ' * (n > 0)}nodes form {_counted(blocks.n_blocks, 'block')}"
    if blocks.parents:
        groups = [_counted(len(names), "group") for names in blocks.names[1:]]
        text += f", which gather into {', and those into '.join(groups)}"
    text += "."
    if (result := blocks.result) and not has_structure(result):
        text += " No structure was found beyond what chance would give."
    if result and not result.converged:
        text += " The search was stopped early, so better blocks may exist."
    return text


def _uncounted(graph: Graph, blocks: Blocks) -> str:
    """Return a sentence on what the input had, and the page's figures do not count."""
    settings = blocks.result.settings if blocks.result else {}
    is_unweighted = settings.get("weight", "weight") is None
    if graph.weight_model == RANK or (is_unweighted and settings.get("simple")):
        return (
            " The figures below count each joined pair once, however heavy its edge is and however "
            "often it is listed."
        )
    if is_unweighted or graph.weight_model != "counts":
        return " The figures below count edges, and do not add up their weights."
    return ""


def first_number(names: Any) -> int | None:
    """Return 0 or 1 if the names are just the numbers from there, and otherwise None."""
    return next((k for k in (0, 1) if [*names] == [*range(k, k + len(names))]), None)


def numbering(blocks: Blocks) -> str:
    subject, first = "Blocks", first_number(blocks.names[0])
    if first is None and blocks.parents:
        subject, first = "Groups", first_number(blocks.names[1])
    return {
        0: f"{subject} are numbered from 0, as in Python; tables saved by sbp-gb count from 1.",
        1: f"{subject} are numbered from 1, as in tables saved by sbp-gb; Python counts from 0.",
        None: "Blocks keep the names that they were given.",
    }[first]


def remarks(blocks: Blocks) -> list[str]:
    """Return the notes for whoever made the fit."""
    if not (result := blocks.result):
        return []
    length = (
        f"The description length is {result.description_length:,.1f} nats, or "
        f"{result.normalized_description_length:.4f} normalized. The seed was {result.seed}."
    )
    return [length, *result.remarks]


def _counted(n: int, what: str) -> str:
    return f"{n:,} {what}{'s' * (n != 1)}"
