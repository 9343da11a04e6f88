"""Dense formulas and small random cases that the tests judge the matrix form by."""

from dataclasses import replace
from functools import cache

import numpy as np
from hypothesis import strategies as st
from scipy import sparse
from scipy.special import gammaln, xlogy

from sbp_gb._algebra.features import side_by_side
from sbp_gb._algebra.sharding import shard_of, with_layers, with_values
from sbp_gb._data.features import Feature
from sbp_gb._data.graph import graph_from_edges, graph_from_layers
from sbp_gb._data.layers import layers_of
from sbp_gb._io import as_graph
from sbp_gb._objectives.assortative import Assortative
from sbp_gb._objectives.blockmodel import Blockmodel
from sbp_gb._objectives.challenge import Challenge
from sbp_gb._objectives.degrees import Uncorrected, Uniform
from sbp_gb._objectives.distributed import Distributed
from sbp_gb._objectives.guide import Guide
from sbp_gb._objectives.microcanonical import Microcanonical
from sbp_gb._objectives.nested import Nested, UpperLevel
from sbp_gb._scorers.scorer import exact_changes

OBJECTIVES = {
    "challenge": Challenge(),
    "guide": Guide(),
    "microcanonical": Microcanonical(Uniform()),
    "microcanonical uncorrected": Microcanonical(Uncorrected()),
    "microcanonical distributed": Microcanonical(Distributed()),
    "assortative distributed": Assortative(Distributed()),
    "nested distributed": Nested(Distributed()),
    "upper": UpperLevel(),
    "challenge valued": Challenge(),
    "assortative distributed valued": Assortative(Distributed()),
}
LAYERED = "challenge", "guide", "microcanonical", "microcanonical uncorrected", "nested distributed"
OBJECTIVES |= {f"{x} {kind}": OBJECTIVES[x] for x in LAYERED for kind in ("shared", "independent")}
OBJECTIVES["upper shared"] = OBJECTIVES["upper"]
FEATURED = "challenge", "assortative distributed", "nested distributed", "challenge valued"
OBJECTIVES |= {f"{x} featured": OBJECTIVES[x] for x in FEATURED}
SEPARABLE = "challenge", "microcanonical", "guide"


def f(x):
    return xlogy(x, x).sum()


def ln_factorial(x):
    return gammaln(np.asarray(x) + 1).sum()


def ln_choose(n, k):
    return ln_factorial(n) - ln_factorial(k) - ln_factorial(np.subtract(n, k))


def ln_multisets(n, k):
    n, k = np.broadcast_arrays(n, k)
    return ln_choose((n + k - 1)[n > 0], k[n > 0])


@cache
def q(m, n):
    """The ways to write m as a sum of at most n positive whole numbers."""
    ways = [1] + [0] * m
    for part in range(1, min(n, m) + 1):
        for total in range(part, m + 1):
            ways[total] += ways[total - part]
    return float(ways[m])


def block_counts(A, labels, B=None):
    gamma = np.eye(B or max(labels) + 1)[labels]
    return gamma.T @ A @ gamma


def cells_of(M, directed):
    """Each cell once, with each edge counted once."""
    return M if directed else np.triu(M, 1) + np.diag(np.diag(M) / 2)


def t(M, directed):
    return ln_factorial(cells_of(M, directed)) + (not directed) * np.trace(M) / 2 * np.log(2)


def Q(n, types):
    sizes = [n[types == type_] for type_ in set(types)]
    return sum(
        ln_factorial(n.sum())
        - ln_factorial(n)
        + ln_choose(n.sum() - 1, len(n) - 1)
        + np.log(n.sum())
        for n in sizes
    )


def level_cost(M, n, directed):
    room = np.outer(n, n) + (not directed) * np.diag(n)
    return ln_multisets(cells_of(room, directed), cells_of(M, directed))


def hierarchy_cost(layers, types, parents, directed):
    H = 0.0
    for level in range(len(parents) + 2):
        is_root = level > len(parents)
        P = parents[level] if level < len(parents) else np.zeros_like(types) if is_root else types
        above = np.zeros(max(P) + 1, int)
        above[P] = 0 if is_root else types
        layers, n, types = [block_counts(M, P) for M in layers], np.bincount(P), above
        H += sum(level_cost(M, n, directed) for M in layers) + Q(n, types)
    return H


def values_cost(x, cells):
    H, mean, variance = 0.0, x.mean(), x.var()
    for cell in set(cells):
        own = x[[other == cell for other in cells]]
        m = len(own)
        W = 3 * variance + m * own.var() + (own.mean() - mean) ** 2 * m / (m + 1)
        H += gammaln(1.5) - gammaln((3 + m) / 2) + np.log1p(m) / 2 + m / 2 * np.log(np.pi)
        H += (3 + m) / 2 * np.log(W) - 1.5 * np.log(3 * variance)
    return H


def ln_rising(z, k):
    """Σ ln z (z + 1) ... (z + k − 1). A difference of lnΓ would lose seven digits at z = 4¹³."""
    steps = np.arange(k.max())
    return (np.log(np.add.outer(z, steps)) * (steps < k[..., None])).sum()


