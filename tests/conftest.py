import gc
import os
import signal
import sys
from contextlib import nullcontext
from importlib.metadata import version
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from packaging.version import Version

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

# Open MPI would refuse more ranks than cores.
os.environ.setdefault("PRTE_MCA_rmaps_default_mapping_policy", ":oversubscribe")


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """Keep the imported libraries from the garbage collector, which would search them all along."""
    gc.disable()
    try:
        return (yield)
    finally:
        gc.freeze()
        gc.enable()


@pytest.fixture(scope="session", autouse=True)
def ctrl_c_works():
    """A shell starts background jobs with SIGINT ignored, and several tests send it."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session", autouse=True)
def no_idle_core():
    """The suite keeps the cores busy, so a second process would only slow the compiling."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("sbp_gb._fitting.rehearsal.compiling_ahead", nullcontext)
        yield


@pytest.fixture(scope="session")
def uncompiled_umap():
    """scanpy's neighbours import UMAP, which would compile for over a minute on import."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("numba.config.DISABLE_JIT", True)
        pytest.importorskip("pynndescent", reason="install the extra scanpy")
        # Later releases call a part of UMAP that runs only when it is compiled.
        if Version(version("scanpy")) < Version("1.13"):
            pytest.importorskip("umap")


@pytest.fixture(scope="module", autouse=True)
def plain_matplotlib():
    """Importing NetworKit, as the benchmarks do, restyles every later plot."""
    if matplotlib := sys.modules.get("matplotlib"):
        matplotlib.rc_file_defaults()


@pytest.fixture(scope="session")
def data():
    """The folder of public graphs, which the repository does not ship."""
    folder = os.environ.get("SBP_GB_DATA")
    if not folder:
        pytest.skip("set SBP_GB_DATA to the folder of public graphs")
    return Path(folder)
