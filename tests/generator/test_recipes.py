import numpy as np
import pytest

import sbp_gb as sbp

# Nodes and edges in Table III of Wanye et al. 2023, for 33 and for 150 blocks.
STUDY = {
    "TTT": [(22599, 899283), (22599, 826861)],
    "TTF": [(22599, 452232), (22599, 421317)],
    "TFT": [(22599, 1059970), (22599, 912644)],
    "TFF": [(22599, 540410), (22598, 471071)],
    "FTT": [(21896, 79683), (22036, 78226)],
    "FTF": [(19220, 39719), (19221, 38408)],
    "FFT": [(22157, 83939), (21958, 81298)],
    "FFF": [(19516, 41378), (19358, 40835)],
}


@pytest.mark.parametrize("flags", STUDY)
def test_presets_are_the_size_of_the_papers_graphs(flags):
    for B, (n_nodes, n_edges) in zip((33, 150), STUDY[flags], strict=True):
        graph, truth = sbp.generate(preset=f"{flags}{B}", rng=0)
        assert graph.n_edges == pytest.approx(n_edges, rel=0.15)
        assert graph.n_nodes == pytest.approx(n_nodes, rel=0.03)
        assert np.array_equal(graph.nodes, np.arange(1, len(truth) + 1))
        assert set(truth) == set(range(B))


def test_a_sparse_presets_truth_follows_the_nodes_that_are_kept():
    graph, truth = sbp.generate(preset="FFF33", rng=0)
    sources, targets, _ = graph.adjacency.to_coo()
    assert len(np.union1d(sources, targets)) == graph.n_nodes
    assert np.mean(truth[sources] == truth[targets]) > 0.6


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"n_nodes": None}, "number of nodes"),
        ({"n_nodes": 1}, "at least 2"),
        ({"n_nodes": 100.5}, "whole number"),
        ({"overlap": "medium"}, "'low' .* 'high'"),
        ({"overlap": -1}, "overlap"),
        ({"size_variation": float("nan")}, "size_variation"),
        ({"n_blocks": 101}, "cannot fill"),
        ({"degree_range": 5}, "pair"),
        ({"degree_range": (0, 5)}, "least degree"),
        ({"degree_range": (9, 5)}, "greatest degree"),
        ({"degree_range": (1, 10**12)}, "neighbours"),
        ({"degree_exponent": 2.1}, "such as -2.1"),
        ({"preset": "TTT33"}, "fixes n_nodes"),
        ({"n_nodes": None, "preset": "TTT33", "overlap": "low"}, "fixes overlap"),
        ({"preset": "ttt"}, "TTT33, TTT150"),
        ({"stream": "river"}, "emerging, snowball"),
        ({"stages": 3}, "needs a stream"),
        ({"stream": "snowball", "stages": 0}, "stages"),
        ({"coupling": 0.1}, "embed_in"),
        ({"embed_in": np.ones((2, 2)), "coupling": -1}, "coupling"),
        ({"rng": -1}, "seed"),
    ],
)
def test_a_bad_request_is_refused_with_its_cause(arguments, cause):
    with pytest.raises(sbp.InputError, match=cause):
        sbp.generate(**{"n_nodes": 100, **arguments})
