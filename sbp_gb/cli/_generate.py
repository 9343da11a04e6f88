"""``sbp-gb generate``."""

from __future__ import annotations

import json
from argparse import Namespace

from .._data.graph import Graph
from .._data.ids import id_list
from .._generator import generate
from .._generator.entry import DEFAULT_STAGES
from .._generator.files import challenge_paths, write_challenge
from .._io import read_graph
from .._runtime.errors import InputError
from .._runtime.keys import as_seed
from ._console import say
from ._files import check_outputs
from ._reading import columns_of


def run(options: Namespace) -> None:
    n_stages = None if options.stream is None else options.stages or DEFAULT_STAGES
    paths = [*map(str, challenge_paths(options.output, n_stages))]
    check_outputs((("--output", path) for path in paths), [options.embed_in])
    seed = as_seed(options.seed)
    made, truth = generate(
        options.nodes,
        overlap=options.overlap,
        size_variation=options.size_variation,
        n_blocks=options.blocks,
        degree_range=options.degree_range,
        degree_exponent=options.degree_exponent,
        preset=options.preset,
        embed_in=_host(options),
        coupling=options.coupling,
        stream=options.stream,
        stages=options.stages,
        rng=seed,
    )
    write_challenge(options.output, made, truth)
    if isinstance(made, Graph):
        N, E, directed = made.n_nodes, made.n_edges, made.directed
    else:
        N = len(set().union(*(id_list(stage.nodes) for stage in made)))
        E, directed = sum(stage.n_edges for stage in made), made[0].directed
    B = int(max(truth.values()) if isinstance(truth, dict) else truth.max()) + 1
    if options.json:
        figures = {"n_nodes": N, "n_edges": E, "directed": directed, "n_blocks": B}
        say(json.dumps({**figures, "seed": seed, "files": paths}))
    else:
        edges = "directed edges" if directed else "undirected edges (read them with --undirected)"
        say(f"Generated {N:,} nodes, {E:,} {edges} and {B:,} blocks from seed {seed}.")
        say("\n".join(paths))


def _host(options: Namespace) -> Graph | None:
    if options.embed_in is not None:
        return read_graph(options.embed_in, directed=options.directed, **columns_of(options))
    given = (options.directed, options.weight, options.source, options.target, options.format)
    if options.unweighted or any(value is not None for value in given):
        raise InputError(
            "the options for direction, columns and format say how to read --embed-in, which is "
            "not given; a generated graph is directed and unweighted"
        )
    return None
