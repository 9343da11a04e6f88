import json
import os
import subprocess
import sys
from contextlib import suppress

import pytest

import sbp_gb as sbp
from sbp_gb._io import read_labels

REPORT_IMPORTS = """
import sys
from sbp_gb.cli import main
for line in "--help", "--version", "partition --help", "partition --blocks x":
    main(line.split())
assert not {"graphblas", "numba", "numpy"} & sys.modules.keys()
assert main(["partition", "g.tsv"]) == 0
assert not {"mpi4py", "matplotlib"} & sys.modules.keys()
"""


def test_help_loads_no_graphblas_and_a_serial_fit_no_mpi(folder):
    done = subprocess.run([sys.executable, "-c", REPORT_IMPORTS], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_a_closed_pipe_is_quiet_and_the_file_is_still_written(folder):
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "sbp_gb", "partition", "-", "-o", "out.tsv"]
    with open("g.tsv") as graph, open(writer, "w") as pipe:
        done = subprocess.run(command, stdin=graph, stdout=pipe, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr) == (141, b"")
    assert len(read_labels("out.tsv")) == 150


def test_without_a_command_they_are_listed(run):
    assert "demo, communities, partition, stream, generate, evaluate, compile" in run("").refusal


def test_the_demo_prints_blocks_scores_and_time(run):
    outcome = run("demo --nodes 400")
    assert outcome.status == 0
    assert all(word in outcome.out for word in ("Found", "nmi", "seconds"))
    assert "warming up" in outcome.err


def test_generate_writes_the_librarys_graph(run):
    flags = (
        "--overlap 0.1 --size-variation low --blocks 4 --degree-range 3:9 --degree-exponent -1.5"
    )
    record = run(f"generate 200 -o made --seed 3 --json {flags}").record
    shape = {"n_blocks": 4, "degree_range": (3, 9), "degree_exponent": -1.5}
    graph, truth = sbp.generate(200, overlap=0.1, size_variation="low", rng=3, **shape)
    assert record["files"] == ["made.tsv", "made_truePartition.tsv"]
    assert sbp.read_graph("made.tsv").n_edges == record["n_edges"] == graph.n_edges
    assert list(read_labels("made_truePartition.tsv").values()) == list(truth + 1)


def test_generate_takes_a_preset(run):
    assert run("generate --preset FFF33 -o made --seed 0 --json").record["n_blocks"] == 33


def test_generate_embeds_and_streams(run):
    flags = "--embed-in g.tsv --undirected --coupling 0.2 --stream snowball --stages 2"
    record = run(f"generate 50 -o made --json --seed 0 {flags}").record
    assert record["files"] == ["made_1.tsv", "made_2.tsv", "made_truePartition.tsv"]
    assert (record["n_nodes"], record["directed"]) == (200, False)
    assert min(read_labels("made_truePartition.tsv")) == 151


def test_evaluate_matches_by_id_and_says_what_it_left_out(run, folder):
    (folder / "a.tsv").write_text("1\t1\n2\t1\n3\t2\n4\t2\n5\t2\n")
    (folder / "b.csv").write_text("node,block\n4,y\n3,x\n2,x\n1,x\nother,y\n")
    outcome = run("evaluate a.tsv b.csv --json --plot p.png")
    assert outcome.record == sbp.evaluate([1, 1, 2, 2], list("xxxy")).to_dict()
    assert len(outcome.err.splitlines()) == 2
    assert (folder / "p.png").read_bytes().startswith(b"\x89PNG")


def test_evaluate_scores_a_saved_result_as_it_does_the_table(run):
    run("partition g.tsv --seed 0 -o out.tsv --save out.sbp")
    table, saved = (run(f"evaluate truth.tsv out.{end} --json").record for end in ("tsv", "sbp"))
    assert table == saved
    assert "pairwise_precision" in run("evaluate truth.tsv out.tsv").out


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("generate -o made", "N --preset"),
        ("generate 100 --preset TTT33 -o made", "not allowed"),
        ("generate --preset XYZ -o made", "TTT33"),
        ("generate 100 -o made --overlap medium", "low"),
        ("generate 100 -o made --stream sideways", "snowball"),
        ("generate 100 -o made --undirected", "--embed-in"),
        ("generate 100 -o absent/made", "folder does not exist"),
        ("generate 100 -o g --embed-in g.tsv", "is an input"),
        ("evaluate truth.tsv absent.tsv", "absent.tsv"),
        ("evaluate truth.tsv g.tsv", "one block"),
        ("demo --nodes 1", "at least 2"),
    ],
)
def test_bad_input_gets_one_message(run, line, cause):
    assert cause in run(line).refusal


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_json_on_a_terminal_ends_with_no_escape_code(folder):
    # Open MPI gives every rank a terminal, even when the launcher's output goes to a file.
    pytest.importorskip("colorama")
    screen, terminal = os.openpty()
    variables = {name: x for name, x in os.environ.items() if "HIGHLIGHTING" not in name}
    command = [sys.executable, "-m", "sbp_gb", "partition", "g.tsv", "--json"]
    subprocess.run(command, stdout=terminal, env=variables, check=True)
    os.close(terminal)
    shown = b""
    with suppress(OSError), open(screen, "rb", buffering=0) as file:
        while piece := file.read(4096):
            shown += piece
    assert json.loads(shown)["n_nodes"] == 150
