"""`description_length` against values that were computed apart, and checked with graph-tool."""

import networkx as nx
import numpy as np
import pytest

import sbp_gb as sbp
from sbp_gb._data.settings import MODELS
from tests.lengths import OF_MODELS

pytestmark = pytest.mark.filterwarnings("ignore::sbp_gb.InputWarning")
SMALL = "undirected_simple", "directed_multi_loops", "undirected_multi_loops", "bipartite"


def check(case, edges, levels, added=None, **arguments):
    for name, by_degrees in case["H"].items():
        for degrees, H in by_degrees.items():
            labels = levels if name == "nested" else levels[0]
            found = sbp.description_length(
                edges, labels, objective=MODELS[name](degrees), **arguments
            )
            more = added["adds_if_assortative" if name == "assortative" else "adds"] if added else 0
            assert found == pytest.approx(H + more, rel=1e-6), (name, degrees)


@pytest.mark.parametrize("name", SMALL)
def test_every_model_of_a_small_graph_has_its_length(name):
    case = OF_MODELS[name]
    levels, types = np.array(case["levels"]), case.get("types")
    graph = nx.MultiDiGraph() if case["directed"] else nx.MultiGraph()
    graph.add_nodes_from(range(case["n_nodes"]))  # some have no edge
    models = [model for model in ("normal", "lognormal") if model in case]
    for k, edge in enumerate(case["edges"]):
        graph.add_edge(*edge, **{model: case[model]["values"][k] for model in models})
    check(case, graph, levels, types=types)
    for model in models:
        check(case, graph, levels, case[model], weight=model, weight_model=model, types=types)


def test_every_model_of_a_real_graph_has_its_length(data):
    (edges,), (truth,) = (
        data.rglob(f"email-Eu-core{end}.txt*") for end in ("", "-department-labels")
    )
    graph, nodes = sbp.read_graph(edges), np.loadtxt(truth, int)
    departments = nodes[np.argsort(nodes[:, 0]), 1]
    check(OF_MODELS["email-Eu-core"], graph, np.array([departments, departments // 7]))
    check(OF_MODELS["email-Eu-core, two blocks"], graph, np.array([departments % 2]))
