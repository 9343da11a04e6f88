"""Each edge's layer: from a column, from its sign, or from the graph that it came in."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray

from ..._data.attributes import attribute_array, is_missing
from ..._data.ids import id_array, id_list
from ..._data.layers import SIGNS, Layers, layers_of
from ..._runtime.errors import InputError
from ..._runtime.ranks import Ranks
from .edges import Edges
from .request import Request

# Each layer costs a product in every step, and a B x B matrix in the description.
MOST_LAYERS = 1000
_FEW_LAYERS = 4  # so many are taken even if they have an edge each
_FEW_PAIRS = 5  # fewer may all be listed in both directions by chance


def coded_layers(
    values: Sequence[Any], where: Callable[[int], str]
) -> tuple[tuple[Any, ...], NDArray[np.int64]]:
    """Return the distinct values and each one's position among them, or refuse a missing one."""
    codes: dict[Any, int] = defaultdict(lambda: len(codes))
    cells = iter(values)
    try:
        positions = np.fromiter(map(codes.__getitem__, cells), np.int64, len(values))
    except TypeError:
        k = len(values) - 1 - sum(1 for _ in cells)
        raise InputError(
            f"{where(k)}: {values[k]!r:.60} cannot name a layer; list the edge once for each layer"
        ) from None
    for name, code in codes.items():
        if is_missing(name) or (isinstance(name, str) and name in ("", '""')):
            place = where(int(np.argmax(positions == code)))
            raise InputError(f"{place}: the layer is missing; fill it in or remove the edge")
    return tuple(codes), positions


def with_layers(edges: Edges, names: Sequence[Any], codes: NDArray[np.int64]) -> Edges:
    """Return the edges in their layers, which are sorted if they can be. Names may repeat."""
    names = [name.item() if isinstance(name, np.number | np.str_) else name for name in names]
    names = [str(name) if isinstance(name, str) else name for name in names]
    distinct = [*dict.fromkeys(names)]
    with suppress(TypeError):
        distinct = sorted(distinct)
    place = {name: code for code, name in enumerate(distinct)}
    recoded = np.array([place[name] for name in names], np.int64)
    return replace(edges, layer_names=tuple(distinct), layers=recoded[codes])


def joined_layers(parts: Mapping[Any, Edges]) -> Edges:
    """Return several graphs' edges as layers over all of their nodes, which are matched by id."""
    graphs = [*parts.values()]
    ids = [*dict.fromkeys(id_ for part in graphs for id_ in id_list(part.nodes))]
    if not any(part.lists_nodes or part.is_matrix for part in graphs):
        with suppress(TypeError):  # as a table's are
            ids = sorted(ids)
    position = {id_: k for k, id_ in enumerate(ids)}
    places = [np.array([position[id_] for id_ in id_list(x.nodes)], np.int64) for x in graphs]
    placed, lengths = [*zip(graphs, places, strict=True)], [len(x.sources) for x in graphs]
    attributes: dict[str, list[Any]] = {}
    is_right = np.zeros(len(ids), bool)
    for part, place in reversed(placed):  # the first graph to give a value has the last word
        is_right[place] = False if part.is_right is None else part.is_right
        for name, array in part.attributes.items():
            values = attributes.setdefault(name, [None] * len(ids))
            for k, value in zip(place.tolist(), id_list(array), strict=True):
                values[k] = values[k] if is_missing(value) else value
    two_way = np.concatenate(
        [
            np.full(n, part.directed is False) if part.two_way is None else part.two_way
            for part, n in zip(graphs, lengths, strict=True)
        ]
    )
    is_mixed, declared = two_way.any() and not two_way.all(), {x.directed for x in graphs} - {None}
    is_weighted = any(part.weights is not None for part in graphs)
    return Edges(
        nodes=id_array(ids),
        sources=np.concatenate([place[part.sources] for part, place in placed]),
        targets=np.concatenate([place[part.targets] for part, place in placed]),
        weights=np.concatenate([part.values for part in graphs]) if is_weighted else None,
        directed=not two_way.all() if declared else None,
        two_way=two_way if is_mixed else None,
        is_matrix=all(part.is_matrix for part in graphs),
        is_pattern=all(part.is_pattern for part in graphs),
        is_right=is_right if all(part.is_right is not None for part in graphs) else None,
        lists_nodes=any(part.lists_nodes for part in graphs),
        attributes={name: attribute_array(values) for name, values in attributes.items()},
        layer_names=tuple(parts),
        layers=np.arange(len(graphs)).repeat(lengths),
    )


