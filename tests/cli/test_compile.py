"""``sbp-gb compile``. Its fits are left out, since they would compile every kernel."""

import pytest

from sbp_gb._data.settings import OBJECTIVES, as_model
from sbp_gb.cli import _compile


@pytest.fixture
def fits(monkeypatch):
    fits = []
    monkeypatch.setattr(_compile, "_MANY_BLOCKS", 5)
    monkeypatch.setattr(_compile, "partition", lambda **arguments: fits.append(arguments))
    return fits


def objectives(fits):
    return {getattr(as_model(fit["objective"]), "name", "challenge") for fit in fits}


def test_it_fits_every_objective_with_values_and_layers(run, fits):
    assert run("compile --json").record["folder"]
    assert objectives(fits) == set(OBJECTIVES)
    assert objectives(fit for fit in fits if fit.get("weight_model") == "normal") == set(OBJECTIVES)
    assert "nested" in objectives(fit for fit in fits if isinstance(fit["graph"], dict))


def test_one_objective_can_be_chosen(run, fits):
    assert run("compile --objective nested").status == 0
    assert objectives(fits) == {"nested"}


def test_it_fails_if_the_kernels_cannot_be_kept(run, fits, monkeypatch):
    full = OSError(28, "No space left on device")
    monkeypatch.setattr(_compile, "unsaved", [full])
    outcome = run("compile")
    assert (outcome.status, fits) == (1, [])
    assert "No space left" in outcome.err
    assert "NUMBA_CACHE_DIR" in outcome.err
