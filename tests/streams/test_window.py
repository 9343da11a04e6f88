import copy
import pickle
from itertools import pairwise
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sbp_gb as sbp
from tests.oracle import block_counts

FORMATS = Path(__file__).parents[1] / "formats"
EDGES = st.lists(st.tuples(st.integers(0, 6), st.integers(0, 6), st.integers(1, 4)), max_size=9)


def cliques(*groups):
    return nx.compose_all([nx.complete_graph(group) for group in groups])


def dense(edges, directed):
    A = np.zeros((7, 7))
    for i, j, weight in edges:
        A[(i, j) if directed else (min(i, j), max(i, j))] += weight
    return A


@pytest.mark.filterwarnings("ignore:some weights")
@settings(max_examples=20)
@given(
    st.lists(st.tuples(EDGES, st.lists(st.integers(0, 99), max_size=4)), min_size=2, max_size=5),
    st.sampled_from([None, 1, 2]),
    st.booleans(),
    st.sampled_from([("challenge", 1), ("challenge", 0.1), ("assortative", 1), ("nested", 1)]),
    st.sampled_from([None, 3]),
)
def test_the_graph_and_the_counts_are_those_of_what_is_left(steps, window, directed, model, B):
    (objective, unit), kind = model, nx.MultiDiGraph if directed else nx.MultiGraph
    stream = sbp.Stream(window=window, objective=objective, n_blocks=B, rng=0)
    batches = []

    def graph_of(A):
        return kind([(int(i), int(j), {"weight": A[i, j] * unit}) for i, j in np.argwhere(A)])

    for edges, picks in steps:
        added, removed = dense(edges, directed), np.zeros((7, 7))
        batches.append(added.copy())
        for pick in picks * bool(stream.result):
            if len(pairs := np.argwhere(sum(batches))):
                pair = tuple(pairs[pick % len(pairs)])
                next(A for A in batches if A[pair])[pair] -= 1
                removed[pair] += 1
        batches = batches[-(window or 99) :]
        if (result := stream.update(graph_of(added), remove=graph_of(removed))) is None:
            continue
        A = sum(batches) * unit
        U = (A if directed else A + A.T)[np.ix_(result.nodes, result.nodes)]
        A = U if directed else U - np.diag(np.diag(U)) / 2
        exact = {"rtol": 0 if unit == 1 else 1e-12}
        np.testing.assert_allclose(stream.graph.adjacency.to_dense(0), A, **exact)
        np.testing.assert_allclose(
            result.block_matrix, block_counts(U, result.labels), 1e-12, 1e-12
        )
        assert result.isolated.tolist() == (U.sum(axis=0) + U.sum(axis=1) == 0).tolist()
        assert result.n_edges == stream.graph.n_edges == np.count_nonzero(sum(batches))
        if A.any():
            expected = sbp.description_length(stream.graph, result, objective=objective)
            assert result.description_length == pytest.approx(expected, rel=1e-9, abs=1e-9)
            assert B is None or result.n_blocks == min(B, len(A))
        now = {node: block for k, node, block in stream.table() if k == len(stream.stages) - 1}
        linked = ~result.isolated
        assert now == dict(zip(result.nodes[linked], stream.block_ids[linked], strict=True))
        stream = pickle.loads(pickle.dumps(stream)) if len(edges) % 2 else stream


def weights_of(stream):
    graph = stream.graph
    i, j, weights = graph.adjacency.to_coo()
    return dict(zip(zip(graph.nodes[i], graph.nodes[j], strict=True), weights, strict=True))


def pieces(rows, cuts):
    ends = [0, *sorted(cuts), None]
    return [piece for start, end in pairwise(ends) if (piece := rows[start:end])]


WEIGHTS = st.sampled_from([1, 1, 5, 0.1, 1 / 3, 2.0**24, 1e10])
ROWS = st.lists(st.tuples(st.integers(0, 2), st.integers(0, 2), WEIGHTS), min_size=1, max_size=8)
CUTS = st.lists(st.integers(0, 8), max_size=3)


