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
NESTED = FOLDER.parent / "nested"
NESTED_EXPECTED = json.loads((NESTED / "expected.json").read_text())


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
    assert unpickled("scores").to_dict()["ami"] is None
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


def test_settings_of_the_objectives_open():
    kept = pickle.loads((NESTED / "objectives.pickle").read_bytes())
    assert kept == [
        sbp.Microcanonical("distributed"),
        sbp.Assortative("uniform"),
        sbp.Nested("uncorrected"),
    ]


@pytest.mark.parametrize(
    "load",
    [
        lambda: sbp.Result.load(NESTED / "result-2.sbp"),
        lambda: pickle.loads((NESTED / "result.pickle").read_bytes()),
    ],
)
def test_a_hierarchy_with_types_and_values_opens_whole(load):
    result, graph = load(), pickle.loads((NESTED / "graph.pickle").read_bytes())
    assert [labels.tolist() for labels in result.levels] == NESTED_EXPECTED["levels"]
    assert list(result.settings["types"]) == NESTED_EXPECTED["types"]
    assert result.settings["objective"] == sbp.Nested()
    for level, H in enumerate(NESTED_EXPECTED["lengths"]):
        assert result.at_level(level).description_length == H
        found = sbp.description_length(graph, result.at_level(level), objective="nested")
        assert found == pytest.approx(H)


def test_a_checkpoint_with_a_hierarchy_resumes_to_no_worse_a_one(tmp_path):
    path = shutil.copy(NESTED / "checkpoint-2.sbp", tmp_path)
    graph, types = pickle.loads((NESTED / "graph.pickle").read_bytes()), NESTED_EXPECTED["types"]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*another release")
        result = sbp.partition(graph, objective="nested", types=types, checkpoint=path)
    assert result.seed == 1
    assert result.description_length <= NESTED_EXPECTED["lengths"][0] + 0.1  # a search rounds


def test_a_stream_with_a_hierarchy_opens_and_goes_on():
    stream = sbp.Stream.load(NESTED / "stream-2.sbp")
    levels = [labels.tolist() for labels in stream.result.levels]
    assert levels == NESTED_EXPECTED["stream_levels"]
    assert len(stream._state.model.parents) == len(levels) - 1 > 0
    result = stream.update([(0, 50)])
    H = sbp.description_length(stream.graph, result, objective="nested")
    assert len(result.levels) > 1
    assert result.description_length == pytest.approx(H)


def test_a_checkpoint_from_before_types_is_refused_with_them(tmp_path):
    path, graph = shutil.copy(FOLDER / "checkpoint.sbp", tmp_path), unpickled("graph")
    types = [node % 2 for node in range(graph.n_nodes)]
    with pytest.raises(sbp.InputError, match="types"):
        sbp.partition(graph, objective="microcanonical", types=types, checkpoint=path)


def test_a_checkpoint_resumes_to_no_worse_a_partition(tmp_path):
    path = shutil.copy(FOLDER / "checkpoint.sbp", tmp_path)
    settings = {"objective": "microcanonical", "method": sbp.SplitMerge(effort=2)}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*another release")
        result = sbp.partition(unpickled("graph"), checkpoint=path, **settings)
    assert result.seed == 1
    assert result.description_length <= EXPECTED["description_length"] + 1e-6


def test_communities_with_levels_features_and_names_open_whole():
    result = sbp.Result.load(FOLDER.parent / "result-4.sbp")
    assert result.levels[1].tolist() == [node // 6 for node in range(24)]
    assert (result.modularity, result.at_level(1).modularity) == (0.2989501953125, 0.6875)
    assert result.feature_savings == {"words": 37.25044659853803}
    assert result.block_names == {4: "a", 5: ("b", 1)}
    assert result.normalized_description_length > 1
    assert "no structure" not in repr(result)
    assert sbp.Result.load(FOLDER.parent / "result-3.sbp").modularity is None
