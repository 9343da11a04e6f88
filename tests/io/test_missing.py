"""Missing labels and cells, and other inputs whose plain reading would mislead."""

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest

import sbp_gb as sbp
from sbp_gb._io import align_labels, as_graph, read_labels


@pytest.mark.parametrize("mark", ["", "NA", "NaN", "None", '""'])
@pytest.mark.parametrize(("head", "separator"), [("node,label\n", ","), ("", "\t"), ("", ";")])
@pytest.mark.parametrize("n", [1, 300])
def test_a_missing_label_in_a_file_is_no_label(saved, mark, head, separator, n):
    rows = enumerate([mark] * n + ["5", "7", mark])
    path = saved(head + "".join(f"{node}{separator}{label}\n" for node, label in rows))
    with pytest.warns(sbp.InputWarning, match=f"for {n + 1} of its {n + 3} nodes"):
        assert read_labels(path) == dict(enumerate([None] * n + [5, 7, None]))


def test_nodes_without_a_label_are_free_and_are_not_scored(saved):
    frame = pd.DataFrame({"node": range(5), "block": ["a", "NA", "b", None, "b"]})
    for truth in frame, saved(frame.to_csv(index=False)):
        with pytest.warns(sbp.InputWarning, match="for 2 of its 5") as caught:
            assert sbp.evaluate(truth, [0, 0, 1, 1, 1]).nmi == pytest.approx(1)
        assert len(caught) == 1
        with pytest.warns(sbp.InputWarning, match="for 2 of its 5"):
            assert align_labels(truth, np.arange(5), partial=True).tolist() == [0, -1, 1, -1, 1]
    with pytest.warns(sbp.InputWarning, match="truth has no label for 1 nodes"):
        assert sbp.evaluate([0, np.nan, 1], [0, 0, 1]).nmi == pytest.approx(1)


@pytest.mark.parametrize("labels", [np.array([-1, 0, -1]), {0: -1, 1: 0.5, 2: -1}])
def test_minus_one_stays_a_label(labels):
    with pytest.warns(sbp.InputWarning, match="the label -1 for 2 nodes"):
        assert align_labels(labels, np.arange(3), partial=True).tolist() == [0, 1, 0]


def test_unobserved_pairs_get_a_warning_in_every_form(saved):
    A = nx.to_numpy_array(nx.cycle_graph(6))
    A[0, 3] = A[3, 0] = np.nan
    frame = pd.DataFrame(A, [*"abcdef"], [*"abcdef"])
    files = saved(frame.to_csv(), "blank"), saved(frame.to_csv(na_rep="NA"))
    for form in frame, np.ma.masked_invalid(A), pl.from_pandas(frame.reset_index()), *files:
        with pytest.warns(sbp.InputWarning, match="2 cells .* unobserved pairs were read as"):
            assert as_graph(form, directed=False).n_edges == 6
    triangle = frame.fillna(0).where(np.tri(6, dtype=bool))
    for form in frame.replace(0, np.nan), triangle, saved(triangle.to_csv()):
        assert as_graph(form, directed=False).n_edges == 6


def test_a_symmetric_matrix_is_directed_with_a_warning():
    A = nx.to_scipy_sparse_array(nx.cycle_graph(6))
    with pytest.warns(sbp.InputWarning, match="is symmetric .* directed=False"):
        assert as_graph(A).n_edges == 12
    assert [as_graph(A, directed=way).n_edges for way in (True, False)] == [12, 6]


def test_a_tsv_table_warns_of_ids_that_a_spreadsheet_would_run(tmp_path):
    result = sbp.reference.partition(nx.Graph([("=cmd", "b"), ("b", "c")]), rng=0)
    result.save(tmp_path / "blocks.csv")
    with pytest.warns(sbp.InputWarning, match=r"'=cmd'.*spreadsheet.*\.csv is safe"):
        result.save(tmp_path / "blocks.tsv")
    sbp.reference.partition(nx.Graph([("-1", "b")]), rng=0).save(tmp_path / "blocks.tsv")