def feature_costs(Y, labels):
    """A feature's cost at each α, with ∞ first."""
    T = np.eye(max(labels) + 1)[labels].T @ Y[:, Y.any(axis=0)].astype(float)
    a, p = T.sum(axis=1), T.sum(axis=0) / T.sum()
    costs = [-xlogy(T, p).sum()] + [
        ln_rising(x, a) - ln_rising(x * p, T) for x in 4.0 ** np.arange(-1, 14)
    ]
    return np.array(costs) + ln_multisets(len(p), T.sum()) + np.log(16)


def description_length(A, labels, directed, objective="challenge", B=None, parents=(), types=None):
    """H from the dense A, or from U (self-loops doubled) if undirected, without edge values.

    A may be a stack of layers.
    """
    stack = A.reshape(-1, *A.shape[-2:])
    A, layers = stack.sum(axis=0), [block_counts(X, labels, B) for X in stack]
    M, labels = block_counts(A, labels, B), np.asarray(labels)
    B, n, kinds = len(M), np.bincount(labels, minlength=len(M)), np.zeros(len(M), int)
    kinds[labels] = 0 if types is None else types
    E, cells = (A.sum(), B * B) if directed else (A.sum() / 2, B * (B + 1) / 2)
    axes, e_in = [1, 0][: 1 + directed], np.trace(cells_of(M, directed))
    degrees = [X.sum(axis) for X in (stack if "independent" in objective else [A]) for axis in axes]
    sums, model = [np.bincount(labels, k, B) for k in degrees], objective.split()[0]
    sizes = stack.sum(axis=(1, 2)) / (1 if directed else 2)
    if model == "upper":
        own = sum(level_cost(X, n, directed) for X in layers)
        return own + Q(n, kinds) + hierarchy_cost(layers, kinds, parents, directed)
    if model in ("challenge", "guide"):
        x, N_type, B_type = cells / sizes, np.bincount(kinds, n), np.bincount(kinds)
        naming = xlogy(N_type, B_type).sum() if model == "challenge" else f(N_type) - f(n)
        fit = sum(map(f, layers)) / (1 if directed else 2)
        return sizes @ ((1 + x) * np.log1p(x) - x * np.log(x)) + naming - fit + sum(map(f, sums))
    H = Q(n, kinds) + sum(t(X, directed) for X in stack)
    for k, d in zip(degrees, sums, strict=True):
        if "uncorrected" in objective:
            H += xlogy(d, n).sum()
            continue
        H += ln_factorial(d) - ln_factorial(k)
        if "distributed" not in objective:
            H += ln_multisets(n, d)
            continue
        eta = np.unique(np.c_[labels, k], axis=0, return_counts=True)[1]
        H += np.log([*map(q, d.astype(int), n)]).sum() + ln_factorial(n) - ln_factorial(eta)
    if model == "assortative":
        H += ln_multisets(B, e_in) - t(np.diag(np.diag(M)), directed)
        if B > 1:
            H += (E - e_in) * np.log(cells - B) - ln_factorial(E - e_in) + np.log(E + 1)
        return H
    H -= sum(t(X, directed) for X in layers)
    if model == "nested":
        return H + hierarchy_cost(layers, kinds, parents, directed)
    return H + ln_multisets(cells, sizes)


