"""What the plots take, checked before anything is drawn."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from scipy import sparse

from .._data.result import Result, details_of
from .._io.partitions.blocks import as_blocks, opened, partitioned, result_of
from .._runtime.errors import InputError
from .._tools.describe import layer_counts
from ._blocks import block_counts
from ._linked import Linked, drawable, linked_in

Names = Sequence[Any] | Mapping[Any, Any] | None
_NAME_LENGTH = 20


def as_result(result: Any, plot: str) -> Result:
    """Return the Result, or that of a saved file."""
    if (found := result_of(opened(result))) is None:
        raise InputError(f"plot.{plot} takes the Result of partition, not {type(result).__name__}")
    return found


def counted_blocks(
    partition: Any, graph: Any, names: Names, plot: str
) -> tuple[Linked, sparse.csr_array, bool]:
    """Return the blocks, their M, and whether it is directed. A Result needs no graph."""
    return counted_planes(partition, graph, names, plot)[:3]


def counted_planes(
    partition: Any, graph: Any, names: Names, plot: str
) -> tuple[Linked, sparse.csr_array, bool, Mapping[Any, Any]]:
    """Return the same, and each layer's M over all of the partition's blocks."""
    partition = opened(partition)
    if graph is not None:
        graph, blocks = partitioned(graph, partition)
        M = block_counts(graph, blocks)
        linked = linked_in(graph, blocks.named(names)).joined(M)
        layers = layer_counts(graph, blocks.labels, blocks.n_blocks)
        return linked, linked.counts(M), graph.directed, layers
    if (result := result_of(partition)) is None:
        raise InputError(
            f"plot.{plot} needs the edges between blocks, which a Result holds and a "
            f"{type(partition).__name__} does not; pass the graph too, as graph="
        )
    blocks = as_blocks(partition, result.nodes).named(names)
    # A block without edges is empty, even in a result that was stored without `isolated`.
    M = details_of(result).counts
    is_empty = M.sum(axis=0) + M.sum(axis=1) == 0
    linked = drawable(result.isolated | is_empty[result.labels], blocks).joined(M)
    return linked, linked.counts(M), result.directed, details_of(result).layer_counts


def as_text(name: Any) -> str:
    """Return a user's id or name, short and on one line."""
    text = "".join(letter if letter.isprintable() else " " for letter in str(name))
    return text if len(text) <= _NAME_LENGTH else text[: _NAME_LENGTH - 1] + "…"
