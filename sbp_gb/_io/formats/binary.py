"""The formats that are no text: SciPy's sparse .npz, NumPy's .npy and Parquet."""

from __future__ import annotations

import io
import math
import zipfile

import numpy as np
from scipy import sparse

from ..._runtime.errors import InputError
from ..files.source import Source
from ..objects.frames import edges_of_columns
from ..rules.edges import Edges
from ..rules.limits import check_unpacked
from ..rules.matrices import edges_of_matrix
from ..rules.request import Request
from ..tables.typed import parquet_file, parquet_table


def read_npz(source: Source, request: Request) -> Edges:
    """Return the matrix's entries. The nodes are 0 to N − 1."""
    content = io.BytesIO(source.read(0))
    try:
        with zipfile.ZipFile(content) as archive:
            check_unpacked(source.name, sum(m.file_size for m in archive.infolist()), source.size)
        content.seek(0)
        A = sparse.load_npz(content)
        if hasattr(A, "check_format"):
            A.check_format(full_check=True)  # SciPy's kernels trust the indices
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"{source.name} is damaged, or was not written by scipy.sparse.save_npz ({error})"
        ) from error
    return edges_of_matrix(A, request, source.name)


def read_npy(source: Source, request: Request) -> Edges:
    """Return the array's entries that are not zero. The nodes are 0 to N − 1."""
    content = source.read(0)
    header = io.BytesIO(content)
    try:
        # np.load would set aside whatever the header declares.
        is_first = np.lib.format.read_magic(header) == (1, 0)
        read = (
            np.lib.format.read_array_header_1_0 if is_first else np.lib.format.read_array_header_2_0
        )
        shape, by_column, dtype = read(header)
        A = np.frombuffer(content, dtype, math.prod(shape), header.tell())
        A = A.reshape(shape, order="F" if by_column else "C")
    except Exception as error:
        raise InputError(
            f"{source.name} is damaged, or is no array of numbers from numpy.save ({error})"
        ) from error
    return edges_of_matrix(A, request, source.name)


def read_parquet(source: Source, request: Request) -> Edges:
    """Return the edges of the file's table."""
    with parquet_file(source) as file:
        return edges_of_columns(parquet_table(file, source.name), request)
