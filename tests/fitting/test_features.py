"""Fits with features and with known labels."""

import enum
import pickle

import networkx as nx
import pytest

import sbp_gb as sbp


@pytest.mark.parametrize("fit", [sbp.partition, sbp.communities])
def test_blocks_of_fixed_nodes_keep_the_users_labels(fit, tmp_path):
    result = fit(nx.ring_of_cliques(4, 8), fixed={30: "b", 0: ("a", 1), 9: None}, rng=0)
    names = {result.block_of(30): "b", result.block_of(0): ("a", 1)}
    result.save(tmp_path / "r.sbp")
    for copy in result, sbp.Result.load(tmp_path / "r.sbp"), pickle.loads(pickle.dumps(result)):
        assert copy.block_names == names
    assert fit(nx.ring_of_cliques(4, 8), rng=0).block_names == {}


def test_a_label_that_cannot_be_stored_is_saved_as_text(tmp_path):
    label = enum.Enum("Side", "LEFT").LEFT
    sbp.communities(nx.ring_of_cliques(4, 8), fixed={0: label}, rng=0).save(tmp_path / "r.sbp")
    assert [*sbp.Result.load(tmp_path / "r.sbp").block_names.values()] == ["Side.LEFT"]
