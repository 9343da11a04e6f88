"""The cache of kernels, tried on a small package that has a copy of the real module."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import sbp_gb as sbp
from sbp_gb._runtime import compile as compiling

TERM = """
from .._runtime.compile import inlined

@inlined
def term(x):
    return {factor} * x
"""
STEP = """
from .._objectives.term import term
from .._runtime.compile import kernel

@kernel
def step(x):
    return term(x) + 1
"""
CALL = """
from small._runtime.compile import on_compile
from small._moves.step import step
compiled = []
on_compile.set(lambda: compiled.append(1))
print(step(10), "compiled" if compiled else "loaded")
"""
# Every write to a file fails from here on, as it does when a quota is used up.
FULL_QUOTA = """
import resource, signal
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))
"""
# numba tries a folder by making a temporary file in it. Permissions would not stop root.
READ_ONLY = """
import tempfile
def refuse(dir, make=tempfile.TemporaryFile):
    if "__pycache__" in dir:
        raise PermissionError(dir)
    return make(dir=dir)
tempfile.TemporaryFile = refuse
"""
CHANGED_NUMBA = """
import numba.core.caching
numba.__version__ = "1.0.0"
del numba.core.caching.IndexDataCacheFile
"""


@pytest.fixture
def package(tmp_path):
    for folder in "_runtime", "_objectives", "_moves":
        (tmp_path / "small" / folder).mkdir(parents=True)
    for name in "compile.py", "kernel_cache.py":
        shutil.copy(Path(compiling.__file__).with_name(name), tmp_path / "small/_runtime")
    (tmp_path / "small/_objectives/term.py").write_text(TERM.format(factor=2))
    (tmp_path / "small/_moves/step.py").write_text(STEP)
    return tmp_path / "small"


def called(package, before="", warning="", **variables):
    environment = {k: v for k, v in os.environ.items() if not k.startswith("NUMBA_")} | variables
    command = [sys.executable, "-B", "-c", before + CALL]
    done = subprocess.run(
        command, capture_output=True, text=True, cwd=package.parent, env=environment
    )
    assert done.returncode == 0, done.stderr
    assert done.stderr.count(warning) == 1 if warning else done.stderr == ""
    return done.stdout.strip()


def cached(package):
    return sorted(package.rglob("*.nb[ci]"))


def test_a_kernel_is_kept_until_any_code_that_it_can_use_changes(package):
    assert [called(package), called(package)] == ["21 compiled", "21 loaded"]
    before = cached(package)
    (package / "_objectives/term.py").write_text(TERM.format(factor=3))
    assert called(package) == "31 compiled"
    assert len(cached(package)) == len(before) > 0
    assert not any(file.exists() for file in before)


def test_a_damaged_cache_is_replaced(package):
    called(package)
    for file in cached(package):
        file.write_bytes(file.read_bytes()[:40])
    assert [called(package), called(package)] == ["21 compiled", "21 loaded"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_full_quota_costs_only_the_time_to_compile(package):
    assert called(package, FULL_QUOTA) == "21 compiled"
    assert cached(package) == []


def test_a_kernel_runs_where_no_folder_can_hold_a_cache(package):
    (blocked := package / "_moves/__pycache__").write_text("a file, so that even root is refused")
    assert called(package, HOME=str(blocked), XDG_CACHE_HOME=str(blocked)).startswith("21 ")
    assert cached(package) == []


def test_a_cache_that_another_user_filled_is_read(package):
    called(package)
    assert called(package, READ_ONLY, XDG_CACHE_HOME=str(package / "home")) == "21 loaded"


def test_each_kind_of_processor_has_files_of_its_own(package):
    called(package)
    native = {file: file.read_bytes() for file in cached(package)}
    assert called(package, NUMBA_CPU_NAME="generic") == "21 compiled"
    assert len(cached(package)) == 2 * len(native)
    assert all(file.read_bytes() == content for file, content in native.items())


def test_a_named_folder_is_the_only_one_that_is_read(package):
    called(package)
    assert called(package, NUMBA_CACHE_DIR=str(package / "named")) == "21 compiled"


def test_a_numba_whose_private_parts_have_changed_compiles_in_its_own_way(package):
    assert called(package, CHANGED_NUMBA, 'pip install "numba<').startswith("21 ")
    assert cached(package) == []


def test_all_compiled_code_is_in_the_files_that_key_the_cache():
    root = Path(sbp.__file__).parent
    marks = re.compile(r"^ *@(kernel|inlined|with_methods)|\bnjit\b", re.M)
    files = {file for file in root.rglob("*.py") if marks.search(file.read_text("utf-8"))}
    keyed = {file for pattern in compiling._KERNEL_FILES for file in root.glob(pattern)}
    assert files - keyed == {Path(compiling.__file__)}
