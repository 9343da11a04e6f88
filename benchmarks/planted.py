"""Seeded graphs whose true blocks are known. Each generator takes the seed first."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from .edges import EdgeArrays, listed
from .shapes import Shape, from_blocks, grid, shapes

__all__ = ["Shape", "grid", "shapes"]


def sparse_communities(seed: int = 0, n_nodes: int = 100_000) -> EdgeArrays:
    """20 equal communities at mean degree 8. 70% of the edges stay inside; the rest go anywhere."""
    return Shape("communities", n_nodes, 20, 8, share=0.7).draw(seed)


def random_graph(seed: int = 0, n_nodes: int = 10_000, degree: float = 10) -> EdgeArrays:
    expected = np.array([[n_nodes * degree / 2]])
    return from_blocks(np.array([n_nodes]), expected, False, np.random.default_rng(seed))


def random_bipartite(seed: int = 0, n_nodes: int = 10_000, degree: float = 10) -> EdgeArrays:
    """Random edges between two equal sides, which are the truth but are not given as types."""
    return Shape("partners", n_nodes, 2, degree, share=1).draw(seed)


def partners(seed: int = 0, n_nodes: int = 5_000) -> EdgeArrays:
    """10 pairs of blocks at mean degree 20. 75% of the edges join the two blocks of a pair."""
    return Shape("partners", n_nodes, 20, 20, share=0.75).draw(seed)


def lfr(seed: int = 0, n_nodes: int = 20_000, mixing: float = 0.4) -> EdgeArrays:
    """Groups of 20 to 100 nodes at mean degree 20 (Lancichinetti et al. 2008), by NetworKit."""
    import networkit

    networkit.setNumberOfThreads(1)  # each thread has a random stream of its own
    networkit.setSeed(seed, False)
    generator = networkit.generators.LFRGenerator(n_nodes)
    generator.generatePowerlawDegreeSequence(20, 50, -2)
    generator.generatePowerlawCommunitySizeSequence(20, 100, -1)
    generator.setMu(mixing)
    graph = generator.generate()
    pairs = np.fromiter(graph.iterEdges(), (np.int32, 2), graph.numberOfEdges())
    truth = np.unique(generator.getPartition().getVector(), return_inverse=True)[1]
    return listed(*pairs.T, truth).simple(directed=False)


def ring(seed: int = 0, n_nodes: int = 1_600) -> EdgeArrays:
    """Cliques of 8 nodes, each joined to the next by one edge. The seed changes nothing."""
    starts = np.arange(n_nodes // 8) * 8
    first, second = ((starts[:, None] + ends).ravel() for ends in np.triu_indices(8, 1))
    sources, targets = np.r_[first, starts + 1], np.r_[second, np.roll(starts, -1)]
    return listed(sources, targets, np.repeat(starts // 8, 8))


def tree(seed: int = 0, n_nodes: int = 6_400) -> EdgeArrays:
    """4 x 4 x 4 blocks. The levels above the truth are ``truth // 4`` and ``truth // 16``."""
    r, size = np.arange(64), n_nodes // 64
    distance = sum(r[:, None] // width != r // width for width in (1, 4, 16))
    # A node's edges to its own block, its 3 siblings, its 12 cousins and the other 48.
    to_each = np.array([16, 6 / 3, 2 / 12, 0.5 / 48])[distance]
    # A pair that is drawn twice is one edge, so each is drawn more often to make up for that.
    draws = -np.log1p(-np.minimum(to_each / size, 0.9)) * size**2 / 2
    return from_blocks(np.full(64, size), draws, False, np.random.default_rng(seed))


def digits(seed: int = 0, n_nodes: int = 1_797) -> EdgeArrays:
    """Each of scikit-learn's digits joined to its 15 nearest. The seed changes nothing."""
    from sklearn.datasets import load_digits

    return nearest_neighbours(*(part[:n_nodes] for part in load_digits(return_X_y=True)))


def nearest_neighbours(points: np.ndarray, truth: np.ndarray, k: int = 15) -> EdgeArrays:
    """Join each point to its k nearest. Of equally near ones, the first are taken."""
    distances = cdist(points, points, "sqeuclidean")
    np.fill_diagonal(distances, np.inf)
    nearest = np.argsort(distances, axis=1, kind="stable")[:, :k]
    return listed(np.repeat(np.arange(len(points)), k), nearest.ravel(), truth).simple(False)


def blobs(
    seed: int = 0, n_nodes: int = 10_000, dimensions: int = 5, values: bool = False
) -> EdgeArrays:
    """Points of 10 Gaussians, each joined to its 10 nearest. A value is the log of a distance."""
    rng, truth = np.random.default_rng(seed), np.arange(n_nodes) % 10
    points = rng.normal(0, 3, (10, dimensions))[truth] + rng.normal(size=(n_nodes, dimensions))
    nearest = KDTree(points).query(points, 11)[1]
    edges = listed(np.repeat(np.arange(n_nodes), 11), nearest.ravel(), truth).simple(False)
    distances = np.linalg.norm(points[edges.sources] - points[edges.targets], axis=1)
    return replace(edges, weights=np.log(distances), weight_model="normal") if values else edges


def dense(
    seed: int = 0, n_nodes: int = 240, n_blocks: int = 10, inside: float = 0.9, across: float = 0.25
) -> EdgeArrays:
    """Equal blocks. Each pair of nodes is joined with one chance inside a block, another across."""
    truth, (i, j) = np.arange(n_nodes) % n_blocks, np.triu_indices(n_nodes, 1)
    chances = np.where(truth[i] == truth[j], inside, across)
    kept = np.random.default_rng(seed).random(len(i)) < chances
    return listed(i[kept], j[kept], truth)


def dense_matrix(seed: int = 0, n_nodes: int = 3_000, values: bool = False) -> EdgeArrays:
    """A normal value for every pair, with mean 1 inside 10 blocks; or the pairs above 0.5."""
    edges = listed(*np.triu_indices(n_nodes, 1), np.arange(n_nodes) % 10)
    drawn = np.random.default_rng(seed).normal(_inside(edges))
    if values:
        return replace(edges, weights=drawn, weight_model="normal")
    return edges.take(drawn > 0.5).trimmed()


def star(seed: int = 0, n_nodes: int = 20_000, values: bool = False) -> EdgeArrays:
    """One hub and its leaves. The values are standard normal noise."""
    leaves = np.arange(1, n_nodes)
    edges = listed(np.zeros_like(leaves), leaves, np.minimum(np.arange(n_nodes), 1))
    noise = np.random.default_rng(seed).normal(size=len(leaves))
    return replace(edges, weights=noise, weight_model="normal") if values else edges


def stars(seed: int = 0, n_nodes: int = 10_000, n_hubs: int = 20) -> EdgeArrays:
    """Hubs whose sizes fall as 1 / rank, each a block with its leaves. 30% have a second hub."""
    rng, leaves = np.random.default_rng(seed), np.arange(n_hubs, n_nodes)
    own, second = (_by_rank(rng, n_hubs, len(leaves)) for _ in range(2))
    twice = rng.random(len(leaves)) < 0.3
    ends = np.r_[leaves, leaves[twice]], np.r_[own, second[twice]]
    return listed(*ends, np.r_[np.arange(n_hubs), own]).simple(False)


def web(
    seed: int = 0, n_nodes: int = 10_000, n_sites: int = 50, directed: bool = True
) -> EdgeArrays:
    """Sites whose sizes fall as 1 / rank, with three hubs each.

    A page links to its site's hubs, to the next page and to a random page of its site. A fifth of
    the pages also link to a hub of any site.
    """
    rng, pages = np.random.default_rng(seed), np.arange(n_nodes)
    sizes = 3 + np.bincount(_by_rank(rng, n_sites, n_nodes - 3 * n_sites), minlength=n_sites)
    truth = np.repeat(np.arange(n_sites), sizes)
    home, size = (np.cumsum(sizes) - sizes)[truth], sizes[truth]
    away = np.where(rng.random(n_nodes) < 0.2, rng.permutation(home), home)
    places = 0, 1, 2, (pages - home + 1) % size, rng.integers(size)
    targets = np.concatenate([away, *(home + place for place in places)])
    return listed(np.tile(pages, 6), targets, truth).simple(directed)


def hard(seed: int = 0, n_nodes: int = 200_000) -> EdgeArrays:
    """The challenge's graph with high overlap and high variation in the blocks' sizes."""
    import sbp_gb as sbp

    graph, truth = sbp.generate(n_nodes, rng=seed)
    sources, targets, _ = graph.adjacency.to_coo(values=False)
    return listed(sources, targets, np.asarray(truth), directed=True)


def hard_with_values(seed: int = 0, n_nodes: int = 200_000) -> EdgeArrays:
    """The same hard graph, with normal values whose mean is 1 inside a block and 0 outside."""
    edges = hard(seed, n_nodes)
    values = np.random.default_rng([seed, 2]).normal(_inside(edges))
    return replace(edges, weights=values, weight_model="normal")


def in_the_weights(
    seed: int = 0, n_nodes: int = 2_000, contrast: float = 1.5, unit: float = 1
) -> EdgeArrays:
    """Random edges, where only ln w shows 6 blocks: its mean is ``contrast`` higher inside one."""
    rng, edges = np.random.default_rng([seed, 2]), random_graph(seed, n_nodes, 40)
    edges = replace(edges, truth=rng.permutation(edges.n_nodes) % 6)
    weights = unit * rng.lognormal(contrast * _inside(edges), 0.7)
    return replace(edges, weights=weights, weight_model="lognormal")


def correlations(seed: int = 0, n_nodes: int = 300) -> EdgeArrays:
    """All signed correlations of series of 250 samples, each one of 6 factors plus noise."""
    rng, truth = np.random.default_rng(seed), np.arange(n_nodes) % 6
    series = rng.normal(size=(6, 250))[truth] + rng.normal(0, 1.5, (n_nodes, 250))
    pairs = np.triu_indices(n_nodes, 1)
    return listed(*pairs, truth, weights=np.corrcoef(series)[pairs], weight_model="normal")


def topics(seed: int = 0, n_nodes: int = 2_100) -> EdgeArrays:
    """Counts of words in documents, 2 documents to 5 words. The two sides are given as types."""
    return _corpus(seed, n_nodes * 2 // 7, n_nodes * 5 // 7, 80, 6)


def large_corpus(seed: int = 0, n_nodes: int = 50_000) -> EdgeArrays:
    """At full size, 20,000 documents of 100 words from 30,000, in 20 topics."""
    return _corpus(seed, n_nodes * 2 // 5, n_nodes * 3 // 5, 100, 20)


def _corpus(seed: int, n_documents: int, n_words: int, length: int, n_topics: int) -> EdgeArrays:
    """60% of a document's words are drawn from its own topic, and the rest from all the words."""
    rng, documents = np.random.default_rng(seed), np.repeat(np.arange(n_documents), length)
    own = rng.integers(n_words // n_topics, size=len(documents)) * n_topics + documents % n_topics
    words = np.where(rng.random(len(own)) < 0.6, own, rng.integers(n_words, size=len(own)))
    pairs, counts = np.unique(documents * n_words + words, return_counts=True)
    types = np.repeat([0, 1], [n_documents, n_words])
    truth = np.r_[np.arange(n_documents), np.arange(n_words)] % n_topics + n_topics * types
    sources, targets = pairs // n_words, n_documents + pairs % n_words
    return listed(sources, targets, truth, weights=counts, types=types)


def _by_rank(rng: np.random.Generator, n: int, size: int) -> np.ndarray:
    chances = 1 / np.arange(1, n + 1)
    return rng.choice(n, size, p=chances / chances.sum())


def _inside(edges: EdgeArrays) -> np.ndarray:
    return edges.truth[edges.sources] == edges.truth[edges.targets]
