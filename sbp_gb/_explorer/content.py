"""What the page knows of a graph: its nodes and its blocks' links, but not its edges."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from .._algebra.arrays import Floats, Ints, of, ranked_in_groups
from .._data.chance import chance, merged
from .._data.graph import Graph
from .._data.ids import id_list
from .._io.outputs.result_frame import _degrees
from .._io.partitions.blocks import Blocks
from .._statistics.traits import Trait
from .._tools.describe import counts_between, described, heaviest, layer_counts, traits_of
from ..plot._attribute import classes_of
from ..plot._blocks import Linked, block_order, without
from . import wording

# Of the finest level, and half as many at each level above. It bounds the size of the page.
_MOST_LINKS = 800_000
_DIGITS = 5  # of a weight that is not a whole number


def content(graph: Graph, whole: Blocks, names: Any, by: Any) -> dict[str, Any]:
    """Return the page's data, as JSON values. All the ranks call it together."""
    weights, inside = _degrees(graph, whole.labels)
    # An address names a block by its number, whatever other name it has.
    firsts = [wording.first_number(own) or 0 for own in whole.names]
    numbered = replace(whole, names=tuple(range(len(own)) for own in whole.names))
    kept = without(weights == 0, numbered).blocks.names
    whole = whole.named(names)
    linked = without(weights == 0, whole)
    blocks, M = linked.blocks, linked.counts(counts_between(graph, whole.labels, whole.n_blocks))
    traits = traits_of(graph, linked.labels(), blocks.kinds[1], by)
    by = [trait.name for trait in traits] if by is None else by
    layers = heaviest(layer_counts(graph, whole.labels, whole.n_blocks))
    layers, levels = {name: linked.counts(X) for name, X in layers.items()}, []
    for level, groups in enumerate(blocks.ancestors):
        apart = whole.ancestors[level][whole.labels[~linked.has_edge]]
        homes = [str(whole.names[level][r]) for r in apart.tolist()]
        numbers, first, most = np.array(kept[level]), firsts[level], _MOST_LINKS >> level
        each = most // max(len(layers), 1)
        parents = blocks.parents[level] if level < len(blocks.parents) else 0 * numbers
        record = {
            "names": [*map(str, blocks.names[level])],
            "parents": parents.tolist(),
            "kinds": of(groups, blocks.kinds[1]).tolist(),
            **_links(merged(M, groups), graph.directed, most),
            **_descriptions(graph, numbered, level, by, numbers, len(traits)),
            "layers": [_links(merged(X, groups), graph.directed, each) for X in layers.values()],
            "numbers": (first + numbers).tolist(),
            # The block that each isolated node was given, which the page may not otherwise have.
            "isolated": {"names": homes, "numbers": (first + apart).tolist()},
            "first": wording.first_number(whole.names[level]),
        }
        levels.append(record)
    C = chance(M, blocks.kinds[1])
    return {
        "summary": wording.summary(graph, linked, whole.n_blocks),
        "numbering": wording.numbering(whole),
        "remarks": wording.remarks(whole),
        "roles": wording.ROLES,
        "unit": wording.unit(graph),
        "directed": graph.directed,
        "types": [*map(str, blocks.kinds[0])],
        "chance": C.tolist(),
        "layers": [
            {"name": str(name), "chance": chance(X, blocks.kinds[1]).tolist()}
            for name, X in layers.items()
        ],
        "hasInside": bool(C.diagonal().any()),  # no edge stays within a side of a bipartite graph
        "order": block_order(blocks, M).tolist(),
        "levels": levels,
        "attributes": [_attribute(trait, linked) for trait in traits],
        "nodes": {
            "names": [*map(str, id_list(graph.nodes))],
            "blocks": linked.labels().tolist(),
            "weights": _short(weights),
            "inside": _short(inside),
        },
    }


def _descriptions(
    graph: Graph, numbered: Blocks, level: int, by: Any, kept: Ints, n_traits: int
) -> dict[str, Any]:
    """Return the rows of `describe` for the blocks that are kept, with partners as their places."""
    table = described(graph, numbered, by, level)
    places = {r: k for k, r in enumerate(kept.tolist())}
    names = "role", "inside", "partners", *table.columns[-1 - n_traits : -1]
    roles, inside, partners, *standouts = (
        [cells[r] for r in places] for cells in map(table.__getitem__, names)
    )
    return {
        "roles": roles,
        "inside": _short(np.array(inside)),
        "partners": [[places[r] for r in own] for own in partners],
        "standouts": standouts,
    }


def _attribute(trait: Trait, linked: Linked) -> dict[str, Any]:
    """Return each node's value, and each linked node's class of values, which has a colour."""
    classes, codes = classes_of(trait, linked), np.zeros(len(trait.codes), np.int64)
    codes[linked.has_edge] = classes.codes
    return {
        "name": classes.name,
        "isQuantity": trait.is_quantity,
        "values": trait.texts(),
        "positions": trait.codes.tolist(),
        "classes": classes.texts,
        "colours": [
            "#" + np.rint(255 * rgb).astype("u1").tobytes().hex() for rgb in classes.colours
        ],
        "codes": codes.tolist(),
    }


def _links(M: sparse.csr_array, directed: bool, most: int) -> dict[str, Any]:
    cells = M.tocoo()
    between = cells.row != cells.col if directed else cells.row < cells.col
    r, s, weights = cells.row[between], cells.col[between], cells.data[between]
    kept = _strongest(r, s, weights, most)
    links = sparse.csr_array((weights[kept], (r[kept], s[kept])), shape=M.shape)
    return {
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
    places = ranked_in_groups(np.r_[r, s], -np.r_[weights, weights])
    return np.lexsort((-weights, places.reshape(2, -1).min(axis=0)))[:most]


def _short(values: Any) -> list[Any]:
    """Return numbers that JSON spells briefly."""
    if (values == np.rint(values)).all() and values.max(initial=0) < 2**53:
        return values.astype(np.int64).tolist()
    return [float(f"{value:.{_DIGITS}g}") for value in values.tolist()]
