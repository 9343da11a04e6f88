"""A graph: the user's node ids and the adjacency matrix, whole or divided among ranks."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np
from graphblas import Matrix, binary, monoid, select, unary
from numpy.typing import NDArray

from .._runtime.errors import InputError
from .._runtime.private import mend_printing
from .._runtime.ranks import LOCAL, Ranks, deal_by_degree
from .._runtime.resources import release_memory, thread_count
from .assemble import assemble, iso_if_uniform
from .attributes import Attributes, attributes_at
from .division import Division, own_rows, stacked
from .frozen import FrozenDict
from .ids import id_array, id_list, positions_of
from .layers import Layers, Summed, layers_of
from .values import RANK, VALUE_MODELS, Values, each_pair_once, in_pair_order, summed_values


@dataclass(frozen=True, eq=False)
class Reading:
    """How a graph was read, and what its input said that the adjacency matrix does not.

    A pickle keeps the fields under their names, which are therefore part of its format.
    """

    weighted: bool  # whether any weight is not 1
    weight_model: str = "counts"
    weight: Hashable = None  # the column that the weights were read from, if that is known
    listed: NDArray[np.float64] | None = None  # each edge's value, in the order of A's pairs
    values: Values | None = None  # their sums, unless all are equal
    log_sum: float = 0.0  # Σ ln x for "lognormal", even if all values are equal
    layers: Layers | None = None  # of which A is the sum
    layer: Hashable = None  # the column that they were read from
    n_left: int | None = None  # the size of a bipartite graph's first side
    attributes: Attributes = field(default_factory=dict)
    is_summed: bool = False  # reading added up repeated edges, or dropped those of weight zero
    repeated_share: float = 0.0  # of the listed edges, those that were added to an earlier one
    is_undeclared: bool = False  # neither the input nor the user gave the direction
    file: str = ""  # the name of the file that `read_graph` read, which no copy keeps
    summed: Summed | None = None  # only of a graph that was read for `communities`

    @property
    def has_values(self) -> bool:
        return self.weight_model in (*VALUE_MODELS, RANK)


_NOT_PICKLED = "values", "log_sum", "file", "summed"
_PICKLED = [x.name for x in fields(Reading) if x.name not in _NOT_PICKLED]


class Graph:
    """A weighted graph with the user's own node ids. `read_graph` and `generate` make one.

    Examples
    --------
    >>> import pathlib, tempfile, sbp_gb as sbp
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "calls.csv")
    ...     _ = path.write_text("source,target,weight\\nann,bob,2\\nbob,cy,1\\n")
    ...     graph = sbp.read_graph(path, directed=False)
    >>> graph.nodes.tolist(), graph.n_nodes, graph.n_edges, graph.total_weight
    (['ann', 'bob', 'cy'], 3, 2, 3.0)
    >>> graph.directed, graph.weight_model, graph.bipartite, graph.layers
    (False, 'counts', False, ())
    >>> graph.adjacency.to_dense(fill_value=0)
    array([[0., 2., 0.],
           [2., 0., 1.],
           [0., 1., 0.]])
    >>> graph.subgraph(["ann", "bob"]), graph.attributes
    (<Graph: 2 nodes, 1 undirected edges, weighted>, {})
    """

    __module__ = "sbp_gb"  # what pickles name

    def __init__(
        self, nodes: NDArray[Any], A: Matrix, directed: bool, division: Division | None = None
    ) -> None:
        # A is FP64, iso-valued if it can be, and symmetric if the graph is undirected.
        self._nodes, self._whole, self._directed, self._division = nodes, A, directed, division
        nodes.flags.writeable = False
        ranks = division.ranks if division else Ranks()
        entries, weight = A.nvals, _total(A)
        self._reading = Reading(weighted=ranks.any(not _is_all_ones(A)))
        if not directed:
            loops = select.diag(A).new()
            entries, weight = (entries + loops.nvals) / 2, (weight + _total(loops)) / 2
        self._n_edges, self._total_weight = int(ranks.total(entries)), ranks.total(weight)
        if division:
            A.clear()

    @property
    def nodes(self) -> NDArray[Any]:
        """The user's ids, in the order of the adjacency matrix's rows."""
        return self._nodes

    @property
    def attributes(self) -> Mapping[str, NDArray[Any]]:
        """{name: array} in the order of `nodes`, with None or NaN where a value is missing.

        They change a fit only if ``features=`` names them.
        """
        for array in self._reading.attributes.values():
            array.flags.writeable = False
        return FrozenDict(self._reading.attributes)

    @property
    def n_nodes(self) -> int:
        """The number of nodes, isolated ones included."""
        return len(self._nodes)

    @property
    def n_edges(self) -> int:
        """The number of distinct joined pairs; an undirected edge counts once."""
        return self._n_edges

    @property
    def total_weight(self) -> float:
        """E, the sum of the edges' weights. Under a weight model, the number of listed edges."""
        return self._total_weight

    @property
    def directed(self) -> bool:
        """Whether edges have a direction."""
        return self._directed

    @property
    def weight_model(self) -> str:
        """How weights were read: as "counts", "normal" or "lognormal" values, or by "sign"."""
        return self._reading.weight_model

    @property
    def layers(self) -> tuple[Any, ...]:
        """The names of the layers that have an edge. Empty if the graph has no layers."""
        return self._reading.layers.names if self._reading.layers else ()

    @property
    def bipartite(self) -> bool:
        """Whether the nodes are two sides: the left one, and then the right."""
        return self._reading.n_left is not None

    @property
    def adjacency(self) -> Matrix:
        """A copy of the N x N adjacency matrix: symmetric, with self-loops once, if undirected.

        Under a weight model it counts each pair's edges, and layers are added up. Of a graph that
        is divided among ranks, only this rank's rows are filled.
        """
        mend_printing()
        return matrix_of(self) if self._division else self._whole.dup()

    def subgraph(self, nodes: Iterable[Any]) -> Graph:
        """Return the graph on some nodes, which keep their order and their attributes.

        ``nodes`` are ids, such as ``result.members(0)``, or a boolean for each node.
        """
        if self._division:
            raise InputError("a graph that is divided among ranks has no subgraph; omit comm=")
        is_kept = self._chosen(nodes)
        kept = np.flatnonzero(is_kept)
        A, reading = iso_if_uniform(self._whole[kept, kept].new()), self._reading
        part, listed = Graph(self._nodes[kept], A, self._directed), reading.listed
        weighted = reading.weighted and part._reading.weighted
        if listed is not None:
            rows, columns, counts = own_edges(self)
            listed = listed[(is_kept[rows] & is_kept[columns]).repeat(counts.astype(np.intp))]
            weighted = bool((listed != 1).any())
        part._reading = replace(
            reading,
            weighted=weighted,
            layers=reading.layers and reading.layers.among(is_kept),
            n_left=reading.n_left and int(is_kept[: reading.n_left].sum()),
            attributes=attributes_at(reading.attributes, kept),
            file="",
            summed=None,
        )
        return _with_values(part, listed)

    def _chosen(self, nodes: Any) -> NDArray[np.bool_]:
        if isinstance(nodes, str | bytes) or not isinstance(nodes, Iterable):
            raise InputError(f"nodes must be a collection of ids, not {nodes!r}; put it in a list")
        ids = id_list(nodes) if isinstance(nodes, np.ndarray) else list(nodes)
        if len(ids) == self.n_nodes and all(isinstance(id_, bool | np.bool_) for id_ in ids):
            ids = id_list(self._nodes[np.array(ids)])
        if not ids:
            raise InputError("nodes is empty; a subgraph needs at least one node")
        try:
            positions = positions_of(id_array(ids), self._nodes)
        except TypeError as error:
            raise InputError(f"nodes lists something that cannot be a node ({error})") from error
        if positions.min() < 0:
            raise InputError(
                f"there is no node {ids[positions.argmin()]!r}; nodes have ids such as "
                f"{id_list(self._nodes[:1])[0]!r}"
            )
        return np.bincount(positions, minlength=self.n_nodes) > 0

    def __repr__(self) -> str:
        nodes, reading = f"{self.n_nodes:,}", self._reading
        if reading.n_left is not None:
            nodes = f"{reading.n_left:,} + {self.n_nodes - reading.n_left:,}"
        kind = "directed" if self._directed else "undirected"
        weights = ", weighted" if reading.weighted else ", unweighted"
        if reading.has_values:
            weights = f", {self.weight_model} values"
        if self.weight_model == "sign":
            weights = ", signed"
        elif L := len(self.layers):
            weights += f", in {L:,} layer{'s' * (L != 1)}"
        return f"<Graph: {nodes} nodes, {self.n_edges:,} {kind} edges{weights}>"

    def __reduce__(self) -> tuple[Any, ...]:
        if self._division:
            raise InputError("a graph that is divided among ranks cannot be pickled")
        state = {f"_{name}": getattr(self._reading, name) for name in _PICKLED}
        state["_layers"] = state["_layers"] and tuple(state["_layers"])  # which names no class
        return Graph, (self._nodes, self._whole, self._directed), state

    def __setstate__(self, state: dict[str, Any]) -> None:
        given = {name: state[f"_{name}"] for name in _PICKLED if f"_{name}" in state}
        if given.get("layers"):
            given["layers"] = Layers(*given["layers"])
        self._reading = replace(self._reading, **given)
        self._reading = _with_values(self, self._reading.listed)._reading