@pytest.mark.filterwarnings("ignore::sbp_gb.InputWarning")
@given(
    st.data(), ROWS, st.booleans(), st.sampled_from(["weight", None]), st.sampled_from([None, 9])
)
def test_removing_what_was_added_in_any_pieces_restores_the_graph(
    data, rows, directed, weight, window
):
    stream = sbp.Stream(directed=directed, weight=weight, window=window, rng=0)
    stream.update([(0, 1, data.draw(WEIGHTS)), (2, 3, 1)])
    before = weights_of(stream)
    for piece in pieces(rows, data.draw(CUTS)):
        stream.update(piece)
    for piece in pieces(data.draw(st.permutations(rows)), data.draw(CUTS)):
        stream.update(remove=piece)
        stream = pickle.loads(pickle.dumps(stream))
    assert weights_of(stream) == pytest.approx(before, abs=1e-14 * sum(row[2] for row in rows))
    stream.update(rows)
    assert stream.update(remove=stream.graph).n_edges == 0


def test_opposite_rows_are_two_edges_unless_the_first_list_has_all_both_ways():
    both = [(i, j) for i in range(4) for j in range(4) if i != j]
    stream = sbp.Stream(directed=False, rng=0)
    stream.update([(1, 2), (2, 1), (2, 3)])
    stream.update(remove=[(1, 2), (2, 1)])
    assert weights_of(stream) == {(2, 3): 1, (3, 2): 1}
    with pytest.warns(sbp.InputWarning, match="unlike the first one, so both were counted"):
        stream.update(both)
    assert stream.graph.total_weight == 13
    stream = sbp.Stream(directed=False, rng=0)
    for batch, remove, total in (both, [], 6), (both, [], 12), ([], both, 6):
        with pytest.warns(sbp.InputWarning, match="each was counted once"):
            stream.update(batch, remove=remove)
        assert stream.graph.total_weight == total


@pytest.mark.parametrize(("directed", "kind"), [(True, nx.Graph), (False, nx.DiGraph)])
def test_a_stream_takes_its_own_graph_whatever_it_was_fed(directed, kind):
    stream = sbp.Stream(directed=directed, weight=None, rng=0)
    for _ in range(2):
        stream.update(kind([(0, 1), (1, 2)]))
    stream.update(remove=stream.graph.subgraph([0, 1]))
    assert weights_of(stream) == {(1, 2): 2, (2, 1): 2}


@pytest.mark.filterwarnings("ignore:some weights")
@pytest.mark.parametrize("heavy", [1e10, 9e12])
def test_a_small_remainder_of_a_heavy_edge_is_no_rounding_error(heavy):
    stream = sbp.Stream(directed=True, rng=0)
    stream.update([(1, 2, heavy), (2, 3, 0.5)])
    with pytest.raises(sbp.InputError, match=f"of {heavy + 5:.0f} from"):
        stream.update(remove=[(1, 2, heavy + 5)])
    stream.update(remove=[(1, 2, heavy - 5)])
    assert weights_of(stream) == {(1, 2): 5, (2, 3): 0.5}


@pytest.mark.filterwarnings("ignore:some weights")
def test_fractions_that_add_up_to_whole_weights_leave_the_window_entirely():
    stream = sbp.Stream(directed=True, window=2, rng=0)
    for weight in 0.5, 0.7, 0.3:
        stream.update([(1, 2, weight)])
    assert [stream.update([(3, 4)]).n_edges for _ in range(2)] == [2, 1]


def drawn(labels, rng):
    rates = np.where(labels[:, None] == labels, 0.06, 0.004)
    return nx.from_numpy_array(np.triu(rng.random(rates.shape) < rates, 1).astype(int))


@pytest.mark.parametrize("window", [1, 3])
def test_nodes_that_change_sides_are_followed_under_the_same_ids(window):
    rng, before = np.random.default_rng(window), np.arange(800) // 200
    after = np.where(np.arange(800) % 5 == 0, (before + 1) % 4, before)
    stream = sbp.Stream(window=window, rng=0)
    for _ in range(3):
        stream.update(drawn(before, rng))
    ids = np.median(stream.block_ids.reshape(4, 200), axis=1)
    assert (stream.block_ids == ids[before]).mean() > 0.99
    for _ in range(window):
        stream.update(drawn(after, rng))
    assert stream.result.n_blocks == 4
    assert (stream.block_ids == ids[after]).mean() > 0.99


