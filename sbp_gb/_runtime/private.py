"""The private parts of python-graphblas that the package uses, checked before they are used."""

from __future__ import annotations

from contextlib import suppress
from functools import cache
from importlib import metadata

import graphblas

from .errors import Incompatible

__all__ = [
    "NULL",
    "MatrixExpression",
    "TransposedMatrix",
    "check_status",
    "claim_buffer",
    "claim_buffer_2d",
    "ffi",
    "lib",
    "mend_printing",
    "unclaim_buffer",
]

# SuiteSparse's own extensions, which the GraphBLAS standard does not oblige it to keep.
_EXTENSIONS = "Option_set_INT32", "pack_CSR", "unpack_CSR", "pack_FullR", "unpack_FullR"

try:
    from graphblas.core import NULL, ffi, lib
    from graphblas.core.matrix import MatrixExpression, TransposedMatrix
    from graphblas.exceptions import check_status
    from suitesparse_graphblas.utils import claim_buffer, claim_buffer_2d, unclaim_buffer

    for _name in _EXTENSIONS:
        getattr(lib, f"GxB_Matrix_{_name}")
    _X = graphblas.Matrix(float, 0, 0)
    _X._nrows, _X._ncols = 2, 3
    check_status(lib.GrB_Matrix_resize(_X.gb_obj[0], 2, 3), _X)
    if _X.shape != (2, 3):
        raise AttributeError("a Matrix no longer keeps its shape in _nrows and _ncols")
except (ImportError, AttributeError, TypeError) as error:
    raise Incompatible(
        f"python-graphblas {graphblas.__version__} or its suitesparse-graphblas has changed a part "
        f"that sbp-gb needs ({error}). Upgrade sbp-gb, or go back to releases that work: "
        'pip install "python-graphblas==2025.2.0" "suitesparse-graphblas<10"'
    ) from error


@cache
def mend_printing() -> None:
    """Have a Matrix print as it does without pandas, if printing it with pandas 3 raises."""
    with suppress(ImportError):
        if not metadata.version("pandas").startswith(("1.", "2.")):
            from graphblas.core import formatting

            try:
                repr(graphblas.Matrix.from_coo([0], [0], [1.0]))
            except ValueError:
                formatting.has_pandas = False
