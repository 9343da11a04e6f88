"""`generate`: check the request, draw the graph, and embed or stream it."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._data.graph import Graph, division_of, matrix_of
from .._data.ids import id_list
from .._io import as_graph
from .._runtime.errors import InputError, check_choice, check_count, check_number
from .._runtime.keys import Seed, as_seed
from .blockmodel import draw
from .embed import embed
from .recipes import make_recipe
from .stages import STREAMS, cut_into_stages, without_isolated_nodes

DEFAULT_STAGES = 10
_COUPLING = 0.05


def generate(
    n_nodes: int | None = None,
    *,
    overlap: str | float = "high",
    size_variation: str | float = "high",
    n_blocks: int | None = None,
    degree_range: tuple[int, int] | None = None,
    degree_exponent: float | None = None,
    shared: float | None = None,
    preset: str | None = None,
    embed_in: Any = None,
    coupling: float | None = None,
    stream: str | None = None,
    stages: int | None = None,
    rng: Seed = None,
) -> tuple[Any, Any]:
    """Draw a directed graph with a known partition from the degree-corrected blockmodel.

    By eq. 1 and 2 of Kao et al. 2017, A_ij ~ Poisson(c θ_i θ_j Ω[b_i, b_j]). Ω is 1 on the diagonal
    and ``overlap`` / (B − 1) off it, and c makes Σθ edges expected. Self-loops and repeats are
    then dropped. The defaults give the challenge's "hard" graphs. Memory is O(N + E).

    Parameters
    ----------
    n_nodes
        N. The nodes are 1..N, and an id says nothing about its block.
    overlap
        "low" (0.2), "high" (0.5) or a number from 0 up: the edges between blocks for each edge
        within one, if the blocks were of equal size.
    size_variation
        "low" (0.1), "high" (0.5) or a number from 0 up: 1/α of the Dirichlet that draws the blocks'
        shares, which is about the variance of their sizes over the squared mean.
    n_blocks
        B, by default ⌊N^0.35⌋. No block is empty.
    degree_range, degree_exponent
        θ follows p(θ) ∝ θ^exponent on the whole numbers of this range, ends included. By default
        (10, 100) and −2.1.
    shared
        The share of the nodes that also belong to a second block, drawn uniformly. Such a node has
        half of its θ in each.
    preset
        One of the 16 settings of the EDiSt paper's parameter study, "TTT33" to "FFF150", in place
        of all the arguments above. Nodes that draw no edge are left out.
    embed_in
        A real graph, in any form that `partition` takes, to join the generated one to. The whole
        takes its direction and keeps its ids; the generated nodes get unused ones.
    coupling
        With ``embed_in``: the edges between the two parts, as a share of the generated edges, by
        default 0.05. Their ends are drawn in proportion to degree.
    stream
        "emerging" deals the edges to stages at random. "snowball" explores the graph breadth-first,
        and an edge arrives with its later end. The same seed gives the same graph, streamed or not.
    stages
        With ``stream``: how many, by default 10.
    rng
        A seed, a NumPy Generator, or None for a fresh seed.

    Returns
    -------
    graph : Graph, or list of Graph
        With ``stream``, one for each stage, with its new edges and the nodes that they touch.
    truth : ndarray of shape (N,), dict, or list of sets
        Blocks 0..B-1, aligned with ``graph.nodes``. With ``stream`` or ``embed_in`` it is
        ``{node: block}`` for the generated nodes, so that `evaluate` matches them by id. With
        ``shared`` above 0 it is a list with the set of each block's nodes.

    Examples
    --------
    >>> import sbp_gb as sbp
    >>> graph, truth = sbp.generate(1000, rng=0)
    >>> graph.n_nodes, len(set(truth))
    (1000, 11)
    >>> stages, truth = sbp.generate(1000, stream="snowball", rng=0)
    >>> len(stages), sum(stage.n_edges for stage in stages) == graph.n_edges
    (10, True)
    """
    recipe = make_recipe(
        preset,
        overlap,
        size_variation,
        n_nodes=n_nodes,
        n_blocks=n_blocks,
        degree_range=degree_range,
        degree_exponent=degree_exponent,
        shared=shared,
    )
    if stream is not None:
        check_choice("stream", stream, STREAMS)
    elif stages is not None:
        raise InputError(f"stages needs a stream; choose one of: {', '.join(STREAMS)}")
    if embed_in is None and coupling is not None:
        raise InputError("coupling needs a graph to couple to; give embed_in too")
    stages = check_count("stages", DEFAULT_STAGES if stages is None else stages)
    coupling = check_number("coupling", _COUPLING if coupling is None else coupling, 0)
    random = np.random.default_rng(as_seed(rng))
    host = None if embed_in is None else as_graph(embed_in)
    if host is not None and division_of(host):
        raise InputError("embed_in needs a whole graph; read it without comm=")
    if host is not None and (host.weight_model != "counts" or host.bipartite or host.layers):
        raise InputError(
            "embed_in adds edges that have no values and keep to no side; read the graph without "
            "weight_model, layer and bipartite"
        )

    A, truth = draw(recipe, random)
    graph = Graph(np.arange(1, A.nrows + 1), A, directed=True)
    if preset is not None:
        graph = without_isolated_nodes(graph)
        truth = np.unique(truth[graph.nodes - 1], return_inverse=True)[1]
        graph = Graph(np.arange(1, graph.n_nodes + 1), matrix_of(graph), directed=True)
    if host is None and stream is None and not recipe.shared:
        return graph, truth
    if host is not None:
        graph = embed(matrix_of(graph), host, coupling, random)
    by_id = _by_id(graph.nodes[-len(truth) :], truth)
    return graph if stream is None else cut_into_stages(graph, stream, stages, random), by_id


def _by_id(nodes: NDArray[Any], truth: NDArray[np.int64]) -> Any:
    labelled = zip(id_list(nodes), truth.tolist(), strict=True)
    if truth.ndim == 1:
        return dict(labelled)
    groups: list[set[Any]] = [set() for _ in range(truth.max() + 1)]
    for node, blocks in labelled:
        for block in blocks:
            groups[block].add(node)
    return groups
