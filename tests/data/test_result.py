import base64
import copy
import dataclasses
import io
import json
import pickle
import re
from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread
from scipy import sparse

from sbp_gb import InputError, InputWarning, Result, Sampling, TopDown
from sbp_gb._data.ids import object_array
from sbp_gb._data.result import SCALARS, Level, Phase, make_result
from sbp_gb._io.stored.archive import write_archive
from sbp_gb._io.stored.result_file import pack_result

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
    names = [field.name for field in dataclasses.fields(result) if field.name != "_details"]
    return repr(([getattr(result, name) for name in names], result.block_matrix))


def nested():
    """Blocks of 1, 1, 1, 2 and 3 nodes, in groups of 3, 2 and 3 nodes, in groups of 3 and 5."""
    return example(
        [0, 1, 2, 3, 3, 4, 4, 4],
        np.arange(25).reshape(5, 5),
        nodes=np.arange(8),
        terms={"edges": 100, "partition": 23.5},
        remarks=["Mind <this>."],
        block_types=[("a", 1), ("a", 1), ("a", 1), 7, 7],
        weighted=True,
        upper=[
            Level(np.array([2, 2, 2, 0, 1]), 130, 0.9, {"edges": 130}),
            Level(np.array([1, 1, 0]), 140, 1.0, {"edges": 140}),
        ],
    )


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


def test_links_between_two_sides_are_judged_against_the_edges_that_two_sides_allow():
    across = np.array([[8, 2], [4, 1]])  # each is its row's sum times its column's, over 15
    counts = np.kron([[0, 1], [0, 0]], across)
    sides = ("left", "left", "right", "right")
    for M, directed in (counts, True), (counts + counts.T, False):
        result = example([0, 0, 1, 1, 2, 3], M, directed=directed)
        links = dataclasses.replace(result, block_types=sides).links()
        assert [link.ratio for link in links] == pytest.approx([1] * 4)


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


def test_terms_are_a_read_only_dict_to_pandas_json_and_pickle():
    terms, plain = nested().terms, {"edges": 100, "partition": 23.5}
    assert pd.DataFrame({"fit": terms})["fit"].to_dict() == plain
    assert json.loads(json.dumps(terms)) == plain
    assert type(pickle.loads(pickle.dumps(terms))) is dict
    for change in terms.clear, terms.popitem, lambda: terms.update(edges=0):
        with pytest.raises(TypeError, match="read-only"):
            change()
    assert terms == plain


def test_a_saved_result_loads_equal(tmp_path):
    example().save(tmp_path / "result.sbp")
    assert contents(Result.load(tmp_path / "result.sbp")) == contents(example())


def test_the_kept_file_of_version_1_still_loads():
    kept = Result.load(Path(__file__).parents[1] / "formats" / "result-1.sbp")
    assert contents(kept) == contents(replace(example(), modularity=None))


def test_a_table_or_an_inconsistent_file_does_not_load(tmp_path):
    example(nodes=np.arange(6)).save(tmp_path / "out.tsv")
    with pytest.raises(InputError, match="not a whole result"):
        Result.load(tmp_path / "out.tsv")
    meta, arrays = pack_result(example())
    write_archive(tmp_path / "r", "result", 1, meta, arrays | {"labels": np.arange(2)})
    with pytest.raises(InputError, match="damaged"):
        Result.load(tmp_path / "r")


def test_the_displays_say_when_no_structure_was_found():
    summary = "3 blocks of 6 nodes; directed; normalized description length 0.8750"
    assert repr(example()) == str(example()) == f"<Result: {summary}>"
    assert "no structure" not in repr(example(normalized_description_length=-0.2))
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


def test_every_level_is_numbered_by_size():
    result = nested()
    assert [labels.tolist() for labels in result.levels] == [
        [2, 3, 4, 1, 1, 0, 0, 0],
        [0, 0, 0, 2, 2, 1, 1, 1],
        [1, 1, 1, 0, 0, 0, 0, 0],
    ]
    assert result.levels[0] is result.labels
    assert result.sizes.tolist() == [3, 2, 1, 1, 1]
    table = result.to_pandas()
    assert list(table) == ["node", "block", "level_1", "level_2", "type"]
    assert table["type"].tolist() == [("a", 1)] * 3 + [7] * 5


def test_a_level_is_a_result_with_the_shorter_hierarchys_numbers():
    result, M = nested(), np.arange(25).reshape(5, 5)
    middle, top = result.at_level(1), result.at_level(2)
    assert (middle.description_length, middle.terms, len(middle.levels)) == (130, {"edges": 130}, 2)
    assert middle.block_types == (("a", 1), 7, 7)
    sums = [[M[3:, 3:].sum(), M[3:, :3].sum()], [M[:3, 3:].sum(), M[:3, :3].sum()]]
    assert top.block_matrix.tolist() == sums
    assert contents(top) == contents(middle.at_level(1)) == contents(result.at_level(-1))
    assert result.at_level(0) is result
    with pytest.raises(InputError, match="levels are 0 to 2"):
        result.at_level(3)
    with pytest.raises(InputError, match="flat"):
        example().at_level(1)


def test_a_node_is_looked_up_by_its_id():
    assert [*map(example().block_of, NODES)] == [2, 0, 0, 0, 1, 1]
    with pytest.raises(InputError, match="no node 8"):
        example().block_of(8)


def test_version_2_keeps_levels_terms_remarks_and_types(tmp_path):
    nested().save(tmp_path / "result.sbp")
    assert contents(Result.load(tmp_path / "result.sbp")) == contents(nested())
    kept = Result.load(Path(__file__).parents[1] / "formats" / "result-2.sbp")
    assert contents(kept) == contents(replace(nested(), modularity=None))
    assert contents(pickle.loads(pickle.dumps(nested()))) == contents(nested())


def test_the_displays_show_levels_types_weights_and_remarks():
    result = nested()
    assert "5 blocks of 8 nodes of 2 types, nested in 3 and then 2; directed, weighted" in repr(
        result
    )
    assert str(result) == f"{result!r}\nMind <this>."
    for text in ">level 2</th>", ">type</th>", "<li>Mind &lt;this&gt;.</li>":
        assert text in result._repr_html_()


def test_many_blocks_never_need_a_dense_table(tmp_path):
    blocks = np.arange(300_000)  # whose square would take 720 GB
    fields = {name: getattr(example(), name) for name in [*SCALARS, "history", "settings"]}
    counts = sparse.csr_array(([1.0], ([0], [2])), shape=(len(blocks),) * 2)
    upper = [Level(blocks // 2, 130, 0.9, {})]
    result = make_result(blocks, counts, nodes=blocks, upper=upper, **fields)
    result.save(tmp_path / "result.sbp")
    assert Result.load(tmp_path / "result.sbp").at_level(1).links() == [(0, 1, 1, 1)]
    assert "300,000 blocks" in result._repr_html_()


@pytest.mark.parametrize("name", ["x.gexf", "x.JSON", "x.pkl", "x.sbp.gz"])
def test_a_name_that_promises_another_format_is_pointed_out(tmp_path, name):
    with pytest.warns(InputWarning, match="is named as a .* own format"):
        example().save(tmp_path / name)
    assert contents(Result.load(tmp_path / name)) == contents(example())
