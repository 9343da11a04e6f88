"""The checks of a fit's arguments, each of which returns what a search needs."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import AbstractContextManager
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._algebra.arrays import Ints
from .._data.graph import Graph, ranks_of, reading_of
from .._data.ids import id_list, object_array, positions_of
from .._data.settings import Method, SplitMerge, as_model
from .._io import align_labels
from .._io.partitions.blocks import levels_of, parents_of
from .._io.partitions.labelling import as_labelling
from .._runtime.errors import InputError, check_count, warn
from .._runtime.ranks import Ranks
from .._runtime.resources import thread_count, working
from .._search.run import Limits

NO_COMMUNITIES_IN_LAYERS = (
    "the assortative model takes every edge for a sign of one community, so it cannot describe "
    'layers or signs; use objective="nested" or "microcanonical"'
)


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


def check_served(
    objective: Any,
    method: Method | None = None,
    *,
    has_values: bool = False,
    typed: bool = False,
    layered: bool = False,
    has_features: bool = False,
) -> None:
    """Refuse a model that the objective or the method cannot serve."""
    name = getattr(as_model(objective), "name", "challenge")
    if typed and name == "assortative":
        raise InputError(
            "the assortative model looks for edges inside blocks, so it cannot describe two sides "
            'or types of nodes; use objective="nested" or "microcanonical"'
        )
    if layered and name == "assortative":
        raise InputError(NO_COMMUNITIES_IN_LAYERS)
    unserved = {
        f"the {name} model": name in ("assortative", "nested"),
        "a weight model": has_values,
        "layers or signs": layered,
        "two sides or types of nodes": typed,
        "features": has_features,
    }
    if method and not isinstance(method, SplitMerge) and any(unserved.values()):
        raise InputError(
            f"the {method.name} method cannot serve {next(filter(unserved.get, unserved))}: it "
            "follows its paper, which fits a flat model to counts of edges. Use the default, "
            'method="split-merge"'
        )


def as_start(init: Any, graph: Graph, has_levels: bool) -> Ints:
    """Return a warm start's labels, levels x N, with -1 for the nodes that it leaves out."""
    spellings = levels_of(init, graph.n_nodes)[: None if has_levels else 1]
    given = [as_labelling(spelling, "init") for spelling in spellings]
    align = partial(align_labels, partial=True, ignore_unknown=True, name="init")
    levels = np.array([align(level, graph.nodes) for level in given])
    used, ids = int((levels[0] >= 0).sum()), given[0].ids
    if not used:
        raise InputError("init names none of the graph's nodes; check that the ids are the same")
    parents_of(levels)  # refuses levels that are not nested
    if ids is not None and 2 * used < len(ids):
        message = f"only {used:,} of the {len(ids):,} nodes in init are in the graph"
        warn(f"{message}; is it another graph's?")
    return np.where(levels[0] < 0, -1, levels)


def as_block_range(n_blocks: Any) -> int | tuple[int, int] | None:
    """Return ``n_blocks`` as plain numbers, or refuse it."""
    if n_blocks is None:
        return None
    if not isinstance(n_blocks, tuple | list):
        return check_count("n_blocks", n_blocks)
    if len(n_blocks) != 2:
        raise InputError(f"n_blocks must be a count or (min, max), not {n_blocks!r}")
    least, most = (check_count("each end of n_blocks", end) for end in n_blocks)
    if least > most:
        raise InputError(f"n_blocks is (min, max), and {least} is more than {most}")
    return least, most


def ends_of(n_blocks: int | tuple[int, int] | None, n_nodes: int) -> tuple[int, int]:
    return (n_blocks, n_blocks) if isinstance(n_blocks, int) else n_blocks or (1, n_nodes)


def reading_settings(graph: Graph, weight: Any, self_loops: bool) -> dict[str, Any]:
    """Return the arguments that read the same input as this graph again."""
    own = {"directed": graph.directed, "weight": weight, "self_loops": bool(self_loops)}
    return {**own, "weight_model": graph.weight_model}


def model_settings(graph: Graph, layer_model: str) -> dict[str, Any]:
    """Return the further ones with which a blockmodel keeps the graph's sides and layers."""
    settings: dict[str, Any] = {"bipartite": graph.bipartite}
    if graph.layers or layer_model != "shared":
        settings.update(layer_model=layer_model, layer=reading_of(graph).layer)
    return settings


def as_ranks(comm: Any, graph: Any) -> Ranks:
    """Return the ranks of ``comm``, or without one, those that the graph is divided among."""
    return ranks_of(graph) if isinstance(graph, Graph) and comm is None else Ranks(comm)


def as_threads(threads: int | None, ranks: Ranks) -> int:
    share = thread_count(ranks)  # every rank takes part, whatever it was given
    return share if threads is None else check_count("threads", threads)


def working_on(graph: Any) -> AbstractContextManager[None]:
    """Enter `working` for a call that takes no threads, shared among a divided graph's ranks."""
    return working(None, as_ranks(None, graph))


def as_pins(fixed: Any, graph: Graph, types: Types) -> tuple[Ints, tuple[Any, ...]]:
    """Return the group that each node is fixed in, or -1, and each group's label."""
    if fixed is None or (isinstance(fixed, Mapping) and not fixed):
        return np.broadcast_to(-1, graph.n_nodes), ()
    given = as_labelling(fixed, "fixed")
    pins = align_labels(given, graph.nodes, partial=True, name="fixed")
    types.check_unmixed(pins, graph, "fixed", "give them different labels")
    return pins, given.encoded("fixed")[0]


def as_limits(n_blocks: int | tuple[int, int] | None, pins: Ints, types: Types) -> Limits:
    """Return the limits on B, or refuse those that the nodes cannot meet."""
    N, groups, n_types = len(pins), int(pins.max()) + 1, len(types.names or [None])
    least, most = ends_of(n_blocks, N)
    possible = int((pins < 0).sum()) + groups
    if groups > most:
        raise InputError(
            f"fixed has {groups} different labels, but n_blocks allows at most {most} blocks; "
            "raise n_blocks, or use fewer labels"
        )
    if (needed := groups + n_types - len(np.unique(types.codes[pins >= 0]))) > most:
        with_groups = f", and with these fixed nodes they need {needed}" * (needed > n_types)
        raise InputError(
            f"n_blocks allows at most {most}, but no block mixes types. The nodes have {n_types} "
            f"types{with_groups}; raise n_blocks, which counts the blocks of all types together"
        )
    if least > possible:
        reason = (
            f"with these fixed nodes there can be at most {possible}"
            if groups
            else f"the graph has only {N} nodes"
        )
        raise InputError(f"n_blocks asks for at least {least} blocks, but {reason}; lower it")
    return Limits(least, most)
