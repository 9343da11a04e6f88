"""`describe`: what each block is, and what it is about."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from graphblas import Matrix, semiring
from numpy.typing import NDArray
from scipy import sparse

from .._algebra.arrays import Ints, cells_of, one_hot, ranked_in_groups
from .._data.evidence import Support, supported
from .._data.graph import Graph, division_of, matrix_of, ranks_of, reading_of
from .._data.ids import id_list, object_array, positions_of
from .._data.levels import check_level
from .._data.table import Table
from .._fitting.arguments import working_on
from .._fitting.features import fitted_names, telling_kinds
from .._fitting.fitted import degrees_of
from .._io.features import as_features
from .._io.partitions.blocks import Blocks, partitioned, rows_in
from .._io.partitions.labelling import as_labelling
from .._runtime.errors import InputError
from .._statistics.roles import roles_of
from .._statistics.traits import Trait, corrected_tests

_LISTED = 3  # members, partners, and attributes if none is named
SHOWN_LAYERS = 12  # the heaviest; more would not fit a table or a picture
_LEAST_EXPLAINED = 0.02  # on a large graph, even less than this is more than chance


def describe(
    graph: Any, result: Any, by: Any = None, level: int = 0, *, features: Any = None
) -> Table:
    """Return a table that says what each block is, and which attributes mark it.

    Isolated nodes are left out, unless a block has no others. O(E + N log N).

    Parameters
    ----------
    graph
        The graph that was partitioned, in any form that `partition` takes.
    result
        What `partition` returned, or a partition in any other form.
    by
        The name of one of the graph's attributes, a list of names, or {name: values} with the
        values in any form that a partition has. None chooses up to three attributes: those that
        the blocks explain best. What `support` returned may stand in the place of a name. An
        attribute that the fit had as a feature is never chosen, and gets a remark if it is named.
    level
        The level of a hierarchy to describe. 0 is the finest, and −1 the coarsest.
    features
        As in `partition`. Each bag of counts among them gets a column with each block's three most
        telling words: the matrix's columns, from 0, that most exceed their overall share.

    Returns
    -------
    Table
        A row for each block. ``block`` is its number, ``size`` counts its nodes, and ``inside`` is
        the share of its edges' ends whose other end is in it too. ``role`` is community, core,
        periphery, partner, source, sink, mixed or isolated; docs/tools.md defines them.
        ``members`` lists its three nodes of highest degree, and ``partners`` the three other blocks
        with which it has most edges. If nodes have types there is a ``type``. Each attribute's
        column has the values whose q in `enrichment` is below 0.05, or the median of a quantity.
        ``conductance`` is the weight of the edges that join the block to the rest, over the edge
        ends of whichever has fewer. Layers are added up, and the twelve heaviest each have their
        own ``inside (name)`` and ``role (name)``.

    Examples
    --------
    >>> import networkx as nx, sbp_gb as sbp
    >>> graph = nx.ring_of_cliques(3, 8)
    >>> nx.set_node_attributes(graph, {node: "abc"[node // 8] for node in graph}, "team")
    >>> table = sbp.describe(graph, sbp.partition(graph, rng=0))
    >>> table["role"]
    ['community', 'community', 'community']
    >>> table["team"][0]
    'team a: 8 of 8 (3.0 times its share)'
    """
    with working_on(graph):
        listed = by if isinstance(by, list | tuple) else [by]
        held = next((x for x in listed if isinstance(x, Support)), None)
        by = [x for x in listed if x is not held] if held else by
        return described(*partitioned(graph, result), by, level, held, features)


def described(
    graph: Graph,
    blocks: Blocks,
    by: Any = None,
    level: int = 0,
    held: Support | None = None,
    features: Any = None,
) -> Table:
    """Return `describe`'s table, with the blocks under their names. All the ranks call it."""
    (names, labels, types), degrees = at_level(blocks, level), degrees_of(graph).sum(axis=0)
    B = len(names)
    M, sizes = counts_between(graph, labels, B), np.bincount(labels[degrees > 0], minlength=B)
    shown = (degrees > 0) | (sizes == 0)[labels]
    S = sparse.coo_array(M + M.T)
    between = S.row != S.col

    columns: dict[Any, Sequence[Any]] = {"block": names}
    if blocks.types is not None:
        columns["type"] = [blocks.kinds[0][code] for code in types]
    columns |= {
        "size": np.bincount(labels[shown], minlength=B).tolist(),
        "inside": _inside(M),
        "role": roles_of(M, sizes, types),
        "members": _heaviest(labels[shown], graph.nodes[shown], degrees[shown], B),
        "partners": _heaviest(
            S.row[between], object_array(names)[S.col[between]], S.data[between], B
        ),
    }
    formats, layers = {"size": ",", "inside": ".0%"}, heaviest(layer_counts(graph, labels, B))
    for name, own in layers.items():
        columns[f"inside ({name})"], formats[f"inside ({name})"] = _inside(own), ".0%"
        columns[f"role ({name})"] = roles_of(own, sizes, types)
    remarks = []
    if len(layers) < len(graph.layers):
        remarks.append(f"The {len(layers)} heaviest of {len(graph.layers):,} layers are shown.")
    last = {"conductance": _conductance(M)}
    if held:
        last["support"] = _support_of(held, graph, labels)
    labels = np.where(degrees > 0, labels, -1)
    every = traits_of(graph, labels, types, [*graph.attributes] if by is None else by)
    fitted = [x.name for x in every if x.name in fitted_names(blocks.result)]
    if by is None:
        every = [trait for trait in every if trait.name not in fitted]
    traits = _best_explained(every) if by is None else every
    remarks += on_fitted(fitted, is_shown=by is not None)
    for trait, tests in zip(traits, corrected_tests(traits), strict=True):
        name = f"{trait.name}_attribute" if trait.name in columns | last else trait.name
        columns[name] = trait.cells(tests)
        if not any(columns[name]):
            remarks.append(trait.on_blank())
    if by is None and every and not traits:
        listed = ", ".join(str(trait.name) for trait in every)
        remarks.append(f"The blocks explain none of the attributes: {listed}.")
    if features is None and blocks.result:
        features = blocks.result.settings.get("features") if fitted else None
    for name, feature in as_features(features, graph).items():
        if feature.is_bag:
            own, kinds, excess = telling_kinds(feature, labels)
            words = object_array(feature.kinds)[kinds]
            columns[f"telling ({name})"] = _heaviest(own, words, excess, B)
    remarks += filter(None, (trait.on_stray_text() for trait in every))
    formats |= dict.fromkeys(last, ".2f")
    return Table(columns | last, formats, [*remarks, *on_isolated(shown)])


def at_level(blocks: Blocks, level: int) -> tuple[Sequence[Any], Ints, Ints]:
    """Return the names of a level's blocks, each node's block there, and each block's type."""
    check_level(level, len(blocks.names), "partition")
    names, groups = blocks.names[level], blocks.ancestors[level]
    types = np.zeros(len(names), np.int64)
    types[groups] = blocks.kinds[1]
    return names, groups[blocks.labels], types


def on_isolated(is_linked: NDArray[np.bool_]) -> list[str]:
    n = np.count_nonzero(~is_linked)
    return [f"{n:,} isolated {'node is' if n == 1 else 'nodes are'} left out."] if n else []


def on_fitted(names: list[Any], is_shown: bool = True) -> list[str]:
    way = "" if is_shown else " A fitted attribute is shown only if by= names it."
    text = f"The blocks were fitted to {', '.join(names)}, so agreement is no evidence for them."
    return [text + way] if names else []


def traits_of(graph: Graph, labels: Ints, types: Ints, by: Any = None) -> list[Trait]:
    """Return the attributes that ``by`` names, or else those that the blocks explain best."""
    if by is None:
        return _best_explained(traits_of(graph, labels, types, [*graph.attributes]))
    if isinstance(by, Mapping):
        return [Trait(name, _aligned(by[name], graph, name), labels, types) for name in by]
    if isinstance(by, Support):
        shares = by.nodes[rows_in(supported(by), graph, "the support")]
        return [Trait("support", shares, labels, types, is_quantity=True)]
    names = list(by) if isinstance(by, Iterable) and not isinstance(by, str) else [by]
    for name in names:
        if not isinstance(name, Hashable) or name not in graph.attributes:
            own = ", ".join(map(str, graph.attributes))
            have = f"its attributes are {own}" if graph.attributes else "it has none"
            raise InputError(
                f"the graph has no attribute {name!r:.60}; {have}. To add others, read it with a "
                "table as nodes=, or pass by={name: values}"
            )
    return [Trait(name, graph.attributes[name], labels, types) for name in dict.fromkeys(names)]


def _best_explained(traits: list[Trait]) -> list[Trait]:
    ranked = sorted(traits, key=lambda trait: -trait.explained)
    return [trait for trait in ranked[:_LISTED] if trait.explained >= _LEAST_EXPLAINED]


def _support_of(held: Support, graph: Graph, labels: Ints) -> list[float]:
    """Return each block's support, from the level of its result that these labels are."""
    rows = rows_in(supported(held), graph, "the support")
    for level, own in enumerate(supported(held).levels):
        pairs = np.unique([labels, own[rows]], axis=1)
        if pairs.shape[1] == labels.max() + 1 == own.max() + 1:
            return [*np.array([x for at, _, x in held.blocks if at == level])[pairs[1]].tolist()]
    raise InputError("the support is of another partition; describe the result that it was given")


def counts_between(graph: Graph, labels: Ints, B: int, A: Matrix | None = None) -> sparse.csr_array:
    """Return M of a graph or of one layer's A. If undirected, its diagonal counts edges twice."""
    A = matrix_of(graph) if A is None else A
    gamma, M = one_hot(labels, B), Matrix(float, B, B)
    # An undirected A holds a self-loop once.
    for part in [A] if graph.directed else [A, A.select("diag").new()]:
        # M += Γᵀ (AΓ)
        K = semiring.plus_first(part @ gamma).new()
        M("plus") << semiring.plus_second(gamma.T @ K)
        K.clear()
    gamma.clear()
    rows, columns, weights = map(ranks_of(graph).concatenate, cells_of(M))
    return sparse.csr_array((weights, (rows, columns)), shape=(B, B))


def layer_counts(graph: Graph, labels: Ints, B: int) -> dict[Any, sparse.csr_array]:
    """Return the same for each layer, by name."""
    counts, layers = {}, reading_of(graph).layers
    matrices = layers.matrices(graph.n_nodes, graph.directed, division_of(graph)) if layers else ()
    for name, A in zip(graph.layers, matrices, strict=True):
        counts[name] = counts_between(graph, labels, B, A)
        A.clear()
    return counts


def heaviest(layers: Mapping[Any, Any]) -> dict[Any, Any]:
    """Return the layers that there is room to show, in their order."""
    shown = sorted(layers, key=lambda name: -layers[name].sum())[:SHOWN_LAYERS]
    return {name: M for name, M in layers.items() if name in shown}


def _inside(M: sparse.csr_array) -> list[float]:
    d = M.sum(axis=0) + M.sum(axis=1)
    return [*np.divide(2 * M.diagonal(), d, out=np.full(len(d), np.nan), where=d > 0).tolist()]


def _conductance(M: sparse.csr_array) -> list[float]:
    d = M.sum(axis=0) + M.sum(axis=1)
    cut, fewer = (d - 2 * M.diagonal()).clip(min=0), np.minimum(d, d.sum() - d)
    return [*np.divide(cut, fewer, out=np.full(len(d), np.nan), where=fewer > 0).tolist()]


def _heaviest(groups: Ints, items: NDArray[Any], weights: Any, B: int) -> list[list[Any]]:
    """Return each group's heaviest items, in order."""
    places, lists = ranked_in_groups(groups, -weights), [list[Any]() for _ in range(B)]
    for place in range(_LISTED):
        for group, item in zip(
            groups[places == place], id_list(items[places == place]), strict=True
        ):
            lists[group].append(item)
    return lists


def _aligned(values: Any, graph: Graph, name: Any) -> NDArray[Any]:
    """Return a value for each node, which is None for those that ``values`` leaves out."""
    ids, values, _ = as_labelling(values, f"by[{name!r}]")
    if ids is None:
        if len(values) != graph.n_nodes:
            raise InputError(
                f"by[{name!r}] has {len(values):,} values for {graph.n_nodes:,} nodes; give one "
                "for each node, or a {node: value} mapping"
            )
        return values
    positions = positions_of(graph.nodes, ids, by_spelling=True)
    if (positions < 0).all():
        raise InputError(
            f"by[{name!r}] names no node of the graph; nodes have ids such as "
            f"{id_list(graph.nodes[:1])[0]!r}"
        )
    return object_array([*id_list(values), None])[positions]
