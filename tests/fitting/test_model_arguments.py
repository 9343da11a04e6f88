"""What goes with every model: starts, checkpoints, marginals, streams, and what is refused."""

import pickle
import signal

import networkx as nx
import numpy as np
import pytest

import sbp_gb as sbp
from benchmarks import planted
from sbp_gb._search import checkpoint

RING, CORPUS = nx.ring_of_cliques(24, 6), planted.topics(n_nodes=420)
SIGNED = planted.correlations(n_nodes=60)
CALLS = {
    "assortative": (RING, {"objective": "assortative"}),
    "nested": (RING, {"objective": "nested"}),
    "types": (CORPUS.graph(), {"objective": "nested", "types": CORPUS.types}),
    "values": (SIGNED.graph(), SIGNED.arguments()),
}
TWO_SIDES = np.kron(np.eye(2), np.ones((8, 10)))
FOUR = nx.path_graph(4)


@pytest.fixture(scope="module", params=CALLS)
def fitted(request):
    graph, arguments = CALLS[request.param]
    return graph, arguments, sbp.partition(graph, rng=0, **arguments)


def levels(result):
    return np.array(result.levels).tolist()


def stopped(graph, path, after, **arguments):
    steps = []

    def press(phase):
        steps.append(phase)
        if len(steps) == after:
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(sbp.Interrupted) as stop:
        sbp.partition(graph, rng=0, checkpoint=path, progress=press, **arguments)
    return stop.value.result


def test_the_settings_of_a_stored_result_repeat_the_run(fitted, tmp_path):
    graph, _, result = fitted
    result.save(tmp_path / "r.sbp")
    for stored in sbp.Result.load(tmp_path / "r.sbp"), pickle.loads(pickle.dumps(result)):
        assert stored.settings == result.settings
    assert levels(sbp.partition(graph, rng=stored.seed, **stored.settings)) == levels(result)


def test_a_result_is_a_start_with_its_hierarchy(fitted):
    graph, arguments, result = fitted
    again = sbp.partition(graph, init=result, time_limit=1e-9, **arguments)
    assert levels(again) == levels(result)
    assert not again.converged


def test_a_checkpoint_resumes_to_the_same_hierarchy(fitted, tmp_path):
    graph, arguments, result = fitted
    stopped(graph, tmp_path / "run.sbp", len(result.history) // 2, **arguments)
    resumed = sbp.partition(graph, checkpoint=tmp_path / "run.sbp", **arguments)
    assert levels(resumed) == levels(result)


def test_marginals_keep_the_model(fitted):
    graph, _, result = fitted
    chances = sbp.marginals(graph, result, sweeps=4, rng=0).toarray()
    assert chances[np.arange(len(chances)), result.labels].mean() > 0.9
    if result.block_types:
        types = np.array(result.block_types)
        assert not chances[types[result.labels][:, None] != types].any()


def test_a_checkpoint_of_other_steps_keeps_its_hierarchy(tmp_path, monkeypatch):
    arguments = {"objective": "nested", "checkpoint": tmp_path / "run.sbp"}
    result = sbp.partition(RING, rng=0, **arguments)
    monkeypatch.setattr(checkpoint, "revision", lambda: "another")
    with pytest.warns(sbp.InputWarning, match="warm start"):
        resumed = sbp.partition(RING, time_limit=1e-9, **arguments | {"objective": sbp.Nested()})
    assert len(result.levels) > 1
    assert levels(resumed) == levels(result)


@pytest.mark.filterwarnings("ignore::sbp_gb.InputWarning")
@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"weight_model": "lognormal"}, "weight_model"),
        ({"types": [0, 1, 0, 1]}, "types"),
        ({"graph": [(0, 1, 1.5), (1, 2, 2.5), (2, 3, 9.0)]}, "another graph"),
    ],
)
def test_a_checkpoint_of_other_values_or_types_is_refused(tmp_path, change, cause):
    arguments = {"graph": [(0, 1, 1.5), (1, 2, 2.5), (2, 3, 3.0)], "weight_model": "normal"}
    sbp.partition(**arguments, checkpoint=tmp_path / "run.sbp")
    with pytest.raises(sbp.InputError, match=cause):
        sbp.partition(**arguments | change, checkpoint=tmp_path / "run.sbp")


