"""The self-loops of a layer, listed or whole."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sbp_gb as sbp
from sbp_gb._algebra import loops


@given(st.dictionaries(st.integers(0, 59), st.floats(0.5, 9), max_size=9))
def test_listed_loops_read_as_the_vector_does(weights):
    whole, nodes = np.zeros(60), np.random.default_rng(0).integers(60, size=200)
    whole[list(weights)] = list(weights.values())
    kept = loops.listed(whole)
    assert isinstance(kept, loops.FewLoops) == (0 < len(weights) < 6)
    assert np.array_equal(kept[nodes], whole[nodes])
    assert np.array_equal(np.ones((2, 60)) + kept, np.ones((2, 60)) + whole)


@pytest.mark.parametrize(("model", "directed"), [("shared", True), ("independent", False)])
def test_a_fit_of_layers_is_the_same_in_either_form(model, directed, monkeypatch):
    rng = np.random.default_rng(0)
    u = rng.integers(120, size=1500)
    v = np.where(rng.random(1500) < 0.02, u, u // 40 * 40 + rng.integers(40, size=1500))
    edges = pd.DataFrame({"source": u, "target": v, "layer": rng.integers(5, size=1500)})
    options = {"layer": "layer", "layer_model": model, "directed": directed, "rng": 0}
    fits = []
    for share in 0, 2:
        monkeypatch.setattr(loops, "FEW_LOOPS", share)
        fits.append(sbp.partition(edges, objective="microcanonical", **options))
    assert fits[0].n_blocks == 3
    assert np.array_equal(fits[0].labels, fits[1].labels)
    assert fits[0].description_length == fits[1].description_length
