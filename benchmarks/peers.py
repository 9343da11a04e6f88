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


def infomap(job: Job) -> Any:
    """Two-level Infomap. Like Leiden, it is given each edge as undirected."""
    import infomap

    job.figures["version"] = infomap.__version__
    with job.timing("load_seconds"):
        edges = EdgeArrays.load(job.graph)
        search = infomap.Infomap(two_level=True, silent=True, seed=job.seed + 1)
        links, n_nodes = _pairs(edges).tolist(), edges.n_nodes
        if edges.weighted:
            links = [(*link, w) for link, w in zip(links, edges.weights.tolist(), strict=True)]
        search.add_links(links)
        del edges, links
    with job.timing("seconds"):
        search.run()
    modules = search.get_modules()
    return [modules[node] for node in range(n_nodes)]


def graph_tool(job: Job) -> Any:
    """graph-tool's fit of the job's objective, with values and types."""
    import graph_tool
    import graph_tool.all as inference  # without matplotlib, `inference` cannot be imported first

    job.figures["version"] = graph_tool.__version__.split()[0]
    graph_tool.openmp_set_num_threads(job.threads)
    graph_tool.seed_rng(job.seed + 1)  # it takes 0 to mean no seed
    np.random.seed(job.seed)  # noqa: NPY002 - graph-tool draws from the global generator too
    with job.timing("load_seconds"):
        graph, data = _graph_tools_graph(EdgeArrays.load(job.graph))
    inference.BlockState(graph, **data).entropy()  # fills the tables that a process computes once
    model = job.objective
    prior = {"degree_dl_kind": "uniform"} if model == "microcanonical" else {}
    with job.timing("seconds"):
        if model == "nested":
            state = inference.minimize_nested_blockmodel_dl(graph, state_args=data)
        elif model == "assortative":
            state = inference.minimize_blockmodel_dl(graph, state=inference.PPBlockState)
        else:
            state = inference.minimize_blockmodel_dl(
                graph, state_args=data, multilevel_mcmc_args={"entropy_args": prior}
            )
    job.figures["own_description_length"] = state.entropy(**prior)
    return _levels(state.get_bs()) if model == "nested" else state.get_blocks().a.copy()


def planted_tree(job: Job) -> np.ndarray:
    """No fit, but the hierarchy from which `planted.tree` drew its graph."""
    return EdgeArrays.load(job.graph).truth // np.array([[1], [4], [16]])


def one_block(job: Job) -> np.ndarray:
    """No fit, but the partition against which a saving is measured."""
    return np.zeros(EdgeArrays.load(job.graph).n_nodes, int)


def _graph_tools_graph(edges: EdgeArrays) -> tuple[Any, dict[str, Any]]:
    """Return the graph, and the arguments that give a state its weights and types."""
    from graph_tool import Graph

    graph, data = Graph(directed=edges.directed), {}
    graph.add_vertex(edges.n_nodes)
    graph.add_edge_list(_pairs(edges))
    if edges.weight_model != "counts":
        values = np.log(edges.weights) if edges.weight_model == "lognormal" else edges.weights
        data.update(recs=[graph.new_ep("double", vals=values)], rec_types=["real-normal"])
        # The conjugate prior of our weight models, so that both programs minimise one H.
        data.update(rec_params=[{"m0": values.mean(), "k0": 1, "v0": values.var(), "nu0": 3}])
    elif (edges.weights % 1).any():
        raise ValueError("graph-tool's blockmodel needs whole weights")
    elif edges.weighted:
        data.update(eweight=graph.new_ep("int", vals=edges.weights))
    if len(edges.types):
        types = graph.new_vp("int", vals=edges.types)
        data.update(clabel=types, pclabel=types)
    return graph, data


def _levels(parents: list[np.ndarray]) -> np.ndarray:
    """Return each node's block at each level, without the root or a level that joins nothing."""
    blocks = np.array(parents[0])
    levels = [np.unique(blocks, return_inverse=True)[1]]
    for parent in parents[1:]:
        blocks = np.asarray(parent)[blocks]
        codes = np.unique(blocks, return_inverse=True)[1]
        if 0 < codes.max() < levels[-1].max():
            levels.append(codes)
    return np.array(levels)


def _pairs(edges: EdgeArrays) -> np.ndarray:
    return np.column_stack([edges.sources, edges.targets]).astype(np.int64)
