"""Layers and signs: their lengths, their fits, and what the other functions make of them."""

import json
import pickle
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import sbp_gb as sbp
from benchmarks.layers import REAL, hidden
from sbp_gb._io import as_graph
from sbp_gb._search import cuts
from sbp_gb.cli import main
from tests.lengths import OF_LAYERS

LAYERED = {"layer": "layer", "directed": False}
SMALL = "undirected_simple directed_multi_loops undirected_full_layers directed_full_layers"


@pytest.fixture(scope="module")
def planted():
    return hidden(0, 150, 3, 40)


@pytest.fixture(scope="module")
def fit(planted):
    return sbp.partition(planted[0], **LAYERED, objective="microcanonical", rng=0)


def counts_of(edges, result, labels=None):
    blocks = dict(zip(result.nodes, result.labels if labels is None else labels, strict=True))
    counts = {name: np.zeros((max(blocks.values()) + 1,) * 2) for name in set(edges.layer)}
    for u, v, name in edges.to_numpy():
        counts[name][blocks[u], blocks[v]] += 1
    return {name: (M + M.T).tolist() for name, M in counts.items()}


def listed(result):
    return {name: M.tolist() for name, M in result.layer_matrices.items()}


@pytest.mark.parametrize("name", [*SMALL.split(), "aarhus", "lazega"])
def test_lengths_are_the_expected_ones(name, request):
    case = OF_LAYERS[name]
    if "edges" in case:
        edges = nx.empty_graph(case["n_nodes"], [nx.MultiGraph, nx.MultiDiGraph][case["directed"]])
        for (u, v), layer in zip(case["edges"], case["layer"], strict=True):
            edges.add_edge(u, v, layer=layer)
        graph = as_graph(edges, layer="layer")
    else:
        data = request.getfixturevalue("data")
        stem = REAL["Lazega" if case["directed"] else "CS-Aarhus"][0]
        graph = sbp.read_graph(data / f"more/{stem}.edges", layer=0, directed=case["directed"])
    for model, key in ("shared", "shared_degrees"), ("independent", "independent"):
        for kind, end, n in (sbp.Microcanonical, "", 1), (sbp.Nested, "_nested", None):
            for degrees, H in case["layered"][key + end]["H"].items():
                labels = np.squeeze(case["levels"][:n])
                found = sbp.description_length(
                    graph, labels, objective=kind(degrees), layer_model=model
                )
                assert found == pytest.approx(H, rel=1e-6)
    row = sbp.compare(graph, "microcanonical", rng=0)["layers at random"]
    assert row.terms["layers at random"] == pytest.approx(case["layered"]["at_random_adds"])
    assert sum(row.terms.values()) == pytest.approx(row.description_length)


@pytest.mark.parametrize("model", ["shared", "independent"])
@pytest.mark.parametrize("objective", ["challenge", "microcanonical", "nested"])
def test_blocks_that_the_sum_hides_are_found(planted, objective, model):
    edges, truth = planted
    result = sbp.partition(edges, **LAYERED, objective=objective, layer_model=model, rng=0)
    assert sbp.evaluate(truth, result).nmi > 0.95
    assert listed(result) == counts_of(edges, result)
    H = sbp.description_length(edges, result, objective=objective)
    assert result.description_length == pytest.approx(H)


@pytest.mark.parametrize("copies", [1, 5])
def test_many_blocks_are_found_in_few_layers_or_many(copies):
    edges, truth = hidden(1, 900, 5, 36, copies)
    result = sbp.partition(edges, **LAYERED, objective="microcanonical", rng=0)
    assert sbp.evaluate(truth, result).nmi > 0.95


def test_a_sample_of_blocks_tells_random_layers_from_those_that_hide_blocks(monkeypatch):
    answers, screen = [], cuts._shows_nothing

    def recorded(*arguments):
        answers.append(screen(*arguments))
        return answers[-1]

    monkeypatch.setattr(cuts, "SCREENED_ENTRIES", 0)
    monkeypatch.setattr(cuts, "_shows_nothing", recorded)
    edges = nx.to_pandas_edgelist(nx.planted_partition_graph(24, 80, 0.4, 0.001, 0))
    noise = np.random.default_rng(0).integers(2, size=len(edges))
    assert sbp.partition(edges.assign(layer=noise), **LAYERED, rng=0).n_blocks == 24
    assert answers[-1]
    halves = edges.assign(layer=(edges.source + edges.target) % 2)
    assert sbp.partition(halves, **LAYERED, rng=0).n_blocks == 48


