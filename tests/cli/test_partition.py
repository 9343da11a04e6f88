import dataclasses
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import fields
from functools import partial

import numpy as np
import pytest

import sbp_gb as sbp
from sbp_gb._data.result import Level, details_of
from sbp_gb._data.settings import METHODS
from sbp_gb._io import FORMATS, read_labels
from sbp_gb.cli._knobs import KNOBS


def test_json_and_the_table_are_the_librarys_result_with_blocks_from_one(run):
    outcome = run("partition g.tsv --seed 1 --truth truth.tsv -o out.tsv --json")
    record, result = outcome.record, sbp.partition("g.tsv", rng=1)
    assert read_labels("out.tsv") == {node: b + 1 for node, b in result.to_dict().items()}
    for name in [
        "n_blocks",
        "n_edges",
        "description_length",
        "normalized_description_length",
        "seed",
    ]:
        assert record[name] == getattr(result, name)
    assert (record["n_nodes"], record["ranks"], outcome.err) == (150, 1, "")
    assert record["scores"]["nmi"] == sbp.evaluate(read_labels("truth.tsv"), result).nmi
    assert record["scores"]["blocks"] == [1, 2, 3]
    assert {"seconds", "edges_per_second", "peak_memory_bytes", "energy_joules"} < record.keys()


def test_the_text_has_the_finding_and_the_scorecard(run):
    text = run("partition g.tsv --seed 0 --truth truth.tsv").out
    assert text.startswith("Found 3 blocks in a directed graph of 150 nodes.")
    assert all(word in text for word in ("edges per second", "peak memory", "pairwise_recall"))


def test_a_random_graph_is_said_to_have_no_structure(run):
    np.savetxt("noise.tsv", np.random.default_rng(0).integers(0, 100, (600, 2)), fmt="%d")
    assert run("partition noise.tsv --seed 0").out.startswith("No structure was found")
    assert not run("partition noise.tsv --seed 0 --blocks 2 --json").record["structure_found"]


def test_the_printed_seed_repeats_the_run(run):
    first = run("partition g.tsv --blocks 5 --json").record
    again = run(f"partition g.tsv --blocks 5 --json --seed {first['seed']}").record
    assert again["description_length"] == first["description_length"]


@pytest.mark.parametrize(
    ("flags", "settings"),
    [
        ("--effort 0.5 --restarts 2", {"method": sbp.SplitMerge(effort=0.5), "restarts": 2}),
        (
            "--method top-down --split snowball --split-seeds high-degree --proposals 2",
            {"method": sbp.TopDown(split="snowball", seeds="high-degree", proposals=2)},
        ),
        (
            "--method bottom-up --first-merge 0.6 --schedule hybrid-degree --max-sweeps 3",
            {"method": sbp.BottomUp(first_merge=0.6, schedule="hybrid-degree", max_sweeps=3)},
        ),
        ("--method divide-and-conquer --parts 2", {"method": sbp.DivideAndConquer(parts=2)}),
        ("--sample 0.6 --sampler highest-degree", {"sample": sbp.Sampling(0.6, "highest-degree")}),
        ("--blocks 4:6 --undirected", {"n_blocks": (4, 6), "directed": False}),
        ("--objective microcanonical", {"objective": "microcanonical"}),
        ("--method reference", {"method": "reference"}),
    ],
)
def test_options_reach_the_saved_result(run, flags, settings):
    assert run(f"partition g.tsv --seed 0 --save r.sbp {flags}").status == 0
    assert settings.items() <= dict(sbp.Result.load("r.sbp").settings).items()


def test_every_setting_and_format_is_offered(run):
    assert KNOBS.keys() == {field.name for kind in METHODS.values() for field in fields(kind)}
    text = "".join(run("partition --help").out.split())
    assert all(name in text for name in FORMATS)


def test_init_and_fixed_are_matched_by_id(run, folder):
    truth = read_labels("truth.tsv")
    a, b = (next(node for node in truth if truth[node] == block) for block in (1, 2))
    (folder / "pins.csv").write_text(f"node,block\n{b},x\n{a},x\n")
    assert run("partition g.tsv --fixed pins.csv -o out.csv --seed 0").status == 0
    assert read_labels("out.csv")[a] == read_labels("out.csv")[b]
    record = run("partition g.tsv --init truth.tsv --time-limit 1e-9 --json").record
    assert record["description_length"] == pytest.approx(sbp.description_length("g.tsv", truth))
    assert not record["converged"]


