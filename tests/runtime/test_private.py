"""A python-graphblas whose private parts have changed is refused with the way out."""

import runpy

import graphblas
import pytest

from sbp_gb._runtime import private


def check():
    runpy.run_path(private.__file__, {"__package__": "sbp_gb._runtime"}, "sbp_gb._runtime.copy")


@pytest.mark.parametrize(
    "name", ["graphblas.core.NULL", "suitesparse_graphblas.utils.claim_buffer_2d"]
)
def test_a_missing_name_is_given_with_releases_that_work(monkeypatch, name):
    check()
    monkeypatch.delattr(name)
    if name.startswith("graphblas"):
        monkeypatch.delattr("graphblas.core.__getattr__", raising=False)
    with pytest.raises(
        ImportError, match=rf"{name.split('.')[-1]}.*pip install \"python-graphblas"
    ):
        check()


def test_a_missing_c_function_is_named(monkeypatch):
    monkeypatch.setattr("graphblas.core.lib", object())
    with pytest.raises(ImportError, match=r"GxB_Matrix_.*pip install"):
        check()


def test_a_matrix_that_keeps_its_shape_elsewhere_is_refused(monkeypatch):
    monkeypatch.setattr(graphblas.Matrix, "shape", (0, 0))
    with pytest.raises(ImportError, match=r"_nrows.*pip install"):
        check()
