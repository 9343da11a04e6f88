import networkx as nx
import numpy as np
import pandas as pd
import pytest

import sbp_gb as sbp

READ = "g.tsv --nodes teams.csv --seed 0"


@pytest.fixture(autouse=True)
def teams(folder):
    truth = pd.read_csv("truth.tsv", sep="\t", names=["id", "team"])
    truth.to_csv("teams.csv", index=False)


def test_the_tables_are_those_of_the_functions_with_blocks_from_one(run):
    tables = "--enrichment e.csv --order o.csv --support s.csv --node-support n.csv"
    outcome = run(f"partition {READ} --save fit.sbp {tables} --describe d.csv --by team --fits 2")
    assert (outcome.status, "In e.csv: team against all the blocks" in outcome.out) == (0, True)
    graph, result = sbp.read_graph("g.tsv", nodes="teams.csv"), sbp.Result.load("fit.sbp")
    held = sbp.support(graph, result, fits=2, rng=0)
    expected = {
        "e.csv": sbp.enrichment(graph, result, "team").to_pandas(),
        "o.csv": sbp.order(graph, result).to_pandas().eval("rank = rank + 1"),
        "s.csv": held.to_pandas(),
        "n.csv": result.to_pandas().assign(support=held.nodes),
    }
    for name, frame in expected.items():
        pd.testing.assert_frame_equal(pd.read_csv(name), frame.eval("block = block + 1"), rtol=1e-3)
    assert pd.read_csv("d.csv")["support"].equals(pd.read_csv("s.csv")["support"])


def test_features_are_attributes_or_files(run):
    teams = sbp.read_graph("g.tsv", nodes="teams.csv").attributes["team"]
    np.save("words.npy", 2 * np.eye(teams.max() + 1)[teams])
    features = "--features team --features words.npy"
    record = run(f"partition {READ} {features} --describe d.csv --json").record
    assert [*record["feature_savings"]] == ["team", "words"]
    assert min(record["feature_savings"].values()) > 100
    assert pd.read_csv("d.csv").columns[-2] == "telling (words)"
    assert "has 'team'" in run(f"partition {READ} --features tea").err


def test_communities_are_refitted_as_they_were_read(run):
    graph = nx.ring_of_cliques(3, 12)
    nx.set_edge_attributes(graph, {edge: 1 + sum(edge) % 5 / 7 for edge in graph.edges}, "w")
    nx.to_pandas_edgelist(graph).to_csv("w.csv", index=False)
    assert run("communities w.csv --weight w --support s.csv --fits 2 --seed 0 --json").record
    assert pd.read_csv("s.csv")["support"].tolist() == [1, 1, 1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--enrichment e.csv", "needs --by"),
        ("--enrichment e.csv --by tem", "its attributes are team"),
        ("--by team", "give one of them too"),
        ("--fits 3", "give --support too"),
        ("--order o.csv --undirected", "read as undirected"),
        ("--node-support teams.csv", "--node-support would overwrite"),
    ],
)
def test_a_table_that_cannot_be_made_is_refused_before_the_fit(run, no_fit, options, message):
    assert message in run(f"partition {READ} {options}").refusal
