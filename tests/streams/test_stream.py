import copy
import subprocess
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sbp_gb as sbp
from sbp_gb._streams.stages import next_stage
from tests.oracle import block_counts

KEPT = Path(__file__).parents[1] / "formats" / "stream-1.sbp"


def table(*edges):
    return pd.DataFrame(edges, columns=["source", "target", "weight"][: len(edges[0])])


def cliques(*groups):
    return nx.compose_all([nx.complete_graph(group) for group in groups])


@pytest.mark.parametrize("kind", ["edgeSample", "snowball"])
def test_official_streams_end_as_well_as_a_cold_run(data, kind):
    stream = sbp.Stream(rng=0)
    for stage in range(1, 11):
        name = f"simulated_blockmodel_graph_1000_nodes_{kind}_{stage}.tsv"
        result = stream.update(data / "challenge/streaming" / name)
    cold = sbp.partition(stream.graph, rng=0)
    assert result.description_length <= 1.001 * cold.description_length


@settings(max_examples=15)
@given(
    st.lists(
        st.lists(st.tuples(*[st.integers(1, 9)] * 3), min_size=1, max_size=9),
        min_size=2,
        max_size=4,
    ),
    st.sampled_from([nx.MultiDiGraph, nx.MultiGraph]),
    st.sampled_from(["challenge", "microcanonical"]),
)
def test_updates_keep_the_graph_and_the_counts_of_everything_so_far(batches, kind, objective):
    stream, whole = sbp.Stream(objective=objective, n_blocks=2, rng=0), kind()
    for edges in batches:
        batch = kind()
        for graph in batch, whole:
            graph.add_weighted_edges_from(edges)
        result = stream.update(batch)
        A = nx.to_numpy_array(whole, result.nodes.tolist())
        np.testing.assert_array_equal(stream.graph.adjacency.to_dense(0), A)
        U = A if whole.is_directed() else A + np.diag(np.diag(A))
        np.testing.assert_array_equal(result.block_matrix, block_counts(U, result.labels))
        expected = sbp.description_length(whole, result, objective=objective)
        assert result.description_length == pytest.approx(expected, rel=1e-9, abs=1e-9)
        assert result.n_edges == stream.graph.n_edges


def test_blocks_keep_their_ids_as_others_are_born_and_merge():
    a, b, c = range(12), range(12, 24), range(24, 54)
    stream = sbp.Stream(rng=0)
    stream.update(cliques(a, b))
    id_a, id_b = stream.block_ids[[0, 12]]
    stream.update(cliques(c))
    assert stream.block_ids[[0, 12, 24]].tolist() == [id_a, id_b, 2]
    assert (stream.stages[-1].born, stream.stages[-1].ended) == ((2,), ())
    assert stream.update(nx.complete_bipartite_graph(12, 12)).n_blocks == 2
    stage = stream.stages[-1]
    assert stage.merged == {stream.block_ids[0]: (0, 1)}
    assert {*stage.ended, stream.block_ids[0]} == {0, 1}


def test_a_split_passes_the_id_to_the_larger_part_and_ids_are_never_reused():
    one, two = np.zeros(10, np.int64), np.arange(10) // 7
    stages = (next_stage((), one[:0], one),)
    for before, after in (one, two), (two, one), (one, 1 - two):
        stages += (next_stage(stages, before, after),)
    assert [stage.ids for stage in stages] == [(0,), (0, 1), (0,), (2, 0)]
    assert [stage.split for stage in stages] == [{}, {0: (0, 1)}, {}, {0: (0, 2)}]


def test_a_misleading_first_stage_does_not_trap_later_ones():
    batches, truth = sbp.generate(
        600, n_blocks=4, overlap="low", size_variation="low", stream="emerging", stages=2, rng=0
    )
    stream = sbp.Stream(rng=0)
    assert (
        stream.update(nx.DiGraph([(i, i + 6 * k) for i in range(1, 541) for k in (1, 2)])).n_blocks
        > 4
    )
    for batch in batches:
        result = stream.update(batch)
    assert sbp.evaluate(truth, result).accuracy > 0.97


