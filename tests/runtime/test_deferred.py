"""Kernels give the same bits as plain Python and compiled, so labels do not depend on the cache."""

import numpy as np
import pytest

import sbp_gb as sbp
from sbp_gb._runtime import deferred
from sbp_gb._runtime.deferred import Deferred
from tests.graphs import planted

CALLS_COMPARED = 12  # of each kernel, in each test


def copied(value, copies):
    if isinstance(value, tuple):
        parts = [copied(part, copies) for part in value]
        return value._make(parts) if hasattr(value, "_make") else tuple(parts)
    if isinstance(value, np.ndarray):
        return copies.setdefault(id(value), value.copy())
    return value


def is_same(a, b):
    if isinstance(a, tuple):
        return all(is_same(*pair) for pair in zip(a, b, strict=True))
    if isinstance(a, np.ndarray):
        return a.tobytes() == b.tobytes()
    return type(a) is type(b) and (a is b or a == b)


@pytest.fixture
def compared(monkeypatch):
    """Run kernels both ways, and compare all that they write and return."""
    calls = {}

    def call(kernel, *arguments):
        name = f"{kernel.plain.__module__}.{kernel.plain.__name__}"
        calls[name] = calls.get(name, 0) + 1
        if calls[name] > CALLS_COMPARED and calls[name] % CALLS_COMPARED:
            return kernel.compiled(*arguments)
        copies = copied(arguments, {})
        plain, value = kernel.interpret(*copies), kernel.compiled(*arguments)
        assert is_same((plain, copies), (value, arguments)), name
        return value

    monkeypatch.setattr(Deferred, "__call__", call)
    monkeypatch.setattr(Deferred, "before_compiling", lambda kernel: None)
    return calls


@pytest.fixture(scope="module")
def A():
    return planted(np.eye(4) * 8 + 0.5, 15)[0]


@pytest.mark.parametrize(
    "arguments",
    [
        {},
        {"objective": "microcanonical"},
        {"objective": "assortative"},
        {"objective": "nested"},
        {"objective": "nested", "weight_model": "normal"},
        {"method": sbp.BottomUp(max_sweeps=2)},
        {"method": sbp.TopDown(max_sweeps=2)},
    ],
    ids=str,
)
@pytest.mark.parametrize("directed", [True, False])
def test_both_forms_of_a_kernel_give_the_same_bits(compared, A, arguments, directed):
    sbp.partition(A if directed else A + A.T, directed=directed, **arguments, rng=0)
    assert compared


def test_so_they_do_with_fractions_layers_communities_and_shuffles(compared, A):
    with pytest.warns(sbp.InputWarning, match="not whole numbers"):
        sbp.partition(A * np.random.default_rng(0).random(A.shape), rng=0)
    sbp.partition({"a": A, "b": A.T}, directed=True, objective="nested", rng=0)
    sbp.simulate(A, sbp.communities(A, rng=0), rng=0)
    assert any(name.endswith("swap_ends") for name in compared)


def test_a_fit_with_no_compiled_kernel_is_the_same_fit(monkeypatch, A):
    monkeypatch.setattr(deferred, "_SECONDS_PER_BYTE", 0)
    warm = sbp.partition(A, objective="nested", rng=0)
    monkeypatch.setattr(Deferred, "__call__", Deferred.interpret)
    cold = sbp.partition(A, objective="nested", rng=0)
    assert np.array_equal(cold.labels, warm.labels)
    assert cold.description_length == warm.description_length
