import base64
import copy
import dataclasses
import io
import pickle
import re
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from matplotlib.image import imread
from scipy import sparse

from sbp_gb import InputError, Result, Sampling, TopDown
from sbp_gb._data.ids import object_array
from sbp_gb._data.result import Phase, make_result, pack_result
from sbp_gb._io.archive import write_archive

NODES = [("a", 1), 7, "7", "<b>$x$</b>", 2.5, None]


def example(labels=(2, 1, 1, 1, 0, 0), counts=((4, 1, 0), (3, 10, 0), (0, 2, 0)), **changes):
    fields = {
        "nodes": object_array(NODES),
        "description_length": 123.5,
        "normalized_description_length": 0.875,
        "directed": True,
        "n_edges": 9,
        "history": (Phase("split", 3, 123.5, 4, 0.25, 6, 16),),
        "converged": True,
        "seed": 2**70,
        "settings": {
            "method": TopDown(batches=4, beta=2),
            "sample": Sampling(0.5),
            "n_blocks": (2, 4),
        },
        "seconds": 0.5,
    }
    return make_result(np.array(labels), sparse.csr_array(np.array(counts)), **fields | changes)


def contents(result):
    plain = {name: value for name, value in vars(result).items() if name != "_counts"}
    return repr((plain, result.block_matrix))


def test_blocks_are_numbered_by_size_and_named_in_the_users_ids():
    result = example()
    assert result.block_matrix.tolist() == [[10, 3, 0], [1, 4, 0], [2, 0, 0]]
    assert result.to_dict() == dict(zip(NODES, [2, 0, 0, 0, 1, 1], strict=True))
    assert result.communities() == [set(NODES[1:4]), {2.5, None}, {("a", 1)}]
    assert result.members(1) == [2.5, None]
    assert result.to_pandas().to_dict("list") == {"node": NODES, "block": [2, 0, 0, 0, 1, 1]}
    with pytest.raises(InputError, match="blocks are 0 to 2"):
        result.members(3)


def test_communities_are_a_partition_for_networkx():
    result = example(nodes=np.arange(6))
    assert nx.community.modularity(nx.path_graph(6), result.communities()) == pytest.approx(
        3 / 5 - (1 + 6**2 + 3**2) / 10**2
    )


def test_links_are_heaviest_first_with_their_ratio_to_what_degrees_predict():
    expected = [(0, 1, 3, 3 * 20 / (13 * 7)), (2, 0, 2, 2 * 20 / (2 * 13)), (1, 0, 1, 20 / 65)]
    assert np.allclose(example().links(), expected)
    undirected = example([0, 0, 0, 0, 1, 1], [[6, 1], [1, 2]], directed=False)
    assert np.allclose(undirected.links(), [(0, 1, 1, 10 / (7 * 3))])


@pytest.mark.parametrize(
    "trip", [copy.copy, copy.deepcopy, lambda r: pickle.loads(pickle.dumps(r))]
)
def test_a_result_and_its_copies_are_equal_and_immutable(trip):
    result = trip(example())
    assert contents(result) == contents(example())
    assert not any(a.flags.writeable for a in (result.labels, result.nodes, result.block_matrix))
    with pytest.raises(TypeError):
        result.settings["restarts"] = 2
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.seed = 1


def test_a_saved_result_loads_equal(tmp_path):
    example().save(tmp_path / "result.sbp")
    assert contents(Result.load(tmp_path / "result.sbp")) == contents(example())


def test_the_kept_file_of_version_1_still_loads():
    kept = Result.load(Path(__file__).parents[1] / "formats" / "result-1.sbp")
    assert contents(kept) == contents(example())


def test_a_table_or_an_inconsistent_file_does_not_load(tmp_path):
    example(nodes=np.arange(6)).save(tmp_path / "out.tsv")
    with pytest.raises(InputError, match="not a whole result"):
        Result.load(tmp_path / "out.tsv")
    meta, arrays = pack_result(example())
    write_archive(tmp_path / "r", "result", 1, meta, arrays | {"labels": np.arange(2)})
    with pytest.raises(InputError, match="damaged"):
        Result.load(tmp_path / "r")


def test_the_displays_say_when_no_structure_was_found():
    assert repr(example()) == "<Result: 3 blocks of 6 nodes; normalized description length 0.8750>"
    for result in example([0] * 6, [[9]]), example(normalized_description_length=1.01):
        assert "no structure found" in repr(result)
        assert "No structure found" in result._repr_html_()


def test_ids_stay_text_in_html():
    assert "&lt;b&gt;$x$&lt;/b&gt;" in example()._repr_html_()


@pytest.mark.parametrize("B", [3, 200, 1000])
def test_the_html_is_compact_and_pictures_the_block_matrix(B):
    html = example(np.arange(B), np.eye(B), nodes=np.arange(B))._repr_html_()
    picture = imread(io.BytesIO(base64.b64decode(re.search('base64,([^"]+)', html)[1])))
    assert np.array_equal(picture[:, :, 1] > 0.5, np.eye(min(B, 240)))
    assert len(html) < 10_000