def test_a_graph_is_fitted_as_it_was_read_unless_told_otherwise(tmp_path):
    rows = [f"{i},{j},{1 + (i < 6) * (j < 4) * 9 + i % 2}" for i in range(12) for j in range(8)]
    (path := tmp_path / "ratings.csv").write_text("\n".join(["source,target,weight", *rows]))
    graph = sbp.read_graph(path, weight_model="normal", bipartite=True)
    result = sbp.partition(graph, rng=0)
    assert sorted(result.block_types) == ["left", "left", "right", "right"]
    assert "edge values" in result.terms
    plain = sbp.partition(graph, weight=None, rng=0)
    assert "edge values" not in plain.terms
    assert "One block was found for each type" in plain.remarks[0]
    assert "n_blocks=3" in plain.remarks[0]
    for source in graph, path:
        for fit in result, plain:
            assert sbp.description_length(source, fit) == pytest.approx(fit.description_length)


def test_isolated_nodes_join_their_own_type_and_change_nothing_among_the_rest():
    graph = nx.from_numpy_array(np.block([[np.zeros((16, 16)), TWO_SIDES], [np.zeros((20, 36))]]))
    types = {node: "doc" if node < 16 else "word" for node in graph}
    plain = sbp.partition(graph, objective="nested", types=types, rng=0)
    lonely = {40: "doc", 41: "word", 42: "tag", 43: "tag", 44: "word"}
    graph.add_nodes_from(lonely)
    result = sbp.partition(graph, objective="nested", types=types | lonely, fixed={44: 0}, rng=0)
    assert sbp.evaluate(plain, result).nmi == 1
    assert result.normalized_description_length == plain.normalized_description_length
    assert [result.block_types[result.block_of(node)] for node in lonely] == [*lonely.values()]
    assert result.n_blocks == plain.n_blocks + 2
    chances = sbp.marginals(graph, result, sweeps=8, rng=0).toarray()
    assert {result.block_types[r] for r in np.flatnonzero(chances[36])} == {"doc"}
    assert chances[38, result.block_of(42)] == 1


def test_a_hierarchy_has_one_length_in_every_spelling():
    result = sbp.partition(RING, objective="nested", rng=0)
    rooted = np.array([*result.levels, np.zeros(len(RING), int)])
    for spelling in result, result.levels, levels(result), rooted, rooted.astype(str):
        H = sbp.description_length(RING, spelling, objective="nested")
        assert pytest.approx(result.description_length) == H


@pytest.mark.parametrize(
    ("labels", "arguments", "cause"),
    [
        ([[0, 0, 1, 1], [0, 1, 1, 1]], {"objective": "nested"}, "not nested"),
        ([[0, 1, 2, 3], [0, 0, 1, 1]], {}, 'objective="nested"'),
        ([0, 0, 1, 1], {"types": [*"abbb"]}, "0, of type 'a', with 1, of type 'b'"),
        ([[0, 1, 2, 3], [0, 0, 1, 1]], {"objective": "nested", "types": [*"abbb"]}, "level 1"),
        ([0, 0, 1, 1], {"objective": "assortative", "types": [*"aabb"]}, "assortative"),
    ],
)
def test_labels_that_the_model_cannot_describe_are_refused(labels, arguments, cause):
    with pytest.raises(sbp.InputError, match=cause):
        sbp.description_length(FOUR, labels, **arguments)


