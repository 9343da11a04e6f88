import json
import subprocess
import sys
from threading import Event

import numpy as np
import pytest

import sbp_gb as sbp
from sbp_gb._runtime import machine as _machine
from sbp_gb._runtime.machine import EnergyCounter
from sbp_gb._statistics.scorecard import Meter, Scorecard

needs_colons = pytest.mark.skipif(sys.platform == "win32", reason="the zones' names hold colons")


def set_zone(powercap, zone, name, joules):
    """Make or advance a mock counter that wraps around at 100 J."""
    folder = powercap / zone
    folder.mkdir(exist_ok=True)
    (folder / "name").write_text(f"{name}\n")
    (folder / "max_energy_range_uj").write_text("100000000\n")
    (folder / "energy_uj").write_text(f"{joules * 10**6}\n")


@needs_colons
def test_packages_and_memory_are_each_counted_once(tmp_path):
    zones = [
        ("intel-rapl:0", "package-0", 1),
        ("intel-rapl:1", "package-1", 2),
        ("intel-rapl:0:1", "dram", 4),
        ("intel-rapl:0:0", "core", 8),
        ("intel-rapl:2", "psys", 16),
        ("intel-rapl-mmio:0", "package-0", 32),
    ]
    for zone, name, _ in zones:
        set_zone(tmp_path, zone, name, 10)
    with Meter(tmp_path) as meter:
        for zone, name, joules in zones:
            set_zone(tmp_path, zone, name, 10 + joules)
    assert meter.scorecard(70).energy_joules == 7


@needs_colons
def test_a_counter_may_wrap_around_many_times(tmp_path):
    set_zone(tmp_path, "intel-rapl:0", "package-0", 90)
    counter = EnergyCounter(tmp_path)
    for joules in (20, 80, 10, 5):
        set_zone(tmp_path, "intel-rapl:0", "package-0", joules)
        counter.update()
    assert counter.joules == 30 + 60 + 30 + 95


@needs_colons
def test_counters_are_read_while_a_long_run_goes_on(tmp_path, monkeypatch):
    set_zone(tmp_path, "intel-rapl:0", "package-0", 0)
    read = Event()
    monkeypatch.setattr(EnergyCounter, "update", lambda self: read.set())
    with Meter(tmp_path, poll_seconds=0.001):
        assert read.wait(60)


@needs_colons
@pytest.mark.parametrize("fault", ["absent", "unreadable", "lost", "still"])
def test_energy_is_not_measured_without_a_working_counter(tmp_path, fault):
    counter = tmp_path / "intel-rapl:0/energy_uj"
    if fault != "absent":
        set_zone(tmp_path, "intel-rapl:0", "package-0", 5)
    if fault == "unreadable":
        counter.unlink()
    with Meter(tmp_path) as meter:
        if fault == "lost":
            counter.unlink()
    card = meter.scorecard(10)
    figures = json.loads(json.dumps(card.to_dict()))
    for name in ("energy_joules", "watts", "edges_per_second_per_watt"):
        assert figures[name] is None
    assert not {"energy", "rate per watt"} & {*dict(card.rows())}
    assert "scores" not in figures


def test_rates_and_scores_appear_in_both_forms():
    card = Scorecard(
        n_edges=6000,
        seconds=2.0,
        peak_memory_bytes=5 * 10**6,
        cores=2,
        processor="abacus",
        energy_joules=30.0,
        scores=sbp.evaluate([0, 0, 1], [1, 1, 0]),
    )
    figures = json.loads(json.dumps(card.to_dict()))
    assert (figures["edges_per_second"], figures["watts"]) == (3000, 15)
    assert (figures["edges_per_second_per_watt"], figures["scores"]["nmi"]) == (200, 1)
    for text in ("3,000", "5 MB", "2 (abacus)", "30.0 J at 15.0 W", "200 edges/s/W", "nmi"):
        assert text in str(card.rows())


def test_the_card_describes_this_process(tmp_path):
    with Meter(tmp_path) as meter:
        n_bytes = np.ones(2 * 10**7).nbytes
    card = meter.scorecard(1)
    assert n_bytes < card.peak_memory_bytes < 1000 * n_bytes
    assert card.processor
    assert card.cores >= 1
    assert meter.scorecard(1, cores=64).cores == 64


def test_memory_and_processor_are_found_without_the_proc_folder(monkeypatch):
    peak = _machine.peak_memory()
    monkeypatch.setattr(_machine, "_proc_field", lambda file, name: None)
    assert _machine.peak_memory() > peak / 2
    assert _machine.processor()


def test_the_probes_import_where_there_is_no_resource_module():
    code = "import sys; sys.modules['resource'] = None; import sbp_gb._runtime.machine"
    subprocess.run([sys.executable, "-c", code], check=True)