def reading_of(graph: Graph) -> Reading:
    """Return how a graph was read."""
    return graph._reading


def read_as(graph: Graph, **reading: Any) -> Graph:
    """Return a graph that shares another's matrix, and differs in these fields of its `Reading`."""
    new = object.__new__(Graph)
    vars(new).update(vars(graph), _reading=replace(graph._reading, **reading))
    return new


def matrix_of(graph: Graph) -> Matrix:
    """Return A itself, and not to be changed; of a divided graph, a copy of this rank's rows."""
    return graph._division.side(0) if graph._division else graph._whole


def division_of(graph: Graph) -> Division | None:
    """Return this rank's part of a graph, or None if the graph is kept whole."""
    return graph._division


def sides_of(graph: Graph) -> NDArray[Any] | None:
    """Return "left" or "right" for each node of a bipartite graph."""
    if (n_left := graph._reading.n_left) is None:
        return None
    return np.array(["left", "right"], object).repeat([n_left, graph.n_nodes - n_left])


def free_graph(graph: Graph) -> None:
    """Empty the matrix of a graph that no user holds."""
    (graph._division.W if graph._division else graph._whole).clear()


def _with_values(graph: Graph, listed: NDArray[np.float64] | None) -> Graph:
    """Return the graph with these values on its edges, and with their sums."""
    values, log_sum = None, 0.0
    if listed is not None and graph.n_edges:
        values, log_sum = summed_values(
            own_pairs(graph), graph.directed, listed, graph.weight_model, graph._division
        )
    return read_as(graph, listed=listed, values=values, log_sum=log_sum)