@pytest.mark.parametrize("objective", ["challenge", "microcanonical", "nested"])
def test_one_layer_is_the_model_without_layers(planted, objective):
    edges, truth = planted[0][["source", "target"]], planted[1]
    one, none = (
        sbp.description_length(graph, truth, objective=objective, directed=False)
        for graph in ({"only": edges}, edges)
    )
    assert one == pytest.approx(none)


def test_a_hierarchy_and_types_keep_each_layers_counts():
    cliques = nx.Graph(nx.disjoint_union_all([nx.complete_graph(6)] * 24))
    edges = nx.to_pandas_edgelist(cliques).assign(layer=lambda e: (e.source + e.target) % 2)
    types = {node: node < 72 for node in cliques}
    result = sbp.partition(edges, **LAYERED, objective="nested", types=types, rng=0)
    assert len(result.levels) > 1
    assert listed(result.at_level(1)) == counts_of(edges, result, result.levels[1])


@pytest.mark.parametrize(
    ("name", "arguments"), [("layers", {"layer": "layer"}), ("signed", {"weight_model": "sign"})]
)
def test_the_small_cases_give_their_groups(name, arguments, data):
    if not (path := data.parent / f"cases/{name}.csv").exists():
        pytest.skip("the small cases are not beside the folder of public graphs")
    result = sbp.partition(path, directed=False, rng=0, **arguments)
    # Among the signs, node 40 has no edge to its own faction, and two friends in another.
    is_clear = result.nodes != (40 if name == "signed" else -1)
    assert sbp.evaluate(result.nodes[is_clear] // 30, result.labels[is_clear]).accuracy == 1
    assert result.remarks == ()


def test_signs_as_values_get_a_remark_and_as_layers_count_once(planted):
    edges = planted[0].query("layer < 2")
    signed = edges.assign(weight=1 - 2 * edges.layer).drop(columns="layer")
    remarks = sbp.partition(signed, directed=False, weight_model="normal", n_blocks=1).remarks
    assert 'weight_model="sign"' in " ".join(remarks)
    scaled = signed.assign(weight=signed.weight * np.arange(1, len(edges) + 1) / 7)
    H = sbp.description_length(scaled, planted[1], directed=False, weight_model="sign")
    assert pytest.approx(sbp.description_length(edges, planted[1], **LAYERED)) == H


def test_results_and_graphs_are_stored_with_their_layers(planted, fit, tmp_path):
    fit.save(tmp_path / "fit.sbp")
    for copy in sbp.Result.load(tmp_path / "fit.sbp"), pickle.loads(pickle.dumps(fit)):
        assert (listed(copy), copy.settings) == (listed(fit), fit.settings)
    stored = pickle.dumps(as_graph(planted[0], **LAYERED))
    assert b"_data" not in stored
    again = sbp.partition(pickle.loads(stored), rng=fit.seed, threads=3, **fit.settings)
    assert again.to_dict() == fit.to_dict()


def test_a_result_and_a_graph_that_were_stored_with_layers_open():
    folder = Path(__file__).parents[1] / "formats"
    result = sbp.Result.load(folder / "result-3-layers.sbp")
    assert listed(result) == {"friends": [[20, 0], [0, 12]], "foes": [[0, 20], [20, 0]]}
    graph = pickle.loads((folder / "graph-layers.pickle").read_bytes())
    assert sbp.description_length(graph, result) == pytest.approx(result.description_length)


def test_a_checkpoint_knows_its_layers_and_their_model(planted, fit, tmp_path):
    edges, arguments = planted[0], {"checkpoint": tmp_path / "run", "rng": 0, **fit.settings}
    for _ in range(2):
        assert sbp.partition(edges, **arguments).to_dict() == fit.to_dict()
    with pytest.raises(sbp.InputError, match="another value of layer_model"):
        sbp.partition(edges, **arguments | {"layer_model": "independent"})
    with pytest.raises(sbp.InputError, match="another graph"):
        sbp.partition(edges.assign(layer=np.roll(edges.layer, 1)), **arguments)


@pytest.mark.parametrize("objective", ["challenge", "microcanonical"])
def test_compare_says_whether_the_layers_matter(planted, objective):
    ranking = sbp.compare(planted[0], objective, **LAYERED, rng=0)
    assert [*ranking] == [objective, "layers at random"]
    assert ranking.remarks[0].startswith("The layers matter")
    edges = nx.to_pandas_edgelist(nx.ring_of_cliques(5, 12))
    edges["layer"] = np.random.default_rng(0).integers(3, size=len(edges))
    assert "do not matter" in sbp.compare(edges, objective, **LAYERED, rng=0).remarks[0]


def test_tables_and_pictures_show_each_layer(planted, fit):
    table = sbp.describe(planted[0], fit)
    assert table["role (0)"] == ["community"] * 3
    assert table["inside (1)"] == [0, 0, 0]
    ax = sbp.plot.block_matrix(fit, layer=2, ax=Figure().subplots())
    assert ax.images[0].get_array().filled(0).tolist() == listed(fit)[2]
    figure = sbp.plot.block_matrix(fit.to_dict(), graph=as_graph(planted[0], **LAYERED)).figure
    assert [ax.get_title() for ax in figure.axes] == ["Layer 0", "Layer 1", "Layer 2"]
    pytest.importorskip("matplotlib.pyplot").close(figure)


def test_the_tools_keep_to_the_layers(planted, fit, tmp_path):
    edges = planted[0]
    null = sbp.simulate(edges, fit, rng=0)
    assert listed(sbp.consensus(null, [fit])[0]) == listed(fit)
    assert (null.adjacency.to_dense(0) != as_graph(edges, **LAYERED).adjacency.to_dense(0)).any()
    chances = sbp.marginals(edges, fit, sweeps=5, rng=0).toarray()
    assert chances[np.arange(150), fit.labels].mean() > 0.95
    twin = edges[edges.source == 0].assign(source=999)
    assert sbp.place(pd.concat([edges, twin]), fit) == {999: fit.block_of(0)}
    assert len(sbp.missing_edges(edges, fit, top=3)) == 3
    sbp.write_graph(path := tmp_path / "out.graphml", edges, fit)
    H = sbp.description_length(path, fit, objective="microcanonical")
    assert pytest.approx(fit.description_length) == H


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"objective": "assortative"}, "cannot describe layers"),
        ({"method": "top-down"}, "cannot serve layers"),
        ({"weight_model": "normal"}, "cannot be combined"),
        ({"weight_model": "sign"}, "cannot be combined"),
        ({"layer_model": "own"}, "layer_model"),
        ({"layer": "kind"}, "no column 'kind'"),
        ({"layer": [0, 1]}, "must name a column"),
    ],
)
def test_what_cannot_be_fitted_is_refused(planted, arguments, words):
    with pytest.raises(sbp.InputError, match=words):
        sbp.partition(planted[0], **LAYERED | arguments)


