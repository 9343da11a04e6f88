"""The second process that compiles for a first fit."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager
from functools import partial

import numpy as np
import pytest
from numba.extending import is_jitted

import sbp_gb as sbp
from sbp_gb._fitting import rehearsal
from sbp_gb._moves.sweep import random_batches
from sbp_gb._runtime import ahead
from sbp_gb._runtime.compile import on_compile
from sbp_gb._runtime.keys import Keys
from tests.graphs import planted

ONE_KERNEL = partial(random_batches, np.arange(10), 2, Keys(0))


@pytest.fixture
def started(monkeypatch, tmp_path):
    """The processes that were started. Their cache is an empty folder."""
    processes, start = [], ahead.Popen

    def noted(*arguments, **options):
        processes.append(start(*arguments, **options))
        return processes[-1]

    monkeypatch.setattr(ahead, "Popen", noted)
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))
    return processes


@pytest.fixture
def rehearsals(monkeypatch):
    given = []

    @contextmanager
    def noted(fit):
        given.append(fit)
        yield

    monkeypatch.setattr(rehearsal, "compiling_ahead", noted)
    return given


def miss():
    on_compile.get()()


def test_it_compiles_the_rehearsed_kernels_into_this_processs_cache(started, tmp_path):
    with ahead.compiling_ahead(ONE_KERNEL):
        miss()
        miss()
        [process] = started
        assert process.wait(200) == 0
    assert [file.name.partition("-")[0] for file in tmp_path.rglob("*.nbc")] == ["sweep._deal"]


def test_it_does_not_outlive_a_fit_that_fails(started):
    def fit():
        with ahead.compiling_ahead(partial(time.sleep, 1000)):
            miss()
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fit()
    assert started[0].returncode is not None
    miss()
    assert len(started) == 1


def test_it_does_not_outlive_a_fit_that_is_killed(started):
    with ahead.compiling_ahead(partial(time.sleep, 1000)):
        miss()
        started[0].stdin.close()  # as the system does for a process that dies
        assert started[0].wait(200) == 0


def test_it_does_not_start_unless_a_kernel_is_missing(started):
    with ahead.compiling_ahead(ONE_KERNEL):
        pass
    assert started == []


@pytest.mark.parametrize(
    ("target", "name", "value"),
    [
        (sys, "frozen", True),
        (sys, "executable", None),
        (sys, "executable", "application"),
        (sys, "executable", os.path.join("absent", "python")),
        (ahead, "unsaved", [OSError()]),
    ],
)
def test_where_it_cannot_help_the_fit_goes_on(started, monkeypatch, target, name, value):
    monkeypatch.setattr(target, name, value, raising=False)
    told = []
    token = on_compile.set(lambda: told.append(None))
    with ahead.compiling_ahead(ONE_KERNEL):
        miss()
    on_compile.reset(token)
    assert (started, told) == ([], [None])


def test_a_fit_on_one_thread_takes_no_second_core(rehearsals):
    for threads in 1, 2:
        sbp.partition([(0, 1), (1, 2)], threads=threads)
        assert len(rehearsals) == threads - 1


@pytest.mark.filterwarnings("ignore::sbp_gb.InputWarning")
@pytest.mark.parametrize(
    "arguments",
    [
        {},
        {"objective": "nested"},
        {"objective": "assortative", "weight_model": "normal", "directed": False},
        {"method": sbp.BottomUp(max_sweeps=2)},
        {"layer_model": "independent"},
    ],
    ids=str,
)
def test_a_rehearsal_reaches_most_of_a_fits_kernels(rehearsals, monkeypatch, arguments):
    A = planted(np.eye(4) * 8 + 0.5, 15)[0]
    graph = {"a": A, "b": A.T} if "layer_model" in arguments else A
    fit = partial(sbp.partition, graph, **arguments, rng=0, threads=2)
    used = kernels_of(fit, lambda kernel: kernel)
    reached = kernels_of(*rehearsals, lambda kernel: kernel.py_func)
    assert len(used & reached) >= 0.8 * len(used | reached)


def kernels_of(fit, form):
    """Return the kernels and signatures of a fit that runs each kernel in this form."""
    calls = []
    with pytest.MonkeyPatch.context() as patch:
        for module in [sys.modules[name] for name in sys.modules if name.startswith("sbp_gb.")]:
            for name, kernel in vars(module).items():
                if is_jitted(kernel):
                    patch.setattr(module, name, partial(noted, calls, kernel, form(kernel)))
        fit()
    return set(calls)


def noted(calls, kernel, run, *arguments):
    calls.append((kernel, tuple(map(kernel.typeof_pyval, arguments))))
    with np.errstate(all="ignore"):  # hashes overflow on purpose
        return run(*arguments)


COLD_START = """
import sbp_gb as sbp
from sbp_gb._runtime.compile import on_compile
compiled = []
on_compile.set(lambda: compiled.append(None))
result = sbp.partition(sbp.generate(100, rng=0)[0], rng=0, threads=2)
print(bool(compiled), result.labels.tolist())
"""


def test_a_first_fit_leaves_nothing_to_compile_and_has_the_labels_of_a_later_one(tmp_path):
    command = [sys.executable, "-c", COLD_START]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    labels = sbp.partition(sbp.generate(100, rng=0)[0], rng=0).labels.tolist()
    for compiles in True, False:
        done = subprocess.run(command, capture_output=True, text=True, env=environment)
        assert (done.stdout, done.stderr) == (f"{compiles} {labels}\n", "")
