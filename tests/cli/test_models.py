"""The command's options for the objectives, values and types, and fits that once went wrong."""

from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import sbp_gb as sbp
from sbp_gb._io import read_labels


def write(name, rows):
    Path(name).write_text("".join("\t".join(map(str, row)) + "\n" for row in rows))


def blocks(name="out.tsv"):
    return [label for _, label in sorted(read_labels(name).items())]


def is_same(labels, truth):
    return sbp.evaluate(truth, labels).rand == 1


def test_a_nested_fit_is_saved_written_at_a_level_and_started_from(run):
    write("ring.tsv", nx.ring_of_cliques(24, 10).edges)
    line = "partition ring.tsv --undirected --objective nested --json"
    record = run(f"{line} --seed 0 --save r.sbp -o out.tsv --level 1").record
    assert (record["objective"], record["degrees"]) == ("nested", "distributed")
    assert record["levels"][:2] == [24, len(set(blocks()))]
    assert run(f"{line} --init r.sbp --time-limit 1e-9").record["levels"] == record["levels"]


def test_degrees_reach_the_objective(run):
    done = run("partition g.tsv --objective microcanonical --degrees uniform --save r.sbp")
    assert "microcanonical objective with uniform degrees" in done.out
    assert sbp.Result.load("r.sbp").settings["objective"] == sbp.Microcanonical("uniform")


def test_types_come_from_a_table(run):
    write("types.tsv", [(node, "odd" if node % 2 else "even") for node in range(1, 151)])
    record = run("partition g.tsv --types types.tsv --seed 0 -o out.tsv --json").record
    assert [record["block_types"][block - 1] for block in blocks()] == ["odd", "even"] * 75


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--degrees uniform", "--objective microcanonical"),
        ("--objective assortative --degrees uncorrected", "degrees"),
        ("--objective assortative --bipartite", "two sides"),
        ("--method top-down --weight-model normal", "--method split-merge"),
        ("--method reference --objective nested", "--method split-merge"),
        ("--method reference --types truth.tsv", "--types"),
        ("--method reference --bipartite", "two sides"),
        ("--types truth.tsv -o truth.tsv", "overwrite"),
    ],
)
def test_options_that_do_not_go_together_are_refused(run, no_fit, options, cause):
    assert cause in run(f"partition g.tsv {options}").refusal


def test_a_stream_keeps_its_objective(run):
    first = run("stream s_1.tsv --objective assortative --degrees distributed --state s.sbp --json")
    assert first.record["objective"] == "assortative"
    assert run("stream s_2.tsv --objective assortative --state s.sbp").status == 0
    assert "degrees='distributed'" in run("stream s_3.tsv --degrees uniform --state s.sbp").refusal
    assert "weight model" in run("stream s_1.tsv --weight-model normal").refusal


def test_a_path_can_have_three_blocks(run):
    write("path.tsv", nx.path_graph(9).edges)
    assert run("partition path.tsv --blocks 3 --json").record["n_blocks"] == 3


def test_cliques_are_found_among_many_isolated_nodes(run):
    graph = nx.ring_of_cliques(3, 10)
    edges = "".join(f"{i + 1} {j + 1}\n" for i, j in graph.edges)
    Path("g.net").write_text(f"*Vertices 130\n*Edges\n{edges}")
    record = run("partition g.net --seed 0 -o out.tsv --json").record
    assert is_same(blocks()[:30], np.arange(30) // 10)
    assert "100 nodes are isolated" in record["remarks"][0]


def test_the_remark_on_joined_cliques_leads_to_all_of_them(run):
    write("cliques.tsv", nx.caveman_graph(10, 5).edges)
    line = "partition cliques.tsv --undirected --seed 0 -o out.tsv --json"
    assert "--objective assortative" in run(line).record["remarks"][0]
    assert run(f"{line} --objective assortative").record["remarks"] == []
    assert is_same(blocks(), np.arange(50) // 5)


def test_the_remark_on_self_loops_leads_to_the_cliques(run):
    edges = [(*edge, 1) for edge in nx.ring_of_cliques(4, 10).edges]
    write("loops.tsv", edges + [(node, node, 20) for node in range(40)])
    line = "partition loops.tsv --undirected --seed 0 -o out.tsv --json"
    assert "--no-self-loops" in run(line).record["remarks"][0]
    assert run(f"{line} --no-self-loops").record["remarks"] == []
    assert is_same(blocks(), np.arange(40) // 10)


def test_the_remark_on_large_scores_leads_to_the_groups(run):
    rng, pairs = np.random.default_rng(0), nx.complete_graph(24).edges
    scores = [(i, j, rng.integers(700, 999), i // 12 == j // 12) for i, j in pairs]
    kept = [(i, j, x if inside else x // 4) for i, j, x, inside in scores if inside or x % 9 == 0]
    write("scores.tsv", kept)
    line = "partition scores.tsv --undirected --seed 0 -o out.tsv --json"
    assert "--weight-model" in run(line).record["remarks"][0]
    assert run(f"{line} --weight-model lognormal").record["remarks"] == []
    assert is_same(blocks(), np.arange(24) // 12)


def test_users_and_films_with_the_same_ids_are_kept_apart(run):
    Path("r.csv").write_text("userId,movieId\n1,1\n1,2\n2,2\n2,3\n3,3\n3,4\n")
    assert "--bipartite" in run("partition r.csv").err
    done = run("partition r.csv --bipartite")
    assert done.out.startswith(
        "No structure was found in an undirected graph of 7 nodes: each type"
    )
