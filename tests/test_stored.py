"""What users stored with earlier releases. Never write these files again: add new ones."""

import json
import pickle
import shutil
import warnings
from pathlib import Path

import pytest

import sbp_gb as sbp

FOLDER = Path(__file__).parent / "formats" / "d6f89c9"
EXPECTED = json.loads((FOLDER / "expected.json").read_text())


def unpickled(name):
    return pickle.loads((FOLDER / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize(
    "load",
    [
        lambda: sbp.Result.load(FOLDER / "result.sbp"),
        lambda: unpickled("result"),
        lambda: unpickled("interrupted").result,
    ],
)
def test_a_result_opens_whole(load):
    result = load()
    assert result.labels.tolist() == EXPECTED["labels"]
    assert result.description_length == EXPECTED["description_length"]
    assert result.normalized_description_length == EXPECTED["normalized"]
    assert result.settings["method"] == sbp.SplitMerge(effort=2)
    assert result.history[-1] == unpickled("phase")
    assert result.links()[0] == unpickled("link")


def test_a_graph_keeps_its_edges():
    graph = unpickled("graph")
    H = sbp.description_length(graph, EXPECTED["labels"], objective="microcanonical")
    assert graph.n_edges == EXPECTED["n_edges"]
    assert pytest.approx(EXPECTED["description_length"]) == H


def test_settings_scores_and_errors_open():
    assert unpickled("split_merge") == sbp.SplitMerge(effort=2)
    assert unpickled("top_down") == sbp.TopDown(split="snowball", batches=3)
    assert unpickled("bottom_up") == sbp.BottomUp(first_merge=0.6)
    assert unpickled("divide_and_conquer") == sbp.DivideAndConquer(parts=3)
    assert unpickled("sampling") == sbp.Sampling(0.4, "highest-degree")
    assert unpickled("scores").nmi == EXPECTED["nmi"]
    assert isinstance(unpickled("input_error"), sbp.InputError)


@pytest.mark.parametrize(
    "load", [lambda: sbp.Stream.load(FOLDER / "stream.sbp"), lambda: unpickled("stream")]
)
def test_a_stream_opens_and_goes_on(load):
    stream = load()
    assert stream.result.labels.tolist() == EXPECTED["stream_labels"]
    assert stream.result.description_length == EXPECTED["stream_length"]
    assert stream.stages[-1] == unpickled("stage")
    result = stream.update(unpickled("last_batch"))
    assert result.n_blocks == 3
    assert stream.graph.n_edges == EXPECTED["n_edges"]


def test_a_checkpoint_resumes_to_no_worse_a_partition(tmp_path):
    path = shutil.copy(FOLDER / "checkpoint.sbp", tmp_path)
    settings = {"objective": "microcanonical", "method": sbp.SplitMerge(effort=2)}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*another release")
        result = sbp.partition(unpickled("graph"), checkpoint=path, **settings)
    assert result.seed == 1
    assert result.description_length <= EXPECTED["description_length"] + 1e-6
