"""Adjacency matrices as text, and as a sheet."""

import io
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sbp_gb import InputError, InputWarning, read_graph
from sbp_gb._data.graph import reading_of

NAMES = ["ann", "Bo Li", "cat", "dan", "eve", "fay"]
A = np.array([[0, 2, 1, 0], [3, 0, 0, 0], [1, 4, 0, 1], [0, 0, 5, 0]])


def dense(graph):
    return graph.adjacency.to_dense(0).tolist()


@settings(max_examples=150)
@given(
    seed=st.integers(0, 999),
    N=st.integers(4, 6),
    labels=st.sampled_from([NAMES, range(6), range(1, 7)]),
    sep=st.sampled_from(",;\t "),
    header=st.booleans(),
    index=st.booleans(),
    corner=st.sampled_from([None, "who", False]),
    title=st.sampled_from(["", "Friends\n", "# who likes whom\n\n"]),
    scale=st.sampled_from([1, 0.5]),
    is_symmetric=st.booleans(),
)
def test_a_matrix_reads_the_same_however_it_is_laid_out(
    saved, seed, N, labels, sep, header, index, corner, title, scale, is_symmetric
):
    warnings.filterwarnings("ignore", ".*(title|whole numbers|its reverse|is symmetric)")
    M = np.random.default_rng(seed).integers(0, 3, (N, N)) * (1 - np.eye(N, dtype=int))
    M[0, 1] = 3
    M = (M + M.T * is_symmetric) * scale
    table = pd.DataFrame(M, labels[:N], labels[:N])
    decimal = "," if sep == ";" else "."
    text = table.to_csv(sep=sep, header=header, index=index, index_label=corner, decimal=decimal)
    graph = read_graph(saved(title + text))
    assert dense(graph) == M.tolist()
    assert graph.nodes.tolist() == [*(labels[:N] if header or index else range(N))]


@pytest.mark.parametrize(
    ("text", "nodes"),
    [
        (";a;b;c\na;;2;\nb;;;1\nc;3;;\n", "abc"),
        ("Friends,2024,,\n,,,\nwho,c,a,b,\na,0,0,2,\nb,1,0,0,\nc,0,3,0,\n", "abc"),
        ('"X1" "X2" "X3"\n"1" 0 2 0\n"2" 0 0 1\n"3" 3 0 0\n', [1, 2, 3]),
        ('"","V1","V2","V3"\n"1",0,2,0\n"2",0,0,1\n"3",3,0,0\n', [1, 2, 3]),
        ("c,b,a,\n0,2,0,a\n1,0,0,b\n0,0,3,c\n", "abc"),
        (",A.a,B.b,C.c\nA a,0,2,0\nB b,0,0,1\nC c,3,0,0\n", ["A a", "B b", "C c"]),
    ],
)
def test_labels_are_matched_as_spreadsheets_and_r_write_them(saved, text, nodes):
    graph = read_graph(saved(text))
    assert (graph.nodes.tolist(), dense(graph)) == ([*nodes], [[0, 2, 0], [0, 0, 1], [3, 0, 0]])


def test_a_column_of_remarks_is_left_out_with_a_warning(saved):
    with pytest.warns(InputWarning, match="'Remarks' holds text"):
        graph = read_graph(saved(",a,b,Remarks\na,0,1 200,ok\nb,2,0,\n"))
    assert dense(graph) == [[0, 1200], [2, 0]]


def test_a_matrix_longer_than_the_sample_is_read_whole(saved):
    M = np.random.default_rng(0).random((400, 400)) < 0.1
    np.savetxt(file := io.BytesIO(), M)
    assert dense(read_graph(saved(file.getvalue()))) == M.tolist()


def test_a_table_that_could_be_either_says_how_to_settle_it(saved):
    for text, n_edges in ("0 1 1\n1 0 1\n1 1 0\n", 6), ("1 2 3 4\n2 3 1 5\n3 4 1 6\n4 2 2 7\n", 16):
        with pytest.warns(InputWarning) as caught:
            assert read_graph(saved(text)).n_edges < 5
        assert any('format="adjacency-matrix"' in str(warning.message) for warning in caught)
        assert read_graph(saved(text), format="adjacency-matrix", directed=True).n_edges == n_edges
    with pytest.warns(InputWarning, match='read as a matrix.*format="edge-list"'):
        assert read_graph(saved("a,b,c\n0,1,1\n1,0,0\n0,0,0\n")).nodes.tolist() == [*"abc"]


def test_ids_like_r_headings_do_not_make_a_matrix(saved):
    with pytest.warns(InputWarning, match="column 3 was the weight"):
        assert read_graph(saved("v8,v9,3,1,0\nv1,v9,2,0,1\nv0,v4,5,0,0\n")).total_weight == 10


def test_a_rectangular_matrix_needs_two_sides(saved):
    path = saved(",x,y,z\na,1,0,2\nb,0,3,0\n")
    with pytest.raises(InputError, match="bipartite=True"):
        read_graph(path)
    graph = read_graph(path, bipartite=True)
    assert (graph.nodes.tolist(), graph.total_weight) == ([*"abxyz"], 6)
    bare = saved("1 0 0 2 0\n0 1 0 0 0\n0 0 1 0 3\n")
    with pytest.warns(InputWarning, match="read as a matrix"):
        assert read_graph(bare, bipartite=True).n_nodes == 8


def test_zero_is_no_edge_under_any_weight_model(saved):
    graph = read_graph(saved(",a,b\na,0.0,2\nb,3,0e0\n"), weight_model="lognormal")
    assert (graph.n_edges, reading_of(graph).log_sum) == (2, pytest.approx(np.log(6)))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,0,1,1\nb,1,0,0\n", "'c' does not label both"),
        ("a,0,1,1\nb,1,x,0\nc,0,0,0\n", "line 3: the weight 'x'"),
        ("a,0,1,1\nb,1,0,0\nc,0,-1,0\n", "line 4: the weight -1 is negative"),
        ("a,0,1,1\nb,1,0,0\nc,0,1\n", "line 4 does not have the matrix's 4 fields"),
    ],
)
def test_a_bad_matrix_is_refused_with_its_cause(saved, rows, message):
    with pytest.raises(InputError, match=message):
        read_graph(saved(",a,b,c\n" + rows))


@pytest.mark.parametrize("engine", ["openpyxl", "odf"])
def test_a_sheet_may_hold_a_matrix_anywhere(saved, engine):
    table = pd.DataFrame(A, NAMES[:4], NAMES[:4])
    table.to_excel(file := io.BytesIO(), engine=engine, startrow=2, startcol=1)
    graph = read_graph(saved(file.getvalue()))
    assert (graph.nodes.tolist(), dense(graph)) == (NAMES[:4], A.tolist())