class Case:
    """A small multigraph with a labelling, in dense form and as a Blockmodel."""

    def __init__(self, N, sources, targets, weights, labels, directed, objective="challenge"):
        self.labels = np.unique(labels, return_inverse=True)[1]
        self.B, self.directed, self.objective = self.labels.max() + 1, directed, objective
        self.parents, self.types, self.values = (), np.zeros(N, int), None
        self.ends, self._lengths = (np.asarray(sources), np.asarray(targets)), {}
        if "valued" in objective:
            self.values, weights = np.asarray(weights), np.ones(len(sources))
        self.A = np.zeros((N, N))
        np.add.at(self.A, self.ends, weights)
        if not directed:
            self.A += self.A.T.copy()
        edges = *self.ends, np.asarray(weights, float)
        self.graph = graph_from_edges(np.arange(N), *edges, directed=directed)
        self.stack, self.features = self.A, []
        if objective.endswith(("shared", "independent")):
            self._deal_to_layers(edges[2])

    def _deal_to_layers(self, weights):
        codes = np.unique(np.arange(len(weights)) ** 2 % 7 % 3, return_inverse=True)[1]
        self.stack = np.zeros((codes.max() + 1, *self.A.shape))
        np.add.at(self.stack, (codes, *self.ends), weights)
        if not self.directed:
            self.stack += self.stack.transpose(0, 2, 1).copy()
        ends = self.ends if self.directed else np.sort(self.ends, axis=0)
        layers = layers_of(("a", "b", "c"), codes, *ends, weights)
        self.graph = graph_from_layers(self.graph.nodes, layers, directed=self.directed)

    def model(self, B=None):
        shard = replace(shard_of(self.graph), types=self.types)
        shard = with_layers(shard, self.graph, independent="independent" in self.objective)
        given = {str(k): Feature(sparse.csr_array(Y), ()) for k, Y in enumerate(self.features)}
        shard = replace(shard, features=side_by_side(given))
        if self.values is not None:
            shard = with_values(shard, self._with_values(), rounded=False)
        return Blockmodel(shard, OBJECTIVES[self.objective], self.labels, B, parents=self.parents)

    def _with_values(self):
        import networkx as nx

        graph = nx.empty_graph(len(self.A), nx.MultiDiGraph if self.directed else nx.MultiGraph)
        graph.add_weighted_edges_from(zip(*map(list, self.ends), self.values, strict=True))
        return as_graph(graph, weight_model="normal")

    def H(self, labels=None, B=None, parents=None):
        labels = self.labels if labels is None else np.asarray(labels)
        parents = self.parents if parents is None else parents
        key = B, *(tuple(np.asarray(x).tolist()) for x in (labels, self.types, *parents))
        if key not in self._lengths:
            self._lengths[key] = self._length(labels, B, parents)
        return self._lengths[key]

    def _length(self, labels, B, parents):
        H = description_length(
            self.stack, labels, self.directed, self.objective, B, parents, self.types
        )
        H += sum(feature_costs(Y, labels).min() for Y in self.features)
        if self.values is None:
            return H
        cells = np.stack([labels[ends] for ends in self.ends], axis=1)
        if "assortative" in self.objective:
            cells[cells[:, 0] != cells[:, 1]] = -1
        cells = cells if self.directed else np.sort(cells, axis=1)
        return H + values_cost(self.values, [*map(tuple, cells)])

    def change(self, nodes, target):
        """ΔS of moving ``nodes`` to one block, at fixed B."""
        labels = self.labels.copy()
        labels[nodes] = target
        return self.H(labels, self.B) + self.held(labels, self.labels) - self.H()

    def held(self, labels, before):
        """What H gains if each feature keeps the α that was best ``before``."""
        gain = 0.0
        for Y in self.features:
            now, then = feature_costs(Y, labels), feature_costs(Y, before)
            then[0] -= 1e-9 * Y.sum()  # a saving below this is none
            gain += now[then.argmin()] - now.min()
        return gain

    def __repr__(self):
        return (
            f"Case({self.A.tolist()}, {self.labels}, {self.directed=}, {self.objective}, "
            f"{self.parents=}, {self.types=})"
        )


@st.composite
def cases(draw, objectives=SEPARABLE, typed=False):
    """Graphs with self-loops, repeated edges, isolated nodes and weights, in at least 2 blocks."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    N, E = draw(st.integers(2, 14)), draw(st.integers(2, 50))
    objective = draw(st.sampled_from(objectives))
    kinds = [np.ones(E), rng.integers(1, 5, E), rng.integers(1, 40_000, E), rng.random(E) + 0.01]
    is_fractional = objective.startswith(("challenge", "guide"))
    last = 3 if is_fractional else 1 if "distributed" in objective else 2
    weights = rng.normal(5, 2, E) if "valued" in objective else kinds[draw(st.integers(0, last))]
    labels = np.r_[0, 1, rng.integers(draw(st.integers(2, 7)), size=N - 2)]
    case = Case(N, *rng.integers(N, size=(2, E)), weights, labels, draw(st.booleans()), objective)
    if "featured" in objective:  # a category with gaps, and a bag, which mostly follow the blocks
        kinds = np.where(rng.random(N) < 0.8, case.labels, 0)
        rates = rng.choice([0.1, 2, 9], (case.B, 4))
        case.features = [
            np.eye(8)[kinds] * (np.arange(N) != 1)[:, None],
            1.0 * rng.poisson(rates[kinds]),
        ]
        case.features[1][0, 0] += 1
    types = np.zeros(case.B, int)
    if typed and not OBJECTIVES[objective].communities_only and draw(st.booleans()):
        types[2:] = rng.integers(2, size=case.B - 2)
    case.types = types[case.labels]
    for _ in range(draw(st.integers(0, 3)) if OBJECTIVES[objective].upper else 0):
        groups = types + 2 * rng.integers(len(types), size=len(types))
        groups, parents = np.unique(groups, return_inverse=True)
        case.parents, types = (*case.parents, parents), groups % 2
    return case


def predicted_moves(model, nodes, targets):
    batch = model.node_batcher()(nodes)
    return exact_changes(model.objective.changes(model), batch, targets[:, None].copy())[:, 0]


def predicted_merges(model, blocks, targets):
    exact, batch = model.objective.changes(model, merging=True), model.block_batcher()(blocks)
    return exact_changes(exact, batch, targets[:, None].copy())[:, 0]


def in_single_precision(case, nodes):
    """The error that is allowed in a score that is added up in FP32: a few parts in 10⁷."""
    return 1e-5 * (case.A[nodes].sum() + case.A[:, nodes].sum()) + 1e-12 * abs(case.H()) + 1e-6


def dense_counts(model):
    rows, columns, values = model.counts.cells()
    M = np.zeros((model.B, model.B))
    M[rows, columns] = values
    return M
