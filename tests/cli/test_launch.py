import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from sbp_gb.cli._launch import detect_launch

COMMAND = [sys.executable, "-m", "sbp_gb"]
# The command, with a fault made by `statement` on the last rank.
FAULTY = """
import signal, sys
from mpi4py import MPI
from sbp_gb._fitting.watch import Watch
from sbp_gb.cli import main
def report(*_):
    Watch.report = lambda *_: None
    {statement}
if MPI.COMM_WORLD.rank == 1:
    Watch.report = report
sys.exit(main())
"""


@pytest.fixture
def mpiexec(folder):
    pytest.importorskip("mpi4py")
    program = shutil.which("mpiexec", path=Path(sys.executable).parent) or shutil.which("mpiexec")
    if not program:
        pytest.skip("no mpiexec")

    def launch(line, command=COMMAND, **variables):
        arguments = [program, "-n", "2", *command, *line.split()]
        environment = os.environ | {"OMP_NUM_THREADS": "1", **variables}
        return subprocess.run(
            arguments, capture_output=True, text=True, timeout=200, env=environment
        )

    return launch


def message_of(done, status):
    assert (done.returncode, done.stdout) == (status, "")
    # When a rank's status is not 0, Open MPI's launcher adds a box, and now and then a line.
    launchers = r"(?ms)^-{70,}\nprterun .*?^-{70,}\n|^\[\S+\] PMIX ERROR: [^\n]*\n"
    [line] = re.sub(launchers, "", done.stderr).splitlines()
    return line


def test_ranks_share_the_fit_of_values_and_only_the_first_writes(mpiexec, run):
    line = "partition g.tsv --weight-model normal --objective nested --seed 0 --json --export"
    done = mpiexec(f"{line} ranks.gexf")
    assert done.returncode == 0, done.stderr
    record, alone = json.loads(done.stdout), run(f"{line} alone.gexf").record
    assert (record["ranks"], record["levels"]) == (2, alone["levels"])
    assert Path("ranks.gexf").read_text() == Path("alone.gexf").read_text()


def test_a_refusal_inside_the_fit_of_values_ends_all_with_one_message(mpiexec, folder):
    (folder / "values.tsv").write_text("1\t2\t0.5\n2\t3\t-1\n2\t1\t4\n")
    refused = mpiexec("partition values.tsv --weight-model normal --blocks 9")
    assert "only 3 nodes" in message_of(refused, 2)


@pytest.mark.parametrize(
    ("variables", "expected"),
    [
        ("PMI_RANK=1 PMI_SIZE=4", (1, 4)),
        ("OMPI_COMM_WORLD_RANK=2 OMPI_COMM_WORLD_SIZE=3 PMIX_RANK=2", (2, 3)),
        ("SLURM_PROCID=5 SLURM_STEP_NUM_TASKS=8", (5, 8)),
        ("SLURM_PROCID=0 SLURM_STEP_NUM_TASKS=2 PMI_RANK=3 PMI_SIZE=16", (3, 16)),
        ("PMIX_RANK=1", (1, None)),
        ("SLURM_PROCID=0 SLURM_NTASKS=8 SLURM_JOB_ID=77", (0, 1)),  # the shell of sbatch
        ("PMI_RANK= PMI_SIZE=many", (0, 1)),
    ],
)
def test_a_launch_is_told_from_the_environment(monkeypatch, variables, expected):
    monkeypatch.setattr(os, "environ", dict(pair.split("=") for pair in variables.split()))
    launch = detect_launch()
    assert (launch.rank, launch.size) == expected


def test_two_ranks_print_write_and_draw_what_one_process_does(run, mpiexec, folder):
    line = "partition g.tsv --seed 2 --blocks 4 --truth truth.tsv --json -o {0}.tsv --plot {0}.png"
    line += " --report {0}.html --export {0}.gexf"
    alone, done = run(line.format("one")).record, mpiexec(line.format("two"))
    assert (done.returncode, done.stderr) == (0, "")
    together = json.loads(done.stdout)
    assert (together["ranks"], together["cores"]) == (2, 2)
    assert together["scores"] == alone["scores"]
    for suffix in "tsv", "png", "html", "gexf":
        assert (folder / f"two.{suffix}").read_bytes() == (folder / f"one.{suffix}").read_bytes()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("g.tsv --blocks none", "MIN:MAX"),
        ("g.tsv -o absent/out.tsv", "folder does not exist"),
        ("late.tsv", "line 101"),
        ("g.tsv --truth others.tsv", "no node in common"),
    ],
)
def test_a_refusal_on_any_rank_ends_all_with_one_message(mpiexec, folder, arguments, cause):
    (folder / "late.tsv").write_text("1\t2\n" * 100 + "3\n")
    (folder / "others.tsv").write_text("900\t1\n901\t2\n")
    assert cause in message_of(mpiexec(f"partition {arguments}"), 2)


def test_a_crash_on_another_rank_ends_all_with_one_message(mpiexec):
    script = FAULTY.format(statement="raise MemoryError('no room')")
    done = mpiexec("partition g.tsv", [sys.executable, "-c", script])
    assert "rank 1 failed with MemoryError: no room" in message_of(done, 1)


def test_ctrl_c_on_one_rank_stops_all_and_writes_the_partition(mpiexec, folder):
    script = FAULTY.format(statement="signal.raise_signal(signal.SIGINT)")
    done = mpiexec("partition g.tsv -o out.tsv", [sys.executable, "-c", script])
    assert done.returncode == 130
    assert len((folder / "out.tsv").read_text().splitlines()) == 150


def test_without_mpi4py_it_says_once_what_to_install(mpiexec):
    script = "import sys, sbp_gb.cli as c; sys.modules['mpi4py'] = None; sys.exit(c.main())"
    message = message_of(mpiexec("partition g.tsv", [sys.executable, "-c", script]), 2)
    assert "needs mpi4py" in message
    assert "[mpich]" in message


def test_without_an_mpi_library_it_says_once_what_to_install(mpiexec, folder):
    done = mpiexec("partition g.tsv", MPI4PY_LIBMPI=str(folder / "absent.so"))
    assert "needs an MPI library" in message_of(done, 2)


def test_the_launcher_of_another_mpi_is_refused(folder):
    pytest.importorskip("mpi4py")
    environment = os.environ | {"SLURM_PROCID": "0", "SLURM_STEP_NUM_TASKS": "4"}
    command = [*COMMAND, "partition", "g.tsv"]
    done = subprocess.run(command, capture_output=True, text=True, env=environment)
    assert "started 4 processes, but MPI joined 1" in message_of(done, 2)


def test_a_command_that_is_not_distributed_runs_once(mpiexec):
    done = mpiexec("evaluate truth.tsv truth.tsv --json")
    assert (done.returncode, json.loads(done.stdout)["nmi"]) == (0, 1)
    assert done.stderr.count("only rank 0") == 1


@pytest.fixture
def farm(monkeypatch):
    monkeypatch.setenv("SLURM_PROCID", "1")
    monkeypatch.setenv("SLURM_STEP_NUM_TASKS", "4")
    monkeypatch.setitem(sys.modules, "mpi4py", None)


@pytest.mark.parametrize("line", ["partition g.tsv -o out.tsv", "generate 100 -o out"])
def test_a_task_of_a_slurm_farm_refuses_aloud_or_works_alone(run, folder, farm, line):
    assert "--no-mpi" in run(line).refusal
    assert run(f"{line} --no-mpi").status == 0
    assert (folder / "out.tsv").exists()
