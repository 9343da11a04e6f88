"""Runners for the other programs. Each builds its own graph, then fits it under the clock."""

from __future__ import annotations

import random
from typing import Any

import numpy as np

from .edges import EdgeArrays
from .job import Job


def leiden(job: Job) -> Any:
    import igraph

    job.figures["version"] = igraph.__version__
    with job.timing("load_seconds"):
        edges = EdgeArrays.load(job.graph)
        graph = igraph.Graph(edges.n_nodes, _pairs(edges), directed=False)
        weights = edges.weights.tolist() if edges.weighted else None
        del edges
    random.seed(job.seed)  # igraph draws from Python's generator
    with job.timing("seconds"):
        found = graph.community_leiden("modularity", weights=weights)
    return found.membership


def plm(job: Job) -> Any:
    import networkit

    job.figures["version"] = networkit.__version__
    networkit.setNumberOfThreads(job.threads)
    networkit.setSeed(job.seed, True)
    with job.timing("load_seconds"):
        edges = EdgeArrays.load(job.graph)
        ends = edges.sources.astype(np.uint64), edges.targets.astype(np.uint64)
        entries = (edges.weights, ends) if edges.weighted else ends
        graph = networkit.GraphFromCoo(entries, edges.n_nodes, weighted=edges.weighted)
        del edges, ends, entries
    with job.timing("seconds"):
        found = networkit.community.PLM(graph, refine=True).run().getPartition()
    return found.getVector()


def graph_tool(job: Job) -> Any:
    import graph_tool
    from graph_tool.inference import BlockState, minimize_blockmodel_dl

    job.figures["version"] = graph_tool.__version__.split()[0]
    graph_tool.openmp_set_num_threads(job.threads)
    graph_tool.seed_rng(job.seed + 1)  # it takes 0 to mean no seed
    np.random.seed(job.seed)  # noqa: NPY002 - graph-tool draws from the global generator too
    with job.timing("load_seconds"):
        edges = EdgeArrays.load(job.graph)
        graph = graph_tool.Graph(directed=edges.directed)
        graph.add_vertex(edges.n_nodes)
        graph.add_edge_list(_pairs(edges))
        if (edges.weights % 1).any():
            raise ValueError("graph-tool's blockmodel needs whole weights")
        counts = {"eweight": graph.new_ep("int", vals=edges.weights)} if edges.weighted else {}
        del edges
    BlockState(graph, **counts).entropy()  # fills the tables that a process computes once
    prior = {"degree_dl_kind": "uniform"}
    with job.timing("seconds"):
        state = minimize_blockmodel_dl(
            graph, state_args=counts, multilevel_mcmc_args={"entropy_args": prior}
        )
    job.figures["own_description_length"] = state.entropy(**prior)
    return state.get_blocks().a.copy()


def _pairs(edges: EdgeArrays) -> np.ndarray:
    return np.column_stack([edges.sources, edges.targets]).astype(np.int64)