def check_layers(edges: Edges, name: str, request: Request) -> None:
    """Refuse layers that were asked for and not found, or that cannot be modelled."""
    if edges.layers is None:
        if request.layer is not None:
            raise InputError(
                f"{name} has no column or edge attribute {request.layer!r} to take layers from; "
                "give a table of edges that has one, or a mapping {name: graph}"
            )
        return
    if request.is_measured:
        raise request.layers_with_values()
    sizes = request.ranks.sum(np.bincount(edges.layers, minlength=len(edges.layer_names)))
    L, n = np.count_nonzero(sizes), sizes.sum()
    if L > MOST_LAYERS or (L > _FEW_LAYERS and n < 2 * L):
        raise InputError(
            f"{name} has {L:,} layers for {n:,} edges. Layers are kinds of edge, each with many "
            f"edges, and there can be up to {MOST_LAYERS:,}. Group the values into fewer; or, if "
            "they are times, use sbp.track"
        )
    spellings: dict[str, Any] = {}
    for layer in edges.layer_names:
        first = spellings.setdefault(normalize("NFKC", str(layer)).strip().casefold(), layer)
        if first is not layer:
            request.note(
                f"{name}: {first!r:.40} and {layer!r:.40} were read as two layers. If they are "
                "one, spell them alike"
            )
            break


def by_sign(edges: Edges, name: str, request: Request) -> Edges:
    """Return the edges in a positive and a negative layer. Each counts once."""
    is_negative = edges.values < 0
    has_negative = request.ranks.any(bool(is_negative.any()))
    if not (has_negative and request.ranks.any(not is_negative.all())):
        request.note(
            f'{name} has no {SIGNS[not has_negative]} weight, so weight_model="sign" adds '
            "nothing. Name the column or attribute of the signs with weight="
        )
    return replace(edges, weights=None, layer_names=SIGNS, layers=is_negative.astype(np.int64))


def listed_layers(edges: Edges, ranks: Ranks) -> Layers:
    """Return the layers of the edges, with the directions in which they are listed."""
    edges = edges.by_pair(ranks)
    assert edges.layers is not None
    listed = edges.layers, edges.sources, edges.targets, edges.values
    layers = layers_of(edges.layer_names, *listed, ranks)
    return layers._replace(weights=np.ones(len(layers.codes))) if edges.is_pattern else layers


def folded_layers(layers: Layers, ranks: Ranks) -> tuple[Layers, float, bool]:
    """Return undirected layers, the share of the pairs with an opposite, and if all mirror theirs.

    A symmetric layer lists each edge twice, and in any other the two directions add up.
    """
    names, codes, rows, columns, weights = layers
    is_link, L = rows != columns, len(names)
    ends = np.minimum(rows, columns), np.maximum(rows, columns)
    excess = layers_of(names, codes, *ends, weights * np.sign(columns - rows), ranks)
    both = layers_of(names, codes, *ends, weights, ranks)
    is_uneven = abs(excess.weights) > 1e-6 * both.weights  # which rounding does not explain
    is_symmetric = ranks.sum(np.bincount(both.codes[is_uneven], minlength=L)) == 0
    if not is_symmetric.all():
        is_symmetric &= ranks.sum(np.bincount(codes[is_link], minlength=L)) >= 2 * _FEW_PAIRS
    halved = is_symmetric[both.codes] & (both.rows != both.columns)
    is_counted = is_link & (is_symmetric.all() | ~is_symmetric[codes])
    n_opposite = 2 * (len(codes) - len(both.codes)) - (is_link & ~is_counted).sum()
    share = ranks.total(n_opposite) / max(ranks.total(is_counted.sum()), 1)
    return both._replace(weights=both.weights / (1 + halved)), share, bool(is_symmetric.all())
