"""A graph as its fit read it, and any spelling of its partition with the levels above."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._data.graph import Graph, sides_of
from ..._data.ids import id_array, object_array
from ..._data.result import Result, details_of
from ..._runtime.errors import InputError, InputWarning, warn
from ..objects.any_object import is_layered
from ..read import as_graph
from .labelling import Labelling, align_labels, as_labelling
from .partition_reader import saved_result

Ints = NDArray[np.int64]


@dataclass(frozen=True)
class Blocks:
    """A partition and the levels above it, finest first and without the root."""

    labels: Ints  # each node's block, using all of 0..B-1
    parents: tuple[Ints, ...]  # parents[l][r] is the group at level l + 1 that holds r
    names: tuple[Sequence[Any], ...]  # of each level's blocks
    types: Sequence[Any] | None = None  # of the finest blocks
    result: Result | None = None

    @property
    def n_blocks(self) -> int:
        return len(self.names[0])

    @cached_property
    def sizes(self) -> Ints:
        return np.bincount(self.labels)

    @cached_property
    def ancestors(self) -> list[Ints]:
        """For each level, the group there that holds each of the finest blocks."""
        ancestors = [np.arange(self.n_blocks)]
        for parents in self.parents:
            ancestors.append(parents[ancestors[-1]])
        return ancestors

    @cached_property
    def kinds(self) -> tuple[list[Any], Ints]:
        """The distinct types, and each block's position among them; ([], zeros) without types."""
        if self.types is None:
            return [], np.zeros(self.n_blocks, np.int64)
        distinct, codes = Labelling(None, id_array(self.types)).encoded("the types")
        return [*distinct], codes

    def named(self, names: Any) -> Blocks:
        """Return these blocks with other names for the finest, if ``names`` is not None."""
        if names is None:
            return self
        # A mapping may be keyed by the partition's own labels, which need not be 0..B-1.
        for keys in [self.names[0]] * hasattr(names, "keys") + [range(self.n_blocks)]:
            with suppress(LookupError, TypeError):
                return replace(self, names=([names[key] for key in keys], *self.names[1:]))
        raise InputError(f"names needs an entry for each of the blocks 0 to {self.n_blocks - 1}")

    def counted_from_one(self) -> Blocks:
        """Return these blocks under the numbers that the command gives them."""
        return replace(self, names=tuple(range(1, len(names) + 1) for names in self.names))


def partitioned(graph: Any, partition: Any) -> tuple[Graph, Blocks]:
    """Return the graph, read as a Result's was, and the blocks of its nodes."""
    partition = opened(partition)
    graph = as_fitted(graph, result_of(partition))
    blocks = as_blocks(partition, graph.nodes)
    if blocks.result is None and (sides := sides_of(graph)) is not None:
        top = blocks.ancestors[-1]
        types = sides[np.unique(top[blocks.labels], return_index=True)[1]][top]
        if (types[blocks.labels] == sides).all():
            blocks = replace(blocks, types=types.tolist())
    return graph, blocks


def opened(partition: Any) -> Any:
    """Return the Result in a saved file, whose hierarchy its labels alone would lose."""
    return saved_result(partition) or partition


def result_of(partition: Any) -> Result | None:
    result = partition.result if isinstance(partition, Blocks) else partition
    return result if isinstance(result, Result) else None


def reading_like(result: Result, graph: Any) -> dict[str, Any]:
    """Return the arguments with which `as_graph` reads ``graph`` as the result's fit did."""
    settings = result.settings
    weight = settings.get("weight", "weight")
    if isinstance(graph, Graph):
        # It has no columns left to choose from, and may have been read without weights already.
        fitted_weight = details_of(result).counts.sum() / (1 if result.directed else 2)
        is_as_fitted = graph.total_weight == fitted_weight and graph.weight_model == "counts"
        weight = None if weight is None and not is_as_fitted else "weight"
    return {
        "directed": result.directed,
        "weight": weight,
        "weight_model": settings.get("weight_model"),
        "layer": None if isinstance(graph, Graph) or is_layered(graph) else settings.get("layer"),
        "bipartite": settings.get("bipartite"),
        "self_loops": settings.get("self_loops", True),
        "simple": settings.get("simple", False),
        "summed": "resolution" in settings,
    }


