from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

import sbp_gb as sbp
from benchmarks import planted
from benchmarks.shapes import Shape
from sbp_gb._algebra.sharding import shard_of, with_values
from sbp_gb._io.read import as_graph
from sbp_gb._moves.subgraphs import Subgraphs
from sbp_gb._moves.walks import walks
from sbp_gb._objectives.blockmodel import Blockmodel
from sbp_gb._objectives.guide import Guide
from sbp_gb._runtime.keys import Keys


def walked(edges, labels=None):
    labels = np.zeros(edges.n_nodes, int) if labels is None else labels
    model = Blockmodel(shard_of(edges.graph()), Guide(), labels)
    with Subgraphs(model, np.ones(model.B, bool), masked=False) as rows:
        return walks(rows, Keys(0))


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("kind", ["communities", "partners"])
def test_two_sparse_blocks_are_cut_apart_once(kind, directed):
    edges = Shape(kind, 4000, 2, degree=5, signal=3, directed=directed).draw()
    cuts, evidence = walked(edges)
    [column] = np.flatnonzero(evidence[0] > 0)
    assert sbp.evaluate(edges.truth, cuts[:, column].astype(int)).accuracy > 0.85


@pytest.mark.parametrize("degree", [3, 10, 40])
def test_noise_gives_no_evidence(degree):
    assert walked(planted.random_graph(n_nodes=3000, degree=degree)).evidence.max() <= 0


def test_rows_that_are_not_kept_give_the_same_walks(monkeypatch):
    edges = Shape("communities", 3000, 3, degree=10, signal=5).draw()
    edges = replace(edges, weights=1.0 + edges.sources % 2)
    kept = walked(edges, edges.truth.clip(max=1))
    monkeypatch.setattr("sbp_gb._moves.subgraphs.KEPT_ENTRIES", 0)
    for found, expected in zip(walked(edges, edges.truth.clip(max=1)), kept, strict=True):
        np.testing.assert_array_equal(found, expected)


def test_only_the_block_that_hides_two_has_evidence():
    edges = Shape("communities", 6000, 3, degree=10, signal=5).draw()
    evidence = walked(edges, edges.truth.clip(max=1)).evidence
    assert (evidence.max(axis=1) > 0).tolist() == [False, True]


def test_values_give_no_evidence_in_whole_blocks_of_uneven_degrees():
    rng, N = np.random.default_rng(0), 3000
    weights = rng.choice([1.0, 8.0], N, p=[0.9, 0.1])
    sources, targets = rng.choice(N, (2, 10 * N), p=weights / weights.sum())
    A = sparse.coo_array((rng.normal(size=10 * N), (sources, targets)), shape=(N, N))
    graph = as_graph(A.tocsr(), directed=True, weight_model="normal")
    model = Blockmodel(with_values(shard_of(graph), graph), Guide(), np.zeros(N, int))
    with Subgraphs(model, np.ones(1, bool), masked=False, plane=1) as rows:
        assert walks(rows, Keys(0)).evidence.max() <= 0