def graph_from_edges(
    nodes: NDArray[Any],
    sources: NDArray[Any],
    targets: NDArray[Any],
    weights: NDArray[Any] | None = None,
    *,
    directed: bool,
    ranks: Ranks | None = None,
    pattern: bool = False,
) -> Graph:
    """Build a graph from positions in ``nodes`` and positive, finite weights; repeats add up.

    In an undirected graph each listed edge is one edge, so opposite pairs add up too. With several
    ranks, each passes all the nodes and any part of the edges, and keeps only its own rows.
    With ``pattern``, repeats count once.
    """
    N, ranks = len(nodes), ranks or Ranks()
    threads = thread_count(ranks)

    def matrix(*entries: Any) -> Matrix:
        A = assemble(N, *entries, threads=threads)
        if pattern:
            A << unary.one(A)
        return A

    if ranks.size == 1:
        graph = Graph(nodes, matrix(sources, targets, weights), True)
    else:
        ends = np.zeros(N, np.int64)
        for end in sources, targets:
            ends += np.bincount(end.astype(np.intp, copy=False), minlength=N)
        owner = deal_by_degree(ranks.sum(ends), ranks.size)
        del ends
        if ranks.any(weights is not None):
            weights = np.ones(len(sources)) if weights is None else np.asarray(weights, np.float64)
        A = matrix(*own_rows(ranks, owner, sources, targets, weights))
        At = matrix(*own_rows(ranks, owner, targets, sources, weights))
        release_memory()
        graph = Graph(nodes, A, True, Division(ranks, owner, *stacked(A, At)))
    return graph if directed else undirected(graph, symmetric=False)


def graph_from_values(
    nodes: NDArray[Any],
    sources: NDArray[Any],
    targets: NDArray[Any],
    values: NDArray[np.float64],
    *,
    directed: bool,
    weight_model: str,
    ranks: Ranks = LOCAL,
) -> Graph:
    """Build a graph in which each listed edge counts once and keeps its own value."""
    if not directed:
        sources, targets = np.minimum(sources, targets), np.maximum(sources, targets)
    graph = graph_from_edges(nodes, sources, targets, directed=directed, ranks=ranks)
    if graph._division:
        sources, targets, values = own_rows(ranks, graph._division.owner, sources, targets, values)
    listed = in_pair_order(len(nodes), sources, targets, values)[1]
    del sources, targets, values
    weighted = ranks.any(bool((listed != 1).any()))
    return _with_values(read_as(graph, weight_model=weight_model, weighted=weighted), listed)


def graph_from_layers(
    nodes: NDArray[Any], layers: Layers, *, directed: bool, ranks: Ranks = LOCAL
) -> Graph:
    """Build a graph that is the sum of its layers, and keeps them."""
    graph = graph_from_edges(nodes, *layers[2:], directed=directed, ranks=ranks)
    if graph._division:
        codes, i, j, weights = ranks.route(graph._division.owner[layers.rows], *layers[1:])
        layers = layers_of(layers.names, codes, i, j, weights, ranks)
    return read_as(graph, layers=layers)


