"""SciPy's sparse .npz."""

from __future__ import annotations

import io

from scipy import sparse

from .._runtime.errors import InputError
from .edges import Edges
from .matrices import edges_of_matrix
from .request import Request
from .source import Source


def read_npz(source: Source, request: Request) -> Edges:
    """Return the matrix's entries. The nodes are 0 to N − 1."""
    content = io.BytesIO(source.read(0))
    try:
        A = sparse.load_npz(content)
        if hasattr(A, "check_format"):
            A.check_format(full_check=True)  # SciPy's kernels trust the indices
    except Exception as error:
        raise InputError(
            f"{source.name} is damaged, or was not written by scipy.sparse.save_npz ({error})"
        ) from error
    return edges_of_matrix(A, request, source.name)
