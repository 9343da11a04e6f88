import signal

import networkx as nx
import numpy as np
import pytest

import sbp_gb as sbp
from sbp_gb._data.settings import METHODS


def padded(graph, every=2):
    """The graph with isolated nodes listed before, between and after its own."""
    wide = graph.__class__()
    for k, node in enumerate(graph):
        wide.add_nodes_from([f"lone {node} {j}" for j in range(3 * (k % every == 0))] + [node])
    wide.add_nodes_from(["last"])
    wide.add_edges_from(graph.edges(data=True))
    return wide


def among(result, graph):
    return [result.block_of(node) for node in graph]


CLIQUES = nx.ring_of_cliques(3, 10)
NOVEL = nx.les_miserables_graph()
QUICK = sbp.SplitMerge(effort=0.2)


@pytest.mark.parametrize(
    ("graph", "arguments"),
    [
        *((CLIQUES, {"method": method}) for method in METHODS),
        (NOVEL, {"method": QUICK, "objective": "microcanonical"}),
        (nx.DiGraph(NOVEL), {"method": QUICK, "sample": 0.6, "n_blocks": (3, 5)}),
    ],
)
def test_isolated_nodes_change_nothing_among_the_rest(graph, arguments):
    wide = padded(graph)
    alone, result = (sbp.partition(G, rng=1, **arguments) for G in (graph, wide))
    assert among(result, graph) == alone.labels.tolist()
    assert set(among(result, nx.isolates(wide))) == {0}
    assert result.normalized_description_length == alone.normalized_description_length < 1
    H = sbp.description_length(wide, result, objective=result.settings["objective"])
    assert result.description_length == result.history[-1].description_length == pytest.approx(H)
    assert f"{len(wide) - len(graph)} nodes are isolated" in str(result)


def test_the_reference_leaves_isolated_nodes_out_of_its_search():
    wide = padded(CLIQUES)
    alone, result = (sbp.reference.partition(graph, rng=0) for graph in (CLIQUES, wide))
    assert among(result, CLIQUES) == alone.labels.tolist() == [node // 10 for node in CLIQUES]
    assert result.normalized_description_length == alone.normalized_description_length
    assert result.description_length == pytest.approx(sbp.description_length(wide, result))


@pytest.mark.parametrize(("n_blocks", "block_of_last"), [(None, 3), (3, 0)])
def test_fixed_isolated_nodes_join_their_group_or_open_a_block(n_blocks, block_of_last):
    fixed = {25: "a", "lone 0 0": "a", "last": "b"}
    result = sbp.partition(padded(CLIQUES), fixed=fixed, n_blocks=n_blocks, rng=0)
    assert sbp.evaluate({node: node // 10 for node in CLIQUES}, result).nmi == 1
    assert result.block_of("lone 0 0") == result.block_of(25) != result.block_of("last")
    assert result.block_of("last") == block_of_last


def test_isolated_nodes_take_blocks_only_when_the_rest_are_too_few():
    assert sbp.partition(padded(nx.path_graph(2)), n_blocks=4, rng=0).sizes.tolist() == [3, 1, 1, 1]


def test_a_checkpoint_resumes_with_isolated_nodes(tmp_path):
    def press(phase):
        if phase.name == "split":
            signal.raise_signal(signal.SIGINT)

    wide, same = padded(NOVEL), {"method": QUICK, "rng": 0}
    with pytest.raises(sbp.Interrupted) as stop:
        sbp.partition(wide, checkpoint=tmp_path / "run.sbp", progress=press, **same)
    assert len(stop.value.result.labels) == len(wide)
    resumed = sbp.partition(wide, checkpoint=tmp_path / "run.sbp", **same)
    assert among(resumed, NOVEL) == sbp.partition(NOVEL, **same).labels.tolist()


def test_marginals_of_the_rest_do_not_depend_on_isolated_nodes():
    wide = padded(CLIQUES)
    alone, chances = (
        sbp.marginals(graph, sbp.partition(graph, rng=0), sweeps=6, rng=0).toarray()
        for graph in (CLIQUES, wide)
    )
    is_linked = np.array([node in CLIQUES for node in wide])
    np.testing.assert_array_equal(chances[is_linked], alone)
    assert chances[~is_linked].mean(axis=0) == pytest.approx([1 / 3] * 3, abs=0.1)


def test_a_stream_is_not_changed_by_isolated_nodes(tmp_path):
    edges = list(NOVEL.edges(data=True))
    plain, wide = (sbp.Stream(method=QUICK, rng=0) for _ in range(2))
    for batch in nx.Graph(edges[::2]), nx.Graph(), nx.Graph(edges[1::2]):
        alone, result = (
            plain.update(batch),
            wide.update(padded(batch) if batch else nx.empty_graph("xy")),
        )
        assert among(result, alone.nodes) == alone.labels.tolist()
        H = sbp.description_length(wide.graph, result)
        assert result.description_length == pytest.approx(H)
        wide.save(tmp_path / "stream.sbp")
        wide = sbp.Stream.load(tmp_path / "stream.sbp")


def test_an_isolated_node_of_a_stream_follows_the_edges_that_it_gains():
    stream = sbp.Stream(rng=0)
    stream.update(padded(CLIQUES))
    result = stream.update(nx.star_graph(["lone 0 0", *range(20, 30)]))
    assert result.block_of("lone 0 0") == result.block_of(25) != result.block_of(5)
    assert result.description_length == pytest.approx(sbp.description_length(stream.graph, result))
