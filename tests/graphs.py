"""Small graphs that several test files use."""

import networkx as nx
import numpy as np

import sbp_gb as sbp


def easy(n_nodes=300, n_blocks=4, rng=0):
    return sbp.generate(n_nodes, n_blocks=n_blocks, overlap="low", size_variation="low", rng=rng)


def planted(rates, size, rng=0):
    """A directed Poisson blockmodel in which a node of r sends rates[r, s] edges to block s."""
    truth = np.repeat(np.arange(len(rates)), size)
    return np.random.default_rng(rng).poisson(np.asarray(rates)[truth][:, truth] / size), truth


def without_loops(path):
    """A public edge list as the published comparisons read it."""
    edges = np.loadtxt(path, dtype=np.int64)[:, :2]
    return nx.DiGraph(edges[edges[:, 0] != edges[:, 1]].tolist())