@pytest.mark.filterwarnings("ignore:some weights")
@pytest.mark.parametrize(
    ("graph", "arguments", "cause"),
    [
        (FOUR, {"method": "top-down", "objective": "nested"}, "nested model.*split-merge"),
        (FOUR, {"method": "bottom-up", "objective": sbp.Assortative()}, "assortative model"),
        (FOUR, {"method": "divide-and-conquer", "types": [0, 1, 0, 1]}, "types"),
        ("never read.csv", {"method": "top-down", "weight_model": "normal"}, "a weight model"),
        (TWO_SIDES, {"objective": "assortative", "bipartite": True}, 'two sides.*"nested"'),
        ([(0, 1, 0.5)], {"objective": "nested"}, 'weight_model="normal"'),
        (FOUR, {"types": [*"abab"], "fixed": {0: 0, 1: 0}}, "fixed puts 0, of type 'a'"),
        (FOUR, {"types": [*"abca"], "n_blocks": 2}, "3 types"),
        (FOUR, {"types": [*"abab"], "n_blocks": 2, "fixed": {0: 0, 2: 1}}, "they need 3"),
        (FOUR, {"types": {0: "a"}}, "types has no label for 3"),
        (TWO_SIDES, {"bipartite": True, "types": [0] * 36}, "different sides"),
        (FOUR, {"objective": "nested", "init": [[0, 0, 1, 1], [0, 1, 1, 1]]}, "not nested"),
    ],
)
def test_what_cannot_be_served_is_refused_before_the_search(graph, arguments, cause):
    with pytest.raises(sbp.InputError, match=cause):
        sbp.partition(graph, progress=lambda _: pytest.fail("searched"), **arguments)


@pytest.mark.parametrize("reading", [{"weight_model": "normal"}, {"bipartite": True}])
def test_what_knows_only_counts_refuses_values_and_sides(tmp_path, reading):
    (tmp_path / "g.txt").write_text("a b 1\na c 2\n")
    graph = sbp.read_graph(tmp_path / "g.txt", **reading)
    for call in (
        lambda: sbp.reference.partition(graph),
        lambda: sbp.generate(100, embed_in=graph),
        lambda: sbp.Stream().update(graph),
        lambda: sbp.partition(graph, method="top-down"),
    ):
        with pytest.raises(sbp.InputError, match=r"weight.model|sides"):
            call()


@pytest.mark.parametrize("objective", ["assortative", "nested"])
def test_a_stream_follows_many_small_groups_and_goes_on_after_saving(objective, tmp_path):
    ring = nx.ring_of_cliques(36, 8)
    batches = [nx.Graph([e for e in ring.edges if max(e) // 96 == k]) for k in range(3)]
    batches[1].add_node(-1)
    stream = sbp.Stream(objective=objective, rng=0)
    assert [stream.update(batch).n_blocks for batch in batches[:2]] == [12, 24]
    stream.save(tmp_path / "stream.sbp")
    copies = sbp.Stream.load(tmp_path / "stream.sbp"), pickle.loads(pickle.dumps(stream))
    result = stream.update(batches[2])
    assert [levels(copy.update(batches[2])) for copy in copies] == [levels(result)] * 2
    assert (result.n_blocks, len(result.levels) > 1) == (36, objective == "nested")
    H = sbp.description_length(stream.graph, result, objective=objective)
    assert pytest.approx(result.description_length) == H
    with pytest.raises(sbp.InputError, match="split-merge"):
        sbp.Stream(objective=objective, method="top-down")


@pytest.mark.filterwarnings("error::sbp_gb.InputWarning")
def test_the_default_objective_warns_beside_a_result_of_another(tmp_path):
    graph = nx.barbell_graph(8, 0)
    result = sbp.partition(graph, objective="microcanonical", rng=0)
    result.save(path := tmp_path / "fit.sbp")
    advice = 'Pass objective="microcanonical"'
    with pytest.warns(sbp.InputWarning, match=advice):
        H = sbp.description_length(graph, result)
    with pytest.warns(sbp.InputWarning, match=advice):
        refit = sbp.partition(graph, init=path, rng=0)
    assert type(refit.settings["objective"]) is str
    assert sbp.description_length(graph, result, objective="challenge") == H
    assert sbp.description_length(graph, refit) == pytest.approx(H)
