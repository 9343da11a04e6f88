"""Edges as an input lists them, the rules for their weights, and the step to a Graph."""

from __future__ import annotations

import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._data.graph import Graph, graph_from_edges, opposite_edges, undirected
from .._runtime.errors import InputError
from .request import Request, excerpt

UNWEIGHTED = "weight=None (--unweighted)"


@dataclass(frozen=True)
class Edges:
    """What an input lists, in its order and with its repeats.

    ``sources`` and ``targets`` are positions in ``nodes``. ``weights`` are positive and finite, or
    None if all are 1. ``directed`` is what the input declares, if anything.
    """

    nodes: NDArray[Any]
    sources: NDArray[Any]
    targets: NDArray[Any]
    weights: NDArray[np.float64] | None = None
    directed: bool | None = None
    two_way: NDArray[np.bool_] | None = None  # the undirected edges of a directed input
    is_matrix: bool = False  # a matrix holds an undirected edge in both directions by nature

    def take(self, which: Any) -> Edges:
        """Return some of the edges, with all of the nodes."""
        return replace(
            self,
            sources=self.sources[which],
            targets=self.targets[which],
            weights=None if self.weights is None else self.weights[which],
            two_way=None if self.two_way is None else self.two_way[which],
        )

    def as_arcs(self) -> Edges:
        """Return the edges as directed ones: an undirected edge becomes one each way."""
        if self.directed is not False and self.two_way is None:
            return self
        mirrored = self.sources != self.targets
        back = self.take(mirrored if self.two_way is None else mirrored & self.two_way)
        return Edges(
            self.nodes,
            np.concatenate([self.sources, back.targets]),
            np.concatenate([self.targets, back.sources]),
            None if self.weights is None else np.concatenate([self.weights, back.weights]),
            directed=True,
        )

    def settled(self, request: Request) -> Edges:
        """Return the edges less those of weight zero, and note doubtful weights and ids."""
        _note_lookalikes(self.nodes, request)
        weights = self.weights
        if request.ranks.any(weights is not None and bool((weights != np.rint(weights)).any())):
            request.note(
                "some weights are not whole numbers. The model reads a weight as a count of edges, "
                "so the weights' scale changes the number of blocks: rescale them so that 1 is one "
                f"observation, ignore them with {UNWEIGHTED}, or fix n_blocks (--blocks)"
            )
        return self if weights is None or weights.all() else self.take(weights > 0)


def _note_lookalikes(nodes: NDArray[Any], request: Request) -> None:
    """Point out ids that differ only in how an accented letter is encoded."""
    if nodes.dtype.kind not in "OU":
        return
    names = [node for node in nodes.tolist() if isinstance(node, str)]
    if all(unicodedata.is_normalized("NFC", name) for name in names):
        return
    spellings: dict[str, str] = {}
    for name in names:
        if (twin := spellings.setdefault(unicodedata.normalize("NFC", name), name)) != name:
            request.note(
                f"the ids {twin!a} and {name!a} both show as {excerpt(name)} but differ in their "
                "Unicode normalization. Such ids were kept as different nodes; if they are one, "
                "convert all ids with unicodedata.normalize('NFC', id)"
            )
            return


def mixed_edges(edges: Edges, two_way: NDArray[np.bool_], request: Request) -> Edges:
    """Return edges that each declare their own direction."""
    some, others = request.ranks.any(bool(two_way.any())), request.ranks.any(not two_way.all())
    if some and others:
        return replace(edges, directed=True, two_way=two_way)
    return replace(edges, directed=others) if some or others else edges


def checked_weights(values: Iterable[Any], where: Callable[[int], str]) -> NDArray[np.float64]:
    """Return weights as floats, or refuse the first bad one at the place ``where(k)``."""
    if isinstance(values, np.ndarray) and values.dtype.kind in "biuf":
        weights = values.astype(np.float64, copy=False)
    else:
        weights = np.array([_number(value, k, where) for k, value in enumerate(values)], np.float64)
    if weights.size and not (weights.min() >= 0 and weights.max() < np.inf):
        k = int(np.argmin((weights >= 0) & (weights < np.inf)))
        cause = "negative" if weights[k] < 0 else "infinite" if weights[k] > 0 else "not a number"
        raise _bad_weight(where(k), f"the weight {weights[k]:g} is {cause}")
    return weights


def _number(value: Any, k: int, where: Callable[[int], str]) -> float:
    try:
        if not isinstance(value, np.complexfloating | np.datetime64 | np.timedelta64):
            return float(value)
    except (TypeError, ValueError, OverflowError):
        pass
    if value is None or (isinstance(value, str) and not value):
        raise _bad_weight(where(k), "the weight is missing")
    raise _bad_weight(where(k), f"the weight {value!r:.60} is not a real number")


def _bad_weight(place: str, cause: str) -> InputError:
    return InputError(
        f"{place}: {cause}. Weights are counts of edges; correct it, or ignore all weights with "
        f"{UNWEIGHTED}"
    )


def build_graph(edges: Edges, directed: bool | None, name: str, request: Request) -> Graph:
    """Return the graph of settled edges, in the direction asked for or else the one declared."""
    ranks = request.ranks
    if not ranks.any(len(edges.sources) > 0):
        raise InputError(f"{name} has no edges (an edge of weight zero is no edge)")
    assumed = directed is None and edges.directed is None and not edges.is_matrix
    if directed is None and edges.two_way is not None:
        request.note(
            f"{name} has both directed and undirected edges; each undirected one was read as an "
            "edge in each direction. Pass directed=True or False (--directed, --undirected)"
        )
    if directed is None:
        directed = edges.directed is not False
    if directed:
        edges = edges.as_arcs()
    graph = graph_from_edges(
        edges.nodes, edges.sources, edges.targets, edges.weights, directed=True, ranks=ranks
    )
    if not directed:
        graph = _fold(graph, edges.is_matrix, name, request)
    elif assumed and _is_balanced(edges, request) and opposite_edges(graph) == (1, True):
        request.note(
            f"{name} lists every edge in both directions and was read as directed. If the graph is "
            "undirected, pass directed=False (--undirected) to count each edge once"
        )
    if not np.isfinite(2 * graph.total_weight):
        raise _bad_weight(name, "the weights are too large to add up")
    return graph


def _is_balanced(edges: Edges, request: Request) -> bool:
    """A cheap test that nearly every asymmetric graph fails, which saves transposing it."""
    excess = edges.sources.sum(dtype=np.int64) - edges.targets.sum(dtype=np.int64)
    return not request.ranks.sum(np.array([excess])).any()


def _fold(graph: Graph, is_matrix: bool, name: str, request: Request) -> Graph:
    share, symmetric = opposite_edges(graph)
    if symmetric and share and not is_matrix:
        request.note(f"{name} lists every edge in both directions; each was counted once")
    elif not symmetric and share > (0 if is_matrix else 0.5):
        request.note(
            f"{name} has {share:.1%} of its edges in both directions but is not symmetric, so the "
            "two directions' weights were added. Keep one direction of each to count it once"
        )
    return undirected(graph, symmetric)