def test_what_has_no_model_of_layers_says_so(planted, fit):
    graph = as_graph(planted[0], **LAYERED)
    plain = as_graph(planted[0][["source", "target"]], directed=False)
    for call in (
        lambda: sbp.memberships(graph, fit),
        lambda: sbp.Stream().update(graph),
        lambda: sbp.reference.partition(graph),
        lambda: sbp.generate(100, embed_in=graph),
        lambda: sbp.partition(plain, layer_model="independent"),
        lambda: sbp.marginals(plain, fit, sweeps=1),
        lambda: sbp.consensus(plain, [fit]),
        lambda: sbp.description_length(plain, fit, objective="nested"),
    ):
        with pytest.raises(sbp.InputError, match="layer"):
            call()


def test_the_command_fits_layers_and_writes_everything(planted, tmp_path, capsys):
    planted[0].to_csv(path := tmp_path / "edges.csv", index=False)
    files = {"--describe": "d.csv", "--report": "r.html", "--plot": "p.png", "--save": "s.sbp"}
    outputs = [word for flag, name in files.items() for word in (flag, str(tmp_path / name))]
    flags = ["--undirected", "--layer=layer", "--layer-model=independent", "--seed=0", "--json"]
    assert not main(["partition", str(path), *flags, *outputs])
    record = json.loads(capsys.readouterr().out)
    assert (record["n_blocks"], record["layers"]) == (3, ["0", "1", "2"])
    saved = sbp.Result.load(tmp_path / "s.sbp")
    assert sbp.description_length(path, saved) == pytest.approx(record["description_length"])
    assert "inside (2)" in (tmp_path / "d.csv").read_text()
