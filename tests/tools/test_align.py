from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import sbp_gb as sbp


def cliques(*groups, isolated=()):
    """The Result whose blocks are these groups of nodes."""
    graph = nx.compose_all(map(nx.complete_graph, groups))
    graph.add_nodes_from(isolated)
    fixed = {node: block for block, group in enumerate(groups) for node in group}
    return sbp.partition(graph, fixed=fixed, n_blocks=len(groups), rng=0)


def ids_of(results, node):
    aligned = zip(results, sbp.align(iter(results)), strict=True)
    return [dict(zip(x.nodes.tolist(), ids.tolist(), strict=True)).get(node) for x, ids in aligned]


def test_an_id_follows_its_nodes_as_they_come_and_go_and_is_never_used_twice():
    results = [cliques("abcde", "fgh"), cliques("hgfxyz", "cba"), cliques("fgxy", "pqr")]
    assert ids_of(results, "f") == [1, 1, 1]
    assert ids_of(results, "a") == [0, 0, None]
    assert ids_of(results, "p") == [None, None, 2]


def test_isolated_nodes_do_not_pass_on_an_id():
    idle = list("stuvwxyz")
    results = [cliques("abcd", "efg", isolated=idle), cliques("abc", "efgh", isolated=idle)]
    assert ids_of(results, "a") == [0, 0]


def test_the_ids_are_those_of_a_stream():
    stream = sbp.Stream(rng=0)
    results = [stream.update(x) for x in sbp.generate(200, stream="snowball", stages=3, rng=0)[0]]
    for ids, stage, result in zip(sbp.align(results), stream.stages, results, strict=True):
        assert ids.tolist() == [stage.ids[block] for block in result.labels]


def test_what_cannot_be_matched_is_refused():
    result = cliques("abc", "def")
    with pytest.raises(sbp.InputError, match="results 0 and 1 share no node"):
        sbp.align([result, replace(result, nodes=np.arange(6))])
    with pytest.raises(sbp.InputError, match="list of Results"):
        sbp.align(result)
