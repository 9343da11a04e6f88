"""What the plots take, checked before anything is drawn."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from .._algebra.arrays import Ints
from .._data.graph import Graph
from .._data.result import Result
from .._io import align_labels, as_graph
from .._runtime.errors import InputError

Names = Sequence[Any] | None
MOST_BLOCKS = 500  # in a picture that gives each block a shape of its own
_NAME_LENGTH = 20


def check_result(result: Any, plot: str) -> None:
    if not isinstance(result, Result):
        raise InputError(f"plot.{plot} takes the Result of partition, not {type(result).__name__}")


def labelled_graph(graph: Any, result: Any, plot: str) -> tuple[Graph, Ints]:
    """Return the graph, read as the result's was, and the block of each of its nodes."""
    check_result(result, plot)
    if not isinstance(graph, Graph):
        weight = result.settings.get("weight", "weight")
        graph = as_graph(graph, directed=result.directed, weight=weight)
    if graph.n_nodes != len(result.nodes):
        raise InputError(
            f"the graph has {graph.n_nodes:,} nodes and the result has {len(result.nodes):,}; "
            "pass the graph that was partitioned"
        )
    return graph, align_labels(result, graph.nodes, name="the result")


def block_names(names: Names, B: int) -> list[str]:
    """Return a label for each of B blocks: its number, unless ``names`` has another."""
    try:
        return [as_text(block if names is None else names[block]) for block in range(B)]
    except (LookupError, TypeError) as error:
        raise InputError(f"names needs an entry for each of the blocks 0 to {B - 1}") from error


def as_text(name: Any) -> str:
    """Return a user's id or name, short and on one line."""
    text = "".join(letter if letter.isprintable() else " " for letter in str(name))
    return text if len(text) <= _NAME_LENGTH else text[: _NAME_LENGTH - 1] + "…"