@pytest.mark.filterwarnings("ignore:some weights")
@pytest.mark.parametrize("weight", [1, 0.7])
def test_a_stream_goes_on_in_another_process_as_if_it_had_not_stopped(tmp_path, weight):
    edges = [(u, v, w * weight) for u, v, w in nx.les_miserables_graph().edges(data="weight")]
    stream = sbp.Stream(directed=False, method=sbp.SplitMerge(effort=0.3), rng=0)
    stream.update(table(*edges[::3]))
    stream.update(table(*edges[1::3]))
    stream.save(tmp_path / "stream.sbp")
    table(*edges[2::3]).to_csv(tmp_path / "last.csv", index=False)
    script = (
        "import sbp_gb as s; x = s.Stream.load('stream.sbp'); x.update('last.csv'); x.save('end')"
    )
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    stream.update(tmp_path / "last.csv")
    other = sbp.Stream.load(tmp_path / "end")
    assert other.stages == stream.stages
    assert other.result.to_dict() == stream.result.to_dict()
    assert other.result.description_length == stream.result.description_length


def test_the_kept_file_of_version_1_opens_whole_and_goes_on():
    stream = sbp.Stream.load(KEPT)
    assert [stage.ids for stage in stream.stages] == [(0, 1), (2, 0, 1)]
    assert (stream.graph.n_edges, stream.graph.directed, stream.result.seed) == (237, False, 5)
    assert stream.result.members(0) == [f"c{k}" for k in range(15)]
    assert stream.update(cliques([f"d{k}" for k in range(14)])).n_blocks == 4


@pytest.mark.parametrize(
    ("batch", "cause"),
    [
        (nx.DiGraph([(1, 99)]), "this batch is directed, and the earlier ones were undirected"),
        (table(("1", "x")), "'x' is text, and 0 was a number"),
        (table((1, 99, -2)), "negative"),
        (table((1, 99, 0.5)), "fractional"),
    ],
)
@pytest.mark.filterwarnings("ignore:some weights")
def test_a_refused_batch_leaves_the_stream_as_it_was(batch, cause):
    stream = sbp.Stream(objective="microcanonical", rng=0)
    stream.update(cliques(range(9), range(9, 18)))
    twin = copy.deepcopy(stream)
    with pytest.raises(sbp.InputError, match=cause):
        stream.update(batch)
    assert stream.update(table((1, 20))).to_dict() == twin.update(table((1, 20))).to_dict()
    assert stream.stages == twin.stages


def test_an_empty_batch_is_no_error(tmp_path):
    (tmp_path / "empty.tsv").touch()
    stream = sbp.Stream(rng=0)
    assert stream.update(tmp_path / "empty.tsv") is None
    result = stream.update(cliques(range(9), range(9, 18)))
    assert stream.update([]) is stream.update(nx.Graph()) is result
    assert stream.update(nx.empty_graph([50])).nodes[-1] == 50
    assert len(stream.stages) == 4


def test_a_file_of_numbers_finds_the_nodes_of_an_earlier_file_of_mixed_ids(tmp_path):
    stream = sbp.Stream(rng=0)
    for text in "1 x\n2 x\n", "1 2\n":
        (tmp_path / "stage.txt").write_text(text)
        result = stream.update(tmp_path / "stage.txt")
    assert result.nodes.tolist() == ["1", "2", "x"]


def test_the_limit_on_weight_holds_for_the_total():
    stream = sbp.Stream(directed=True, rng=0)
    result = stream.update(table((1, 2, 9e12), (2, 3, 1)))
    with pytest.raises(sbp.InputError, match=r"add up to 1\.8e\+13"):
        stream.update(table((3, 4, 9e12)))
    assert (stream.result, stream.graph.total_weight, len(stream.stages)) == (result, 9e12 + 1, 1)
    assert stream.update(table((3, 4, 1))).block_matrix.sum() == 9e12 + 2
