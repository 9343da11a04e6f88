import numpy as np
import pytest

import sbp_gb as sbp
from sbp_gb._data.graph import graph_from_edges
from sbp_gb._generator.files import write_challenge


def listing(graph):
    rows, columns, _ = graph.adjacency.to_coo()
    return [f"{i}\t{j}\t1" for i, j in zip(graph.nodes[rows], graph.nodes[columns], strict=True)]


def host(*ids):
    ends = np.array([0, 1]), np.array([1, 1])
    return graph_from_edges(np.array(ids, object), *ends, np.array([0.1 + 0.2, 3]), directed=False)


def test_a_static_graph_is_an_edge_file_and_a_truth_counted_from_one(tmp_path):
    graph, truth = sbp.generate(7000, rng=0)
    edges, blocks = write_challenge(tmp_path / "v1.2", graph, truth)
    assert (edges.name, blocks.name) == ("v1.2.tsv", "v1.2_truePartition.tsv")
    assert edges.read_text().splitlines() == listing(graph)
    assert blocks.read_text() == "".join(f"{i + 1}\t{b + 1}\n" for i, b in enumerate(truth))


def test_a_stream_is_a_file_for_each_stage_even_an_empty_one(tmp_path):
    stages, truth = sbp.generate(8, stream="snowball", rng=0)
    *paths, blocks = write_challenge(tmp_path / "g.tsv", stages, truth)
    assert [path.name for path in paths] == [f"g_{k}.tsv" for k in range(1, 11)]
    assert [path.read_text().splitlines() for path in paths] == [*map(listing, stages)]
    assert dict(np.loadtxt(blocks, int) - [0, 1]) == truth


def test_stages_left_from_a_longer_stream_are_pointed_out(tmp_path):
    write_challenge(tmp_path / "g", *sbp.generate(50, stream="emerging", stages=3, rng=0))
    with pytest.warns(sbp.InputWarning, match="g_3.tsv"):
        write_challenge(tmp_path / "g", *sbp.generate(50, stream="emerging", stages=2, rng=0))


def test_a_hosts_text_ids_and_weights_are_written_exactly(tmp_path):
    graph, truth = sbp.generate(30, embed_in=host("Zoë", "b"), rng=0)
    edges, blocks = write_challenge(tmp_path / "g", graph, truth)
    rows = [line.split("\t") for line in edges.read_text("utf-8").splitlines()]
    weights = {(source, target): float(weight) for source, target, weight in rows}
    assert len(rows) == graph.n_edges
    assert (weights["Zoë", "b"], weights["b", "b"]) == (0.1 + 0.2, 3)
    assert blocks.read_text().split()[::2] == list(truth)


@pytest.mark.parametrize("ids", [("a\tb", "c"), (1, "1"), ("#a", "b")])
def test_ids_that_a_line_cannot_hold_are_refused(tmp_path, ids):
    with pytest.raises(sbp.InputError, match="rename"):
        write_challenge(tmp_path / "g", *sbp.generate(30, embed_in=host(*ids), rng=0))
    assert not list(tmp_path.iterdir())


def test_no_file_is_replaced_unless_all_can_be_written(tmp_path):
    (tmp_path / "g.tsv").write_text("old")
    (tmp_path / "g_truePartition.tsv").mkdir()
    with pytest.raises(sbp.InputError, match="folder"):
        write_challenge(tmp_path / "g", *sbp.generate(30, rng=0))
    assert (tmp_path / "g.tsv").read_text() == "old"
    assert len(list(tmp_path.iterdir())) == 2


def test_a_folder_is_no_stem(tmp_path):
    with pytest.raises(sbp.InputError, match="stem"):
        write_challenge(f"{tmp_path}/", *sbp.generate(30, rng=0))
