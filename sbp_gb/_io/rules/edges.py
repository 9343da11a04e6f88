"""Edges as an input lists them."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._data.attributes import Attributes
from ..._runtime.ranks import Ranks
from .request import Request


@dataclass(frozen=True)
class Edges:
    """What an input lists, in its order and with its repeats.

    ``sources`` and ``targets`` are positions in ``nodes``. ``weights`` are finite, and as counts
    positive, or None if all are 1. ``directed`` is what the input declares, if anything.
    """

    nodes: NDArray[Any]
    sources: NDArray[Any]
    targets: NDArray[Any]
    weights: NDArray[np.float64] | None = None
    directed: bool | None = None
    two_way: NDArray[np.bool_] | None = None  # the undirected edges of a directed input
    says_directed: bool = False  # in a comment, which SNAP also puts on undirected graphs
    is_matrix: bool = False  # a matrix holds an undirected edge in both directions by nature
    is_pattern: bool = False  # a matrix without its weights, in which repeated entries are one
    is_summed: bool = False  # repeats have been added up, or zeros dropped
    is_right: NDArray[np.bool_] | None = None  # each node's side, if the input tells it
    lists_nodes: bool = False  # so the ends of an undirected edge are in no telling order
    attributes: Attributes = field(default_factory=dict)  # of the nodes
    layer_names: tuple[Any, ...] = ()
    layers: NDArray[np.int64] | None = None  # each edge's position in those

    @property
    def values(self) -> NDArray[np.float64]:
        """The weights, even if all are 1."""
        return np.ones(len(self.sources)) if self.weights is None else self.weights

    def take(self, which: Any) -> Edges:
        """Return some of the edges, with all of the nodes."""
        return replace(self, **{name: column[which] for name, column in self._columns().items()})

    def _columns(self) -> dict[str, Any]:
        """Return the arrays that have an entry for each edge."""
        names = "sources", "targets", "weights", "two_way", "layers"
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}

    def by_pair(self, ranks: Ranks) -> Edges:
        """Return the ranks' edges, dealt so that one rank has all those between two nodes."""
        if ranks.size == 1:
            return self
        columns = {"sources": self.sources.astype(int), "targets": self.targets.astype(int)}
        columns["weights"] = self.values
        if self.layers is not None:
            columns["layers"] = self.layers
        holders = (columns["sources"] + columns["targets"]) % ranks.size
        arrived: dict[str, Any] = dict(
            zip(columns, ranks.route(holders, *columns.values()), strict=True)
        )
        if not ranks.any(self.weights is not None):
            arrived["weights"] = None
        return replace(self, two_way=None, **arrived)

    def as_arcs(self) -> Edges:
        """Return the edges as directed ones: an undirected edge becomes one each way."""
        if self.directed is not False and self.two_way is None:
            return self
        mirrored = self.sources != self.targets
        back = self.take(mirrored if self.two_way is None else mirrored & self.two_way)
        back = replace(back, sources=back.targets, targets=back.sources)
        both = {name: np.r_[own, getattr(back, name)] for name, own in self._columns().items()}
        return replace(replace(self, **both), directed=True, two_way=None)


def mixed_edges(edges: Edges, two_way: NDArray[np.bool_], name: str, request: Request) -> Edges:
    """Return edges that each declare their own direction, which overrides their graph's."""
    some, others = request.ranks.any(bool(two_way.any())), request.ranks.any(not two_way.all())
    if some and others:
        return replace(edges, directed=True, two_way=two_way)
    if (some or others) and edges.directed == some:
        request.note(
            f"{name} is declared {'un' * others}directed, but each edge is marked as "
            f"{'un' * some}directed, and was read so. To change that, pass directed=True or False"
        )
    return replace(edges, directed=others) if some or others else edges


def note_endless(n_rows: int, name: str, request: Request) -> None:
    """Say that some rows, such as a sheet's totals and remarks, were skipped."""
    if n_rows:
        request.note(
            f"{name}: {n_rows:,} rows have neither a source nor a target, and were skipped"
        )
