from dataclasses import replace

import numpy as np
import pytest

import sbp_gb as sbp
from benchmarks.shapes import Shape
from sbp_gb._algebra.sharding import shard_of
from sbp_gb._moves.profiles import profiles
from sbp_gb._moves.subgraphs import Subgraphs
from sbp_gb._moves.walks import beyond_noise
from sbp_gb._objectives.blockmodel import Blockmodel
from sbp_gb._objectives.guide import Guide
from sbp_gb._runtime.keys import Keys


def profiled(edges, labels):
    model = Blockmodel(shard_of(edges.graph()), Guide(), labels)
    with Subgraphs(model, np.ones(model.B, bool), masked=False) as rows:
        return profiles(rows, Keys(0))


@pytest.mark.parametrize("weight", [1, 1e-6, 0.3, 1e9])
@pytest.mark.parametrize("directed", [False, True])
def test_only_a_block_whose_nodes_have_different_partners_is_cut(directed, weight):
    edges = Shape("partners", 2000, 4, degree=20, share=0.9, directed=directed).draw()
    edges = replace(edges, weights=np.full(len(edges.sources), weight))
    assert profiled(edges, edges.truth).evidence.max() <= 0
    labels = np.array([0, 1, 0, 2])[edges.truth]
    cuts, evidence = profiled(edges, labels)
    assert (evidence[:, 0] > 0).tolist() == [True, False, False]
    mixed = labels == 0
    assert sbp.evaluate(edges.truth[mixed], cuts[mixed, 0].astype(int)).accuracy > 0.9


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_weights_of_every_magnitude_give_no_ratio_below_zero():
    edges = Shape("partners", 1000, 4, degree=4, share=0.9).draw()
    edges = replace(edges, weights=np.random.default_rng(0).lognormal(0, 3, len(edges.sources)))
    labels = np.arange(edges.n_nodes) // 2
    assert (profiled(edges, labels).evidence >= beyond_noise(0, np.bincount(labels))).all()
