"""What the page knows of a graph: its nodes and its blocks' links, but not its edges."""

from __future__ import annotations

from typing import Any

import numpy as np
from graphblas import semiring
from scipy import sparse

from .._algebra.arrays import Floats, one_hot, row_sums
from .._data.graph import Graph, ranks_of, transposed
from .._data.ids import id_list
from .._io.partitions.blocks import Blocks
from ..plot._blocks import block_counts, block_order, merged

# Of the finest level, and half as many at each level above. It bounds the size of the page.
_MOST_LINKS = 800_000
_DIGITS = 5  # of a weight that is not a whole number


def content(graph: Graph, blocks: Blocks) -> dict[str, Any]:
    """Return the page's data, as JSON values. All the ranks call it together."""
    M, result = block_counts(graph, blocks), blocks.result
    weights, inside = _node_weights(graph, blocks)
    levels = [
        _level(blocks, level, merged(M, groups), graph.directed)
        for level, groups in enumerate(blocks.ancestors)
    ]
    return {
        "summary": _summary(graph, blocks),
        "remarks": [*result.remarks] if result else [],
        "directed": graph.directed,
        "unit": "edge weight" if graph._weighted and graph.weight_model == "counts" else "edges",
        "types": [*map(str, blocks.kinds[0])],
        "order": block_order(blocks, M).tolist(),
        "levels": levels,
        "nodes": {
            "names": [*map(str, id_list(graph.nodes))],
            "blocks": blocks.labels.tolist(),
            "weights": _short(weights),
            "inside": _short(inside),
        },
    }


def _summary(graph: Graph, blocks: Blocks) -> str:
    counts = [f"{len(names):,}" for names in blocks.names]
    text = f"{counts[0]} block{'s' * (blocks.n_blocks > 1)}"
    if blocks.parents:
        text += f", grouped into {', then '.join(counts[1:])},"
    kind = "directed" if graph.directed else "undirected"
    text += f" of {graph.n_nodes:,} nodes and {graph.n_edges:,} {kind} edges."
    if result := blocks.result:
        text += (
            f" The description length is {result.description_length:,.1f} nats "
            f"({result.normalized_description_length:.4f} normalized)."
        )
        text += " No structure was found." * (not result._has_structure)
        text += " The search was stopped early." * (not result.converged)
    return text


def _node_weights(graph: Graph, blocks: Blocks) -> tuple[Floats, Floats]:
    """Return each node's degree, and the part of it that stays in the node's block."""
    A, gamma = graph._A, one_hot(blocks.labels, blocks.n_blocks)
    sums = np.zeros((2, graph.n_nodes))
    # A's rows, and the other end of what they hold only once: every arc, or a self-loop.
    for side in A, transposed(graph) if graph.directed else A.select("diag").new():
        # ⟨Γ⟩ AΓ
        sums += row_sums(side), row_sums(semiring.plus_first(side @ gamma).new(mask=gamma.S))
    degrees, inside = ranks_of(graph).sum(sums)
    return degrees, inside


def _level(blocks: Blocks, level: int, M: sparse.csr_array, directed: bool) -> dict[str, Any]:
    B, groups = M.shape[0], blocks.ancestors[level]
    kinds = np.zeros(B, np.int64)
    kinds[groups] = blocks.kinds[1]
    cells = M.tocoo()
    between = cells.row != cells.col if directed else cells.row < cells.col
    r, s, weights = cells.row[between], cells.col[between], cells.data[between]
    kept = _strongest(r, s, weights, _MOST_LINKS >> level)
    links = sparse.csr_array((weights[kept], (r[kept], s[kept])), shape=(B, B))
    return {
        "names": [*map(str, blocks.names[level])],
        "parents": blocks.parents[level].tolist() if level < len(blocks.parents) else [0] * B,
        "kinds": kinds.tolist(),
        "sizes": _short(np.bincount(groups, blocks.sizes)),
        "diagonal": _short(M.diagonal()),
        "leaving": _short(M.sum(axis=1)),
        "entering": _short(M.sum(axis=0)),
        # Off the diagonal, as compressed rows; only the upper triangle if undirected.
        "starts": links.indptr.tolist(),
        "targets": links.indices.tolist(),
        "weights": _short(links.data),
        "omitted": len(weights) - links.nnz,
    }


def _strongest(r: Any, s: Any, weights: Floats, most: int) -> Any:
    """Return at most ``most`` links: every block's heaviest, then its second heaviest, ..."""
    if len(weights) <= most:
        return slice(None)
    ends = np.r_[r, s]
    order, counts = np.lexsort((-np.r_[weights, weights], ends)), np.bincount(ends)
    places = np.empty(len(ends), np.int64)
    places[order] = np.arange(len(ends)) - (np.cumsum(counts) - counts)[ends[order]]
    return np.lexsort((-weights, places.reshape(2, -1).min(axis=0)))[:most]


def _short(values: Any) -> list[Any]:
    """Return numbers that JSON spells briefly."""
    if (values == np.rint(values)).all() and values.max(initial=0) < 2**53:
        return values.astype(np.int64).tolist()
    return [float(f"{value:.{_DIGITS}g}") for value in values.tolist()]
