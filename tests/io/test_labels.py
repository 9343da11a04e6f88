import csv
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from sbp_gb import InputError, InputWarning
from sbp_gb._data.ids import id_array
from sbp_gb._data.result import make_result
from sbp_gb._io import align_labels, read_labels, write_partition

NODES = np.array([10, 20, 30])


def result_of(ids):
    labels = np.arange(len(ids)) % 2
    return make_result(
        labels,
        sparse.eye_array(labels.max() + 1, format="csr"),
        nodes=id_array(ids),
        history=(),
        settings={},
        **dict.fromkeys(["description_length", "normalized_description_length", "seconds"], 1.0),
        **dict.fromkeys(["directed", "converged", "n_edges", "seed"], 1),
    )


@pytest.mark.parametrize(
    "text",
    [
        "30\t1\n10\t1\n20\t2\n",
        "\ufeffTruth\r\n\r\nBlock;Node\r\n1;10\r\n2;20\r\n1;30\r\n1;30\r\n",
        "Id,Label,modularity_class\n10,a,1\n20,b,2\n30,c,1\n",
        "# node block\n10 1\n20 2\n30 1\n",
    ],
)
def test_a_file_of_labels_is_read_in_any_spelling(saved, text):
    assert read_labels(saved(text)) == {10: 1, 20: 2, 30: 1}


def test_an_unusual_header_is_pointed_out(saved):
    with pytest.warns(InputWarning, match="taken as a header"):
        assert read_labels(saved("who,team\nann,1\nbo,2\n")) == {"ann": 1, "bo": 2}


@settings(max_examples=120)
@given(
    ids=st.lists(st.text("ab 01\t\n\r,;|\"'#%=-@é{}", max_size=5), min_size=1, unique=True),
    name=st.sampled_from(["out.tsv", "out.csv", "out.csv.gz", "out.sbp"]),
)
def test_a_saved_partition_comes_back_with_any_ids(saved, ids, name):
    result, path = result_of(ids), saved("", name)
    warnings.filterwarnings("ignore", ".*run as formulas")
    result.save(path)
    assert [*map(str, read_labels(path))] == ids
    assert align_labels(path, result.nodes).tolist() == result.labels.tolist()


def test_tsv_is_the_challenges_format_and_csv_keeps_formulas_as_text(tmp_path):
    write_partition(result_of([7, -3]), tmp_path / "out.tsv")
    assert (tmp_path / "out.tsv").read_text() == "7\t1\n-3\t2\n"
    write_partition(result_of(["=SUM(A1)", 'a,"b"\n']), tmp_path / "out.csv")
    with open(tmp_path / "out.csv", newline="") as file:
        assert [*csv.reader(file)] == [["node", "block"], ["'=SUM(A1)", "1"], ['a,"b"\n', "2"]]


def test_ids_that_would_be_written_alike_are_refused(tmp_path):
    with pytest.raises(InputError, match="both be written as '1'"):
        write_partition(result_of([1, "1"]), tmp_path / "out.tsv")
    assert not [*tmp_path.iterdir()]


@pytest.mark.parametrize(
    "labels",
    [
        ["a", "b", "a"],
        np.array([3, 9, 3]),
        {30: 1, 20: 2, 10: 1},
        {"30": 1, "20": 2, "10": 1},
        pd.Series([2, 1, 1], index=[20, 30, 10]),
        [{10, 30}, {20}],
        result_of([30, 20, 10]),
        result_of([30, 20, 10]).to_pandas(),
    ],
)
def test_labels_are_matched_by_id(labels):
    assert align_labels(labels, NODES).tolist() == [0, 1, 0]


def test_integers_find_text_nodes_but_never_another_spelling():
    assert align_labels({7: 0}, id_array(["007", "7"]), partial=True).tolist() == [-1, 0]


def test_missing_and_unknown_nodes_are_refused_unless_allowed():
    labels = {10: "a", 99: "b"}
    with pytest.raises(InputError, match="not nodes of the graph, such as 99"):
        align_labels(labels, NODES, partial=True)
    with pytest.raises(InputError, match="no label for 2 of the 3 nodes, such as 20"):
        align_labels(labels, NODES, ignore_unknown=True)
    assert align_labels(labels, NODES, partial=True, ignore_unknown=True).tolist() == [0, -1, -1]


def test_bad_labels_are_refused_with_the_cause(saved):
    with pytest.raises(InputError, match="2 entries for 3 nodes"):
        align_labels([0, 1], NODES)
    with pytest.raises(InputError, match="node 10 both 1 and 2"):
        read_labels(saved("10 1\n10 2\n"))
    with pytest.raises(InputError, match="a node and a label"):
        read_labels(saved("1\n2\n"))
