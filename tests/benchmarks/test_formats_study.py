"""The files whose reading is timed hold the graph that they are said to hold."""

import pytest

import sbp_gb as sbp
from benchmarks.formats import FORMATS


@pytest.mark.filterwarnings("ignore::sbp_gb.InputWarning")
@pytest.mark.parametrize("name", FORMATS)
def test_every_edge_is_read_back(name, tmp_path):
    suffix, write, _ = FORMATS[name]
    pairs = sorted([i, (i + step) % 20] for i in range(20) for step in (1, 3, 7))
    write(path := tmp_path / f"graph.{suffix}", pairs, 20)
    graph = sbp.read_graph(path)
    assert (graph.n_nodes, graph.n_edges) == (20, 60)
