"""The nodes' types, which no block mixes."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._algebra.arrays import Ints
from .._data.graph import Graph, reading_of
from .._data.ids import id_list, object_array, positions_of
from .._io import align_labels
from .._io.partitions.labelling import as_labelling
from .._runtime.errors import InputError


class Types(NamedTuple):
    codes: Ints  # each node's type, from 0
    names: tuple[Any, ...] | None = None  # None if the nodes have no types

    def of_nodes(self) -> tuple[Any, ...]:
        assert self.names is not None
        return tuple(object_array(self.names)[self.codes])

    def check_unmixed(self, labels: Ints, graph: Graph, what: str, way_out: str) -> None:
        """Refuse labels that join nodes of two types. Nodes labelled −1 are passed over."""
        if self.names is not None and (pair := _mixed(labels, self.codes)):
            (a, b), (first, second) = id_list(graph.nodes[pair]), self.codes[pair]
            raise InputError(
                f"{what} puts {a!r}, of type {self.names[first]!r}, with {b!r}, of type "
                f"{self.names[second]!r}, and no block may mix types; {way_out}"
            )


def as_types(types: Any, graph: Graph) -> Types:
    """Return the given types, or else the graph's sides."""
    sides = Types(np.broadcast_to(0, graph.n_nodes))
    if (n_left := reading_of(graph).n_left) is not None:
        is_right = np.arange(graph.n_nodes) >= n_left
        sides = Types(is_right.astype(np.int64), ("left", "right"))
    if types is None:
        return sides
    given = as_labelling(types, "types")
    codes = align_labels(given, graph.nodes, ignore_unknown=True, name="types")
    if given.ids is not None:
        known = positions_of(given.ids, graph.nodes, by_spelling=True) >= 0
        given = given._replace(values=given.values[known])
    if pair := _mixed(codes, sides.codes):
        a, b = id_list(graph.nodes[pair])
        raise InputError(
            f"types gives {a!r} and {b!r} one type, but they are on different sides of the "
            "bipartite graph; give each side types of its own, or leave types out"
        )
    return Types(codes, given.encoded("types")[0])


def _mixed(labels: Ints, types: Ints) -> list[int]:
    """Return two nodes of one label and different types, if there are any."""
    nodes = np.flatnonzero(labels >= 0)
    example = np.zeros(labels.max() + 1, np.int64)
    example[labels[nodes]] = nodes
    odd = nodes[types[example[labels[nodes]]] != types[nodes]]
    return [int(odd[0]), int(example[labels[odd[0]]])] if len(odd) else []