def test_a_block_that_loses_its_edges_ends_and_its_nodes_flow_nowhere():
    a, b, c = range(20), range(20, 32), range(32, 42)
    stream = sbp.Stream(rng=0)
    stream.update(cliques(a, b, c))
    id_a, id_b, id_c = stream.block_ids[[0, 20, 32]]
    result = stream.update(remove=cliques(a))
    stage = stream.stages[-1]
    assert (result.n_blocks, result.isolated.sum(), stage.ended) == (2, 20, (id_a,))
    assert (stage.sizes, {*stage.flows}) == ((12, 10), {(id_b, id_b, 12), (id_c, id_c, 10)})
    stream.update(cliques(a))
    assert stream.block_ids[[0, 20, 32]].tolist() == [3, id_b, id_c]


def test_a_window_can_empty_and_fill_again(tmp_path):
    stream = sbp.Stream(window=1, rng=0)
    stream.update(cliques(range(9), range(9, 18)))
    result = stream.update([])
    assert (result.n_edges, result.isolated.all(), stream.graph.n_edges) == (0, True, 0)
    assert "No edge is left" in str(result)
    stream.save(tmp_path / "empty.sbp")
    stream = sbp.Stream.load(tmp_path / "empty.sbp")
    assert stream.update(cliques(range(9), range(9, 18))).sizes.tolist() == [9, 9]


@pytest.mark.parametrize("window", [None, 2])
@pytest.mark.parametrize(
    ("remove", "cause"),
    [
        ([(0, 1), (0, 9)], r"weight of 1 from the edge \(0, 9\), which has 0"),
        ([(1, 0, 3)], r"weight of 3 from the edge \(0, 1\), which has 2"),
        ([(4, 4)], r"\(4, 4\), which has 0"),
        ([(0, 77)], "77, which is no node"),
        ([(0, 1, 0.5)], "fractional"),
        (nx.DiGraph([(0, 1)]), "remove is directed"),
    ],
)
@pytest.mark.filterwarnings("ignore:some weights")
def test_a_refused_removal_leaves_the_stream_as_it_was(remove, cause, window):
    stream = sbp.Stream(window=window, objective="microcanonical", rng=0)
    for _ in range(2):
        stream.update(cliques(range(9), range(9, 18)))
    twin = copy.deepcopy(stream)
    if cause == "fractional":
        remove = [(0, 1, 1.5)]
    with pytest.raises(sbp.InputError, match=cause):
        stream.update([(3, 40)], remove=remove)
    for each in stream, twin:
        each.update([(1, 20)], remove=[(2, 3)])
    assert (stream.stages, [*stream.table()]) == (twin.stages, [*twin.table()])
    assert stream.graph.adjacency.isequal(twin.graph.adjacency)


def test_the_limit_on_weight_holds_for_the_window():
    stream = sbp.Stream(window=1, directed=True, rng=0)
    for _ in range(2):
        assert stream.update([(1, 2, 9e12), (2, 3, 1)]).block_matrix.sum() == 9e12 + 1


@pytest.mark.parametrize("window", [0, 1.5, True, "2"])
def test_a_window_is_a_count(window):
    with pytest.raises(sbp.InputError, match="window"):
        sbp.Stream(window=window)


def test_an_older_file_has_a_table_from_its_last_stage_on():
    stream = sbp.Stream.load(FORMATS / "stream-1.sbp")
    assert [stage.start for stage in stream.stages] == [None, None]
    stream.update(remove=[("c0", "c1")])
    table = stream.table()
    assert ({*table["stage"]}, len(table)) == ({1, 2}, 2 * stream.graph.n_nodes)
    assert "did not keep" in str(table)


def test_the_kept_file_of_version_3_opens_whole_and_goes_on():
    stream = sbp.Stream.load(FORMATS / "stream-3.sbp")
    assert [stage.start.isoformat() for stage in stream.stages] == [
        f"2024-05-0{day}T00:00:00+02:00" for day in (1, 2, 3)
    ]
    assert [sum(stage.sizes) for stage in stream.stages] == [20, 30, 20]
    assert (len(stream.table()), stream.graph.total_weight) == (70, 135)
    assert stream.update([]).n_edges == 45


@pytest.mark.filterwarnings("ignore:some weights")
def test_the_kept_file_of_version_4_opens_whole_and_goes_on():
    stream = sbp.Stream.load(FORMATS / "stream-4.sbp")  # 1e10 + 0.1 − 1e10 joins 2 and 3
    stream.update(remove=[(2, 3, 0.1)])
    stream.update(remove=[(1, 2), (2, 1)])
    assert weights_of(stream) == {(1, 2): 1, (2, 1): 1}
