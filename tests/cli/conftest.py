import json
from typing import NamedTuple

import pytest

import sbp_gb as sbp
from sbp_gb._generator.files import write_challenge
from sbp_gb.cli import main

EASY = {"n_blocks": 3, "overlap": "low", "size_variation": "low", "rng": 0}


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def records(self):
        assert self.status == 0, self.err
        return [json.loads(line) for line in self.out.splitlines()]

    @property
    def record(self):
        [record] = self.records
        return record

    @property
    def refusal(self):
        assert (self.status, self.out) == (2, "")
        [line] = self.err.splitlines()
        assert line.startswith("sbp-gb: error: ")
        return line


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working folder: g.tsv, its stages s_1.tsv to s_3.tsv, and truth.tsv."""
    monkeypatch.chdir(tmp_path)
    write_challenge("g", *sbp.generate(150, **EASY))
    write_challenge("s", *sbp.generate(150, stream="emerging", stages=3, **EASY))
    (tmp_path / "g_truePartition.tsv").rename("truth.tsv")
    return tmp_path


@pytest.fixture
def run(folder, capfd):
    """Run a command line in this process."""

    def run(line):
        return Outcome(main(line.split()), *capfd.readouterr())

    return run


@pytest.fixture
def no_fit(monkeypatch):
    """Fail the test if a search starts."""
    monkeypatch.setattr("sbp_gb.cli._partition.partition", lambda *_, **__: pytest.fail("fitted"))