def given_types(result: Result) -> Labelling | None:
    """Return the ``types`` that the result's fit was given."""
    types = result.settings.get("types")
    return None if types is None else Labelling(result.nodes, object_array(types))


def rows_in(result: Result, graph: Graph, name: str) -> Ints:
    """Return the position in the result of each of the graph's nodes. Both must have the same."""
    positions = Labelling(result.nodes, np.arange(len(result.nodes)))
    return align_labels(positions, graph.nodes, name=name)


def as_fitted(graph: Any, result: Result | None) -> Graph:
    """Return the graph as the fit read it."""
    if result is None:
        return _as_given(graph)
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # the fit gave them
        return as_graph(graph, **reading_like(result, graph))


def _as_given(graph: Any) -> Graph:
    """Return the graph of a partition that does not say how it was read."""
    try:
        return as_graph(graph)
    except InputError as refusal:
        try:
            signed = as_graph(graph, weight_model="normal")
        except InputError:
            raise refusal from None
    warn("the graph's weights cannot be counts, so each is a value on one edge")
    return signed


def as_blocks(partition: Any, nodes: NDArray[Any]) -> Blocks:
    """Return the blocks of these nodes. Blocks that have labels of their own keep them as names."""
    if isinstance(partition, Blocks):
        return partition
    if isinstance(partition, Result):
        if len(nodes) != len(partition.nodes):
            raise InputError(
                f"the graph has {len(nodes):,} nodes and the result has {len(partition.nodes):,}; "
                "pass the graph that was partitioned"
            )
        parents = parents_of(partition.levels)
        names = range(partition.n_blocks), *(range(above.max() + 1) for above in parents)
        labels = align_labels(partition, nodes, name="the result")
        return Blocks(labels, parents, names, partition.block_types, partition)
    spellings = partition if is_stack(partition, len(nodes)) else [partition]
    given = [as_labelling(spelling, "the partition") for spelling in spellings]
    levels = [align_labels(level, nodes, name="the partition") for level in given]
    own = tuple(level.encoded("the partition")[0] for level in given)
    return Blocks(levels[0], parents_of(levels), own)


def levels_of(partition: Any, n_nodes: int) -> list[Any]:
    """Return a spelling of each level, finest first. Most partitions have one."""
    if isinstance(partition := opened(partition), Result):
        return [Labelling(partition.nodes, labels) for labels in partition.levels]
    return [*partition] if is_stack(partition, n_nodes) else [partition]


def is_stack(partition: Any, n_nodes: int) -> bool:
    """Whether this is a levels x N array, or a sequence of rows such as ``Result.levels``."""
    if isinstance(partition, np.ndarray):
        # Two columns are otherwise a table of nodes and their blocks.
        has_rows = partition.ndim == 2 and len(partition) > 0 and partition.shape[1] == n_nodes
        return has_rows and (n_nodes != 2 or len(set(partition[:, 0])) < len(partition))
    if not isinstance(partition, list | tuple) or not partition:
        return False
    for row in partition:
        shape = (len(row),) if isinstance(row, list) else isinstance(row, np.ndarray) and row.shape
        if shape != (n_nodes,):
            return False
    # A list of one row without repeats is otherwise the members of a single block.
    return len(partition) > 1 or isinstance(partition, tuple) or len({*partition[0]}) < n_nodes


def parents_of(levels: Sequence[Ints] | Ints) -> tuple[Ints, ...]:
    """Return each level's map from block to upper block. Nodes labelled −1 are passed over."""
    maps = []
    for level, (lower, upper) in enumerate(pairwise(levels), 1):
        lower, upper = lower[lower >= 0], upper[lower >= 0]
        parents = np.zeros(lower.max() + 1, np.int64)
        parents[lower] = upper
        if (upper < 0).any():
            raise InputError(f"level {level} has no label for a node that level {level - 1} labels")
        if (parents[lower] != upper).any():
            raise InputError(
                f"level {level} divides a block of level {level - 1}, so the levels are not "
                "nested; give the finest level first, and let each later one join whole blocks"
            )
        maps.append(parents)
    return tuple(maps)
