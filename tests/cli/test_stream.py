import signal

import pytest

import sbp_gb as sbp
from sbp_gb._io import read_labels


def test_stages_come_in_natural_order_each_with_its_scorecard(run, folder):
    (folder / "s_3.tsv").rename("s_10.tsv")
    wildcard = " ".join(sorted(path.name for path in folder.glob("s_*.tsv")))
    outcome = run(f"stream {wildcard} --truth truth.tsv --seed 0 --json -o out.tsv")
    assert [record["file"] for record in outcome.records] == ["s_1.tsv", "s_2.tsv", "s_10.tsv"]
    assert "s_truePartition.tsv is a true partition" in outcome.err
    stream = sbp.Stream(rng=0)
    for record in outcome.records:
        result = stream.update(record["file"])
        assert record["description_length"] == result.description_length
        assert record["scores"]["n_nodes"] == record["n_nodes"] == len(result.nodes)
        assert record["block_ids"] == [id_ + 1 for id_ in stream.stages[-1].ids]
        assert record["edges_per_second"] == record["n_edges"] / record["seconds"]
    assert read_labels("out.tsv") == {node: b + 1 for node, b in result.to_dict().items()}


def test_a_reopened_stream_goes_on_as_an_unbroken_one(run, folder):
    whole = run("stream s_1.tsv s_2.tsv s_3.tsv --seed 4 --blocks 4 --json -o a.tsv").records
    run("stream s_1.tsv --seed 4 --blocks 4 --state state.sbp")
    rest = run("stream s_2.tsv s_3.tsv --seed 4 --state state.sbp --json -o b.tsv").records
    for key in "stage", "description_length", "block_ids":
        assert [record[key] for record in rest] == [record[key] for record in whole[1:]]
    assert (folder / "a.tsv").read_bytes() == (folder / "b.tsv").read_bytes()


def test_a_reopened_stream_refuses_other_settings_and_remarks_on_a_repeated_stage(run):
    run("stream s_1.tsv --seed 4 --state state.sbp")
    for flags in "--seed 5", "--undirected", "--unweighted", "--effort 2", "--beta 2":
        assert "keeps its settings" in run(f"stream s_2.tsv --state state.sbp {flags}").refusal
    assert "in the stream already" in run("stream s_1.tsv --state state.sbp").err


def test_stable_ids_outlast_a_change_in_the_order_of_size(run, folder):
    for name, nodes in ("1.tsv", range(8)), ("2.tsv", range(10, 22)):
        (folder / name).write_text("".join(f"{i}\t{j}\n" for i in nodes for j in nodes if i < j))
    text = run("stream 1.tsv 2.tsv --undirected --seed 0 -o ids.tsv --stable-ids --plot p.svg").out
    assert (read_labels("ids.tsv")[0], read_labels("ids.tsv")[10]) == (1, 2)
    assert "Stage 2: 2.tsv" in text
    assert "blocks born" in text
    assert "from stage to stage" in (folder / "p.svg").read_text()


def test_empty_stages_and_named_columns_are_taken(run, folder):
    for k, rows in enumerate(["", "x,a,b,2\n", "", "y,b,c,3\n"]):
        (folder / f"{k}.csv").write_text("when,p,q,n\n" + rows)
    flags = "--source p --target q --weight n --state state.sbp --json"
    records = run(f"stream 0.csv 1.csv 2.csv 3.csv {flags}").records
    assert [record["n_edges"] for record in records] == [0, 1, 1, 2]
    assert sbp.Stream.load("state.sbp").graph.total_weight == 5


def test_a_refused_stage_leaves_the_state_at_the_one_before(run, folder):
    (folder / "s_2.tsv").write_text("1\t2\t-1\n")
    assert run("stream s_1.tsv s_2.tsv --state state.sbp").status == 2
    assert len(sbp.Stream.load("state.sbp").stages) == 1


def test_ctrl_c_keeps_the_stage_that_it_cut_short(run, monkeypatch):
    monkeypatch.setattr(
        "sbp_gb._fitting.watch.Watch.report", lambda *_: signal.raise_signal(signal.SIGINT)
    )
    assert run("stream s_1.tsv s_2.tsv --state state.sbp -o out.tsv").status == 130
    assert read_labels("out.tsv").keys() == set(sbp.read_graph("s_1.tsv").nodes)
    assert len(sbp.Stream.load("state.sbp").stages) == 1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("s_1.tsv s_9.tsv", "no such file"),
        ("s_1.tsv ./s_1.tsv", "given twice"),
        ("s_1.tsv -o s_1.tsv", "is an input"),
        ("s_1.tsv --state g.tsv", "g.tsv"),
        ("s_1.tsv --stable-ids", "give -o"),
        ("s_1.tsv --parts 2", "no setting of split-merge"),
    ],
)
def test_bad_input_is_refused_before_the_first_stage(run, arguments, cause):
    assert cause in run(f"stream {arguments}").refusal


def timed(folder, name, days):
    rows = [
        f"{i},{j},{day}\n" for day, nodes in days.items() for i in nodes for j in nodes if i < j
    ]
    (folder / name).write_text("source,target,date\n" + "".join(rows[::-1]))


def test_a_table_is_cut_by_time_and_a_reopened_stream_takes_only_later_rows(run, folder):
    timed(folder, "may.csv", {"2024-05-01": range(8), "2024-05-02": range(8, 14)})
    timed(folder, "later.csv", {"2024-05-04": range(4)})
    flags = "--undirected --time date --every 1d --json"
    alone = run(f"stream may.csv {flags}")
    assert [(x["start"][:10], x["n_edges"]) for x in alone.records] == [
        ("2024-05-01", 28),
        ("2024-05-02", 15),
    ]
    assert not alone.err
    assert run(f"stream may.csv {flags} --window all").records[-1]["n_edges"] == 43
    run(f"stream may.csv {flags} --window 3 --state s.sbp")
    assert (
        "end of the slice from 2024-05-02" in run(f"stream may.csv {flags} --state s.sbp").refusal
    )
    assert "has window=3" in run(f"stream later.csv {flags} --window 2 --state s.sbp").refusal
    assert run(f"stream later.csv {flags} --state s.sbp").record["n_edges"] == 15 + 6


def test_a_window_over_files_and_the_refusals_of_time(run):
    last = run("stream s_1.tsv s_2.tsv --window 1 --json").records[-1]
    assert last["n_edges"] == sbp.read_graph("s_2.tsv", directed=True).n_edges
    assert "go together" in run("stream s_1.tsv --every 1h").refusal
    assert "neither a weight model" in run("stream s_1.tsv --time 2 --every 1 --bipartite").refusal


def test_an_output_that_fails_leaves_the_others(run, monkeypatch):
    monkeypatch.setattr(sbp.Stream, "save", lambda *_: 1 / 0)
    outcome = run("stream s_1.tsv s_2.tsv --seed 0 --state state.sbp -o out.tsv")
    assert (outcome.status, len(outcome.err.splitlines())) == (1, 1)
    assert "Stage 2" in outcome.out
    assert read_labels("out.tsv")