def with_other_edges(graph: Graph, edges: Sequence[Any], values: Any, codes: Any) -> Graph:
    """Return a whole graph with the nodes, sides and reading of another, and these pairs.

    ``edges`` are their ends and weights. Each has one of the ``values`` or of the layers' ``codes``
    if the graph has those.
    """
    nodes, directed, model = graph.nodes, graph.directed, graph.weight_model
    reading = graph._reading
    if reading.layers:
        new = graph_from_layers(nodes, layers_of(graph.layers, codes, *edges), directed=directed)
        new = read_as(new, weight_model=model, weighted=reading.weighted)
    elif values is None:
        new = graph_from_edges(nodes, *edges, directed=directed)
    else:
        i, j, _ = edges
        new = graph_from_values(nodes, i, j, values, directed=directed, weight_model=model)
    return read_as(new, n_left=reading.n_left, attributes=reading.attributes)


def keep_stacked(graph: Graph, ranks: Ranks) -> None:
    """Have one process keep a graph as ranks do, in only the form that a search reads.

    That saves a copy of A. The graph must not be one that a user holds.
    """
    if ranks.size == 1 and not graph._division:
        A, owner = graph._whole, np.broadcast_to(0, graph.n_nodes)
        graph._division = Division(ranks, owner, *stacked(A, A.T.new() if graph.directed else None))
        A.clear()


def gathered(graph: Graph) -> Graph:
    """Return the whole of a graph, on every rank that it is divided among."""
    if ranks_of(graph).size == 1:
        return graph
    gather, (rows, columns, counts) = ranks_of(graph).concatenate, own_edges(graph)
    pairs = map(gather, (rows, columns, counts))
    whole = graph_from_edges(graph.nodes, *pairs, directed=graph.directed)
    layers, listed = graph._reading.layers, graph._reading.listed
    if layers:
        codes, i, j, weights = map(gather, layers[1:])
        layers = layers_of(graph.layers, codes, i, j, weights)
    if listed is not None:
        order = np.argsort(gather(rows.repeat(counts.astype(np.intp))), kind="stable")
        listed = gather(listed)[order]
    whole._reading = replace(graph._reading, layers=layers, file="", summed=None)
    return _with_values(whole, listed)


def own_pairs(graph: Graph) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """Return `each_pair_once` of this rank's rows."""
    pairs = each_pair_once(A := matrix_of(graph), graph.directed)
    if graph._division:  # only then is A a copy
        A.clear()
    return pairs


def own_edges(graph: Graph) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """Return the ends and weight of each joined pair in this rank's rows, once and in order."""
    starts, columns, counts = own_pairs(graph)
    rows = np.arange(graph.n_nodes).repeat(np.diff(starts).astype(np.intp))
    return rows, columns.view(np.int64), counts


def edges_of(graph: Graph) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """Return the `own_edges` of all the ranks, in order."""
    i, j, weights = map(ranks_of(graph).concatenate, own_edges(graph))
    order = np.argsort(i, kind="stable")
    return i[order], j[order], weights[order]


def undirected(graph: Graph, symmetric: bool) -> Graph:
    """Use up a directed graph to make an undirected one. A symmetric A is that one already."""
    A, division = matrix_of(graph), graph._division
    if not symmetric:
        # U = A + Aᵀ off the diagonal
        opposite = select.offdiag(transposed(graph)).new()
        A(binary.plus) << opposite
        opposite.clear()
    elif ranks_of(graph).any(not _is_all_ones(A)):
        # The two halves may differ by rounding.
        A(binary.max) << transposed(graph)
    iso_if_uniform(A)
    if division:
        division.W.clear()
        division = Division(division.ranks, division.owner, *stacked(A, None))
    return Graph(graph.nodes, A, False, division)


def ranks_of(graph: Graph) -> Ranks:
    """Return the ranks that a graph is divided among."""
    return graph._division.ranks if graph._division else Ranks()


def transposed(graph: Graph) -> Any:
    """Return Aᵀ of a directed graph: this rank's rows of it."""
    return graph._division.side(1) if graph._division else graph._whole.T


def _is_all_ones(A: Matrix) -> bool:
    if A.nvals and A.ss.is_iso:
        return bool(A.ss.iso_value.value == 1)
    return not A.nvals or all(A.reduce_scalar(m).new().value == 1 for m in (monoid.max, monoid.min))


def _total(A: Matrix) -> float:
    return float(A.reduce_scalar(allow_empty=False).new().value)
