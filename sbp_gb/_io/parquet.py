"""Parquet edge tables, through pyarrow."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._data.ids import object_array
from .._runtime.errors import InputError, require
from .edges import Edges
from .frames import edges_of_columns
from .request import Request
from .source import Source


def read_parquet(source: Source, request: Request) -> Edges:
    """Return the edges of the file's table. Columns that are not needed are not read."""
    parquet = require("pyarrow.parquet", "parquet", "reading Parquet")
    import pyarrow

    def column(k: int) -> tuple[NDArray[Any], NDArray[np.bool_]]:
        values = file.read([fields[k].name], use_threads=False).column(0)
        missing = values.is_null(nan_is_null=True).to_numpy()
        if pyarrow.types.is_temporal(values.type):
            return object_array(values.to_pylist()), missing
        return values.to_numpy(), missing

    try:
        file = parquet.ParquetFile(pyarrow.BufferReader(source.read(0)))
        fields = [field for field in file.schema_arrow if not field.name.startswith("__index_")]
        numeric = [
            pyarrow.types.is_integer(f.type) or pyarrow.types.is_floating(f.type) for f in fields
        ]
        return edges_of_columns([f.name for f in fields], numeric, column, source.name, request)
    except InputError:
        raise
    except (pyarrow.ArrowException, ValueError, IndexError, OverflowError) as error:
        raise InputError(f"{source.name} is not readable as Parquet: {error}") from error
