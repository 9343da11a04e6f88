"""Dense formulas and small random cases that the tests judge the matrix form by."""

import numpy as np
from hypothesis import strategies as st
from scipy.special import gammaln, xlogy

from sbp_gb._algebra.sharding import shard_of
from sbp_gb._data.graph import graph_from_edges
from sbp_gb._objectives.blockmodel import Blockmodel
from sbp_gb._objectives.objective import Objective


def f(x):
    return xlogy(x, x).sum()


def ln_factorial(x):
    return gammaln(np.asarray(x) + 1).sum()


def ln_choose(n, k):
    return ln_factorial(n) - ln_factorial(k) - ln_factorial(np.subtract(n, k))


def t(X):
    half = np.diag(X) / 2
    return ln_factorial(np.triu(X, 1)) + ln_factorial(half) + half.sum() * np.log(2)


def block_counts(A, labels, B=None):
    gamma = np.eye(B or max(labels) + 1)[labels]
    return gamma.T @ A @ gamma


def description_length(A, labels, directed, objective="challenge", B=None):
    """H from the dense A, or from U (self-loops doubled) if undirected."""
    M, N = block_counts(A, labels, B), len(A)
    B, n = len(M), np.bincount(labels, minlength=len(M))
    E, cells = (A.sum(), B * B) if directed else (A.sum() / 2, B * (B + 1) / 2)
    sums = [M.sum(1), M.sum(0)] if directed else [M.sum(1)]
    if objective != "microcanonical":
        x = cells / E
        naming = N * np.log(B) if objective == "challenge" else -xlogy(n, n / N).sum()
        fit = f(M) if directed else f(M) / 2
        return E * ((1 + x) * np.log1p(x) - x * np.log(x)) + naming - fit + sum(map(f, sums))
    H = ln_choose(cells + E - 1, E) + ln_factorial(N) - ln_factorial(n) + ln_choose(N - 1, B - 1)
    H += np.log(N) - ln_factorial(A.sum(1))
    H += sum(ln_factorial(d) + ln_choose((n + d - 1)[n > 0], d[n > 0]) for d in sums)
    if directed:
        return H - ln_factorial(M) - ln_factorial(A.sum(0)) + ln_factorial(A)
    return H - t(M) + t(A)


class Case:
    """A small multigraph with a labelling, in dense form and as a Blockmodel."""

    def __init__(self, N, sources, targets, weights, labels, directed, objective="challenge"):
        self.labels = np.unique(labels, return_inverse=True)[1]
        self.B, self.directed, self.objective = self.labels.max() + 1, directed, objective
        self.A = np.zeros((N, N))
        np.add.at(self.A, (sources, targets), weights)
        if not directed:
            self.A += self.A.T.copy()
        edges = np.asarray(sources), np.asarray(targets), np.asarray(weights, float)
        self.graph = graph_from_edges(np.arange(N), *edges, directed=directed)

    def model(self, B=None):
        return Blockmodel(shard_of(self.graph), Objective[self.objective.upper()], self.labels, B)

    def H(self, labels=None, B=None):
        labels = self.labels if labels is None else labels
        return description_length(self.A, labels, self.directed, self.objective, B)

    def change(self, nodes, target):
        """ΔS of moving ``nodes`` to one block, at fixed B."""
        labels = self.labels.copy()
        labels[nodes] = target
        return self.H(labels, self.B) - self.H()

    def __repr__(self):
        return f"Case({self.A.tolist()}, {self.labels}, {self.directed=}, {self.objective})"


@st.composite
def cases(draw, objectives=("challenge", "microcanonical", "guide")):
    """Graphs with self-loops, repeated edges, isolated nodes and weights, in at least 2 blocks."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    N, E = draw(st.integers(2, 12)), draw(st.integers(1, 50))
    objective = draw(st.sampled_from(objectives))
    kinds = [np.ones(E), rng.integers(1, 5, E), rng.integers(1, 40_000, E), rng.random(E) + 0.01]
    weights = kinds[draw(st.integers(0, 2 if objective == "microcanonical" else 3))]
    labels = np.r_[0, 1, rng.integers(draw(st.integers(2, 5)), size=N - 2)]
    return Case(N, *rng.integers(N, size=(2, E)), weights, labels, draw(st.booleans()), objective)


def dense_counts(model):
    rows, columns, values = model.counts.cells()
    M = np.zeros((model.B, model.B))
    M[rows, columns] = values
    return M
