"""Weights that are measurements."""

import io
import pickle
import pickletools
import warnings
from collections import defaultdict
from fractions import Fraction

import graphblas as gb
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from sbp_gb import InputError, InputWarning, read_graph
from sbp_gb._data.graph import matrix_of, reading_of
from sbp_gb._io import as_graph, read_edges
from sbp_gb._io.tables import table


def frame(rows):
    return pd.DataFrame(rows, columns=["source", "target", "weight"])


def entries(graph, X):
    ids = graph.nodes.tolist()
    return {(ids[r], ids[c]): x for r, c, x in zip(*X.to_coo(), strict=True)}


def values(graph):
    """Return each pair's sum of values, undoing the standardization."""
    v, counts = reading_of(graph).values, entries(graph, matrix_of(graph))
    return {k: z * v.deviation + counts[k] * v.mean for k, z in entries(graph, v.X).items()}


ROWS = st.lists(st.tuples(*[st.integers(0, 4)] * 2, st.integers(1, 40).map(lambda x: x / 7)))


@settings(max_examples=60)
@given(ROWS, st.booleans(), st.sampled_from(["normal", "lognormal"]), st.randoms())
def test_the_sums_are_those_of_the_listed_edges_in_any_order(rows, directed, model, random):
    rows = [*rows, (0, 5, 1.0), (1, 5, 2.0)]
    v = np.array([np.log(x) if model == "lognormal" else x for *_, x in rows])
    expected = defaultdict(list)
    for (i, j, _), z in zip(rows, (v - v.mean()) / v.std(), strict=True):
        for pair in {(i, j)} if directed else {(i, j), (j, i)}:
            expected[pair].append(z)
    with warnings.catch_warnings(action="ignore"):
        graph = as_graph(frame(rows), directed=directed, weight_model=model)
        other = as_graph(
            frame(random.sample(rows, len(rows))), directed=directed, weight_model=model
        )
    found = reading_of(graph).values
    assert entries(graph, matrix_of(graph)) == {pair: len(z) for pair, z in expected.items()}
    assert entries(graph, found.X) == pytest.approx({k: sum(z) for k, z in expected.items()})
    assert (found.Y is None) == (graph.n_edges == len(rows))
    if found.Y is not None:
        assert entries(graph, found.Y) == pytest.approx(
            {k: np.dot(z, z) for k, z in expected.items()}
        )
    log_sum = v.sum() * (model == "lognormal")
    assert (found.mean, found.deviation, reading_of(graph).log_sum) == pytest.approx(
        (v.mean(), v.std(), log_sum)
    )
    for twin in other, pickle.loads(pickle.dumps(graph)):
        assert reading_of(twin).values.X.isequal(found.X)
        assert (reading_of(twin).values.mean, twin.weight_model) == (found.mean, model)


@pytest.mark.parametrize(("offset", "scale"), [(0, 5e307), (0, 1e-310), (2.0**52, 1), (-1e9, 1)])
def test_a_huge_offset_or_scale_costs_no_precision(offset, scale):
    x = [offset + scale * k for k in (-3, 0, 2)]
    found = reading_of(
        as_graph(frame([(0, k, x[k]) for k in range(3)]), weight_model="normal")
    ).values
    assert found.X.to_coo()[2] == pytest.approx(np.array([-8, 1, 7]) / np.sqrt(38))
    assert found.mean == pytest.approx(float(sum(map(Fraction, x)) / 3), rel=1e-12, abs=0)


SIGNED = [(0, 1, -1.5), (1, 2, 0.0), (2, 0, 4.0), (2, 2, 0.5)]
LISTED = {(i, j): x for i, j, x in SIGNED}
COO = sparse.coo_array(([*LISTED.values()], tuple(zip(*LISTED, strict=True))))
DIGRAPH = nx.DiGraph([(i, j, {"weight": x}) for i, j, x in SIGNED])


@pytest.mark.parametrize("obj", [frame(SIGNED), COO, gb.io.from_scipy_sparse(COO), DIGRAPH])
def test_a_listed_zero_or_negative_weight_is_a_value(obj):
    assert values(as_graph(obj, weight_model="normal")) == pytest.approx(LISTED)


@pytest.mark.parametrize("write", [nx.write_weighted_edgelist, nx.write_gml, nx.write_graphml])
@pytest.mark.parametrize("scan_from", [0, 2**60])
def test_files_keep_zero_and_negative_values(saved, monkeypatch, write, scan_from):
    monkeypatch.setattr(table, "SCAN_FROM_BYTES", scan_from)
    write(DIGRAPH, file := io.BytesIO())
    path = saved(file.getvalue())
    assert values(read_graph(path, weight_model="normal")) == pytest.approx(LISTED)
    with pytest.raises(InputError, match=r'-1.5 is not positive.*weight_model="normal"'):
        read_graph(path, weight_model="lognormal")
    with pytest.raises(InputError, match=r'-1.5 is negative.*weight_model="normal"'):
        read_graph(path)


