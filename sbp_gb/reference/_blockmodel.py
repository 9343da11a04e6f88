"""A partition and its block counts M, kept as a dictionary for each row and each column.

An undirected graph is the directed one with adjacency U, which is symmetric with self-loops
doubled. That counts every edge twice, so sums over both directions are scaled by a half.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from math import log, log1p
from typing import NamedTuple

from .._data.graph import Graph

Row = dict[int, float]

# A count that falls to this share of its last value is the rounding error of real weights.
_ROUNDING = 1e-13


class Links(NamedTuple):
    """The weights from and to a node or block, by the other end, with its self-loop apart."""

    outgoing: Row
    incoming: Row
    loop: float


class Network:
    """A graph as the links of each node."""

    def __init__(self, graph: Graph) -> None:
        self.N, self.E, self.directed = graph.n_nodes, graph.total_weight, graph.directed
        self.scale = 1.0 if graph.directed else 0.5
        outgoing: list[Row] = [{} for _ in range(self.N)]
        incoming: list[Row] = [{} for _ in range(self.N)]
        loops = [0.0] * self.N
        for i, j, weight in zip(*(x.tolist() for x in graph.adjacency.to_coo()), strict=True):
            if i == j:
                loops[i] = weight / self.scale
            else:
                outgoing[i][j] = incoming[j][i] = weight
        self.links = list(map(Links, outgoing, incoming, loops))


def f(x: float) -> float:
    """Return x ln x, which is 0 at 0."""
    return x * log(x) if x > 0 else 0.0


class Blockmodel:
    """Labels in 0..B-1, with M = ΓᵀAΓ (eq. 5) and the blocks' degrees and sizes."""

    def __init__(self, network: Network, labels: Iterable[int], B: int) -> None:
        self.network, self.labels, self.B = network, [int(r) for r in labels], B
        self.rows: list[Row] = [{} for _ in range(B)]
        self.columns: list[Row] = [{} for _ in range(B)]
        self.d_out, self.d_in, self.sizes = [0.0] * B, [0.0] * B, [0] * B
        for r, links in zip(self.labels, network.links, strict=True):
            self.sizes[r] += 1
            self._add(r, r, links.loop)
            for j, weight in links.outgoing.items():
                self._add(r, self.labels[j], weight)

    def _add(self, r: int, s: int, weight: float) -> None:
        old = self.rows[r].get(s, 0.0)
        if old + weight > _ROUNDING * old:
            self.rows[r][s] = self.columns[s][r] = old + weight
        elif old:
            del self.rows[r][s], self.columns[s][r]
        self.d_out[r] += weight
        self.d_in[s] += weight

    def move(self, i: int, s: int, change: dict[tuple[int, int], float]) -> None:
        """Put node i in block s, given the ΔM of that move."""
        self.sizes[self.labels[i]] -= 1
        self.sizes[s] += 1
        self.labels[i] = s
        for (t, u), weight in change.items():
            self._add(t, u, weight)

    def node_links(self, i: int) -> Links:
        """Return node i's weights from and to each block (eq. 6 and 7)."""
        links = self.network.links[i]
        return Links(self._by_block(links.outgoing), self._by_block(links.incoming), links.loop)

    def _by_block(self, neighbours: Row) -> Row:
        counts: Row = defaultdict(float)
        for j, weight in neighbours.items():
            counts[self.labels[j]] += weight
        return counts

    def block_links(self, r: int) -> Links:
        """Return block r as a node of the graph whose adjacency is M."""
        outgoing, incoming = dict(self.rows[r]), dict(self.columns[r])
        incoming.pop(r, None)
        loop = outgoing.pop(r, 0.0)
        return Links(outgoing, incoming, loop)

    def between(self, r: int, s: int) -> float:
        """Return M_rs + M_sr, or e_rs if the graph is undirected."""
        return self.network.scale * (self.rows[r].get(s, 0.0) + self.rows[s].get(r, 0.0))

    def degree(self, r: int) -> float:
        """Return d_r = d_out + d_in, or e_r if the graph is undirected."""
        return self.network.scale * (self.d_out[r] + self.d_in[r])

    def description_length(self) -> float:
        """Return H = E h(B²/E) + N ln B − Σ M ln(M / (d_out d_in)) (eq. 4), in nats."""
        N, E, B = self.network.N, self.network.E, self.B
        x = (B * B if self.network.directed else B * (B + 1) / 2) / E
        counts = sum(f(count) for row in self.rows for count in row.values())
        S = sum(map(f, self.d_out)) + sum(map(f, self.d_in)) - counts
        return E * ((1 + x) * log1p(x) - f(x)) + N * log(B) + self.network.scale * S