def test_columns_are_named_by_heading_or_position(run, folder):
    (folder / "t.csv").write_text("when,p,q,calls\nx,Ada,7,2\ny,7,Bo,3\n")
    (folder / "labels.tsv").write_text("7\t1\n")
    outcome = run("partition t.csv --source p --target 2 --weight calls --save r.sbp")
    result = sbp.Result.load("r.sbp")
    assert (outcome.err, result.block_matrix.sum()) == ("", 5)
    outcome = run("partition t.csv --source 1 --target q --unweighted --truth labels.tsv --json")
    assert outcome.record["scores"]["n_nodes"] == 1
    assert "no label for 2 of the 3 nodes" in outcome.err


def test_a_warning_is_one_line_without_source(run, folder):
    (folder / "w.tsv").write_text("1\t2\t0.5\n2\t3\t1.5\n")
    [line] = run("partition w.tsv").err.splitlines()
    assert line.startswith("sbp-gb: warning: ")
    assert ".py" not in line


def test_the_table_has_standard_output_to_itself(run):
    outcome = run("partition g.tsv --seed 0 -o -")
    assert [len(line.split("\t")) for line in outcome.out.splitlines()] == [2] * 150
    assert "Found 3 blocks" in outcome.err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("", "required: GRAPH"),
        ("absent.tsv", "absent.tsv"),
        ("bad.tsv", "line 2"),
        ("g.tsv --meth top-down", "unrecognized"),
        ("g.tsv --method leiden", "top-down"),
        ("g.tsv --first-merge 0.5", "--method bottom-up"),
        ("g.tsv --method top-down --effort 2", "no setting of top-down"),
        ("g.tsv --method bottom-up --first-merge 1.5", "below 1"),
        ("g.tsv --method reference --blocks 3", "no --blocks"),
        ("g.tsv --sampler uniform", "needs --sample"),
        ("g.tsv --blocks 5:2", "MIN:MAX"),
        ("g.tsv --seed -1", "at least 0"),
        ("g.tsv --time-limit nan", "above 0"),
        ("g.tsv --directed --undirected", "not allowed"),
        ("g.tsv -o absent/out.tsv", "folder does not exist"),
        ("g.tsv --plot absent/p.png", "folder does not exist"),
        ("g.tsv -o ./g.tsv", "is an input"),
        ("g.tsv --checkpoint link.tsv", "is an input"),
        ("g.tsv --truth truth.tsv -o truth.tsv", "is an input"),
        ("g.tsv --save x --checkpoint x", "also given to --save"),
        ("g.tsv --save r.tsv", "use -o"),
        ("g.tsv -o r.sbp", "--save"),
        ("g.tsv -o - --json", "standard output"),
        ("- --truth -", "only once"),
        ("g.tsv --plot p.doc", ".png"),
        ("g.tsv --truth absent.tsv", "absent.tsv"),
        ("g.tsv --truth others.tsv", "no node in common"),
    ],
)
def test_bad_input_is_refused_before_the_fit_and_changes_no_file(
    run, folder, no_fit, arguments, cause
):
    (folder / "bad.tsv").write_text("1\t2\n3\n4\t5\n")
    (folder / "others.tsv").write_text("900\t1\n901\t2\n")
    (folder / "link.tsv").symlink_to("g.tsv")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert cause in run(f"partition {arguments}").refusal
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_a_plot_without_matplotlib_names_the_extra_before_the_fit(run, no_fit, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert "[plot]" in run("partition g.tsv --plot p.png").refusal


def test_a_failed_plot_leaves_the_partition(run, folder, monkeypatch):
    monkeypatch.setattr("sbp_gb.plot.block_matrix", lambda *_, **__: 1 / 0)
    outcome = run("partition g.tsv --seed 0 -o out.tsv --plot p.png")
    assert (outcome.status, len(outcome.err.splitlines())) == (1, 1)
    assert "Found 3 blocks" in outcome.out
    assert len(read_labels("out.tsv")) == 150
    assert not (folder / "p.png").exists()


def test_the_plot_has_every_picture_that_applies(run, folder):
    assert run("partition g.tsv --seed 0 --truth truth.tsv --plot p.svg").status == 0
    drawn = (folder / "p.svg").read_text()
    titles = "Adjacency", "Block matrix", "Graph of", "Nodes by", "The search", "Found blocks"
    assert all(title in drawn for title in titles)
    assert "block 3" in drawn
    assert "block 0" not in drawn


def test_ctrl_c_writes_the_best_partition_and_exits_with_130(run, monkeypatch):
    pressing = partial(sbp.partition, progress=lambda _: signal.raise_signal(signal.SIGINT))
    monkeypatch.setattr("sbp_gb.cli._partition.partition", pressing)
    outcome = run("partition g.tsv -o out.tsv")
    assert outcome.status == 130
    assert "stopped early" in outcome.out
    assert len(read_labels("out.tsv")) == 150


def test_a_snap_file_keeps_its_own_ids(run, data):
    path = data / "real" / "Wiki-Vote.txt"
    assert run(f"partition {path} -o out.tsv --time-limit 0.2 --json").record["n_nodes"] == 7115
    assert read_labels("out.tsv").keys() == set(np.loadtxt(path, int).ravel())


def test_the_summary_leads_with_the_answer_and_its_remarks(run, folder):
    (folder / "path.tsv").write_text("1 2\n2 3\n3 4\n")
    out = run("partition path.tsv --undirected").out
    assert out.startswith("No structure was found")
    assert out.splitlines()[1].startswith("- One block was found")
    assert "not measured" not in out
    record = run("partition path.tsv --undirected --json").record
    assert (record["levels"], len(record["remarks"])) == ([1], 1)
    assert "energy_joules" in record


def test_a_saved_result_remembers_how_the_file_was_read(run, folder):
    (folder / "w.tsv").write_text("1 2 5\n2 3 1\n2 3 1\n3 3 4\n3 1 2\n")
    record = run("partition w.tsv --unweighted --no-self-loops --save r.sbp --json").record
    graph = sbp.read_graph("w.tsv", weight=None, self_loops=False)
    for source in "w.tsv", graph:
        assert sbp.description_length(source, "r.sbp") == pytest.approx(
            record["description_length"]
        )


def test_a_level_that_cannot_exist_is_refused_before_the_fit(run, no_fit):
    assert "only level 0" in run("partition g.tsv -o out.tsv --level 1").refusal
    assert "give -o too" in run("partition g.tsv --level 0").refusal


@pytest.mark.parametrize(("level", "warning"), [(1, ""), (5, "no level 5")])
def test_the_chosen_level_is_written(run, monkeypatch, level, warning):
    flat = sbp.partition("g.tsv", rng=0)
    upper = (Level(np.array([0, 1, 1]), 1234.5, 0.9, {}),)
    nested = dataclasses.replace(flat, _details=details_of(flat)._replace(upper=upper))
    monkeypatch.setattr("sbp_gb.cli._partition._fit", lambda *_: nested)
    monkeypatch.setattr("sbp_gb.cli._partition._check_level", lambda _: None)
    done = run(f"partition g.tsv -o out.tsv --level {level}")
    assert "out.tsv (level 1: 2 blocks, 1,234.5 nats)" in done.out
    assert "3 > 2 blocks" in done.out
    assert warning in done.err
    assert list(read_labels("out.tsv").values()) == (nested.levels[1] + 1).tolist()


def test_a_table_under_another_formats_name_is_pointed_out(run):
    assert "out.gexf is named as a .gexf file" in run("partition g.tsv -o out.gexf").err


def test_one_thread_also_holds_for_reading(run, monkeypatch):
    sizes, start = [], ThreadPoolExecutor.__init__
    monkeypatch.setattr(
        ThreadPoolExecutor,
        "__init__",
        lambda pool, n, *a, **k: sizes.append(n) or start(pool, n, *a, **k),
    )
    assert run("partition g.tsv --threads 1 --json").record["cores"] == 1
    assert set(sizes) == {1}