@pytest.mark.parametrize("symmetry", ["general", "skew-symmetric"])
@pytest.mark.parametrize("form", [np.array, sparse.coo_array])
def test_a_dense_zero_is_no_edge_and_a_skew_matrix_has_both_signs(saved, symmetry, form):
    A = np.array([[0, 2.0, 0], [-2, 0, 1], [0, -1, 0]])
    scipy.io.mmwrite(file := io.BytesIO(), form(A), symmetry=symmetry)
    graph = read_graph(saved(file.getvalue()), weight_model="normal")
    assert values(graph) == pytest.approx({(1, 2): 2, (2, 1): -2, (2, 3): 1, (3, 2): -1})
    assert as_graph(A, weight_model="normal").n_edges == 4


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_a_correlation_matrix_is_one_edge_a_pair(dtype):
    C = np.corrcoef(np.random.default_rng(0).normal(size=(20, 50)), dtype=dtype)
    assert not np.array_equal(C, C.T)
    graph = as_graph(C, directed=False, weight_model="normal", self_loops=False)
    assert (graph.n_edges, graph.total_weight, reading_of(graph).values.Y) == (190, 190, None)
    assert reading_of(graph).values.mean == pytest.approx(
        C[np.triu_indices(20, 1)].mean(), rel=1e-4
    )
    with pytest.warns(InputWarning, match="directed=False"):
        as_graph(C, weight_model="normal")
    with pytest.warns(InputWarning, match="not whole numbers") as caught:
        counts = as_graph(abs(C), directed=False)
    assert len(caught) == 1
    assert counts.total_weight == pytest.approx(np.triu(abs(C)).sum())
    assert matrix_of(counts).isequal(matrix_of(counts).T.new())


def test_opposite_edges_are_one_only_if_their_values_are_equal():
    rows = [(0, 1, 1e9 + 1), (1, 0, 1e9 + 1), (1, 2, 1e9 + 2), (2, 1, 1e9 + 2)]
    with pytest.warns(InputWarning, match="counted once"):
        assert as_graph(frame(rows), directed=False, weight_model="normal").total_weight == 2
    rows[3] = 2, 1, 1e9 + 3
    with pytest.warns(InputWarning, match="both kept"):
        assert as_graph(frame(rows), directed=False, weight_model="normal").total_weight == 4


def test_a_weight_model_without_values_does_not_pass_silently():
    with pytest.warns(InputWarning, match="no weights"):
        assert reading_of(as_graph(nx.path_graph(3), weight_model="normal")).values is None
    with pytest.warns(InputWarning, match="same weight"):
        graph = as_graph(frame([(0, 1, 3), (1, 2, 3)]), weight_model="lognormal")
    assert (reading_of(graph).values, reading_of(graph).log_sum) == (
        None,
        pytest.approx(2 * np.log(3)),
    )
    with pytest.raises(InputError, match="leave one of them out"):
        as_graph(DIGRAPH, weight=None, weight_model="normal")
    with pytest.raises(InputError, match="1 of 2 edges have no weight"):
        as_graph(nx.Graph([(0, 1, {"weight": 2}), (1, 2)]), weight_model="normal")
    with pytest.raises(InputError, match="unknown weight_model"):
        as_graph(DIGRAPH, weight_model="gaussian")


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
def test_a_value_must_be_finite(bad):
    with pytest.raises(InputError, match=r"not a number|infinite"):
        as_graph(frame([(0, 1, 1), (1, 2, bad)]), weight_model="normal")


def test_a_graph_is_read_anew_where_nothing_was_lost(arcs):
    repeated = frame([(0, 1, 2), (0, 1, 5), (1, 2, 3), (2, 2, 1)])
    graph = as_graph(repeated, weight_model="normal")
    assert as_graph(graph) is graph
    for options in {"weight_model": "lognormal"}, {"directed": False}, {"self_loops": False}:
        direct = as_graph(repeated, **{"weight_model": "normal", **options})
        assert reading_of(as_graph(graph, **options)).values.Y.isequal(reading_of(direct).values.Y)
    counts = as_graph(graph, weight_model="counts")
    assert arcs(counts) == {(0, 1): 7, (1, 2): 3, (2, 2): 1}
    assert arcs(as_graph(graph, weight=None)) == {(0, 1): 2, (1, 2): 1, (2, 2): 1}
    for lossy in counts, as_graph(frame([(0, 1, 0), (1, 2, 3)])):
        with pytest.raises(InputError, match="read the source again"):
            as_graph(lossy, weight_model="normal")
    plain = as_graph(as_graph(repeated[1:]), weight_model="normal")
    assert values(plain) == pytest.approx({(0, 1): 5, (1, 2): 3, (2, 2): 1})
    with pytest.raises(InputError, match="a stream takes neither"):
        read_edges(graph)


def test_a_pickle_names_no_private_module():
    graph = as_graph(frame(SIGNED), weight_model="normal", bipartite=True)
    words = [word for _, word, _ in pickletools.genops(pickle.dumps(graph)) if type(word) is str]
    assert [word for word in words if word.startswith("sbp_gb")] == ["sbp_gb"]
    assert repr(pickle.loads(pickle.dumps(graph))) == (
        "<Graph: 3 + 3 nodes, 4 undirected edges, normal values>"
    )
