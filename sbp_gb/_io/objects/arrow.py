"""Arrow and Polars tables, and Parquet files through pyarrow."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._data.ids import object_array
from ..._runtime.errors import InputError, require
from ..files.source import Source
from ..rules.edges import Edges
from ..rules.limits import check_unpacked
from ..rules.request import Request
from .frames import edges_of_columns


def read_parquet(source: Source, request: Request) -> Edges:
    """Return the edges of the file's table. Columns that are not needed are not read."""
    parquet = require("pyarrow.parquet", "parquet", "reading Parquet")
    import pyarrow

    def read(name: str) -> Any:
        return file.read([name], use_threads=False).column(0)

    try:
        file = parquet.ParquetFile(pyarrow.BufferReader(source.read(0)))
        check_unpacked(source.name, 16 * file.metadata.num_rows, source.size)  # two ids a row
        return edges_of_arrow(file.schema_arrow, read, source.name, request)
    except InputError:
        raise
    except (pyarrow.ArrowException, ValueError, IndexError, OverflowError) as error:
        raise InputError(f"{source.name} is not readable as Parquet: {error}") from error


def edges_of_arrow(schema: Any, read: Callable[[str], Any], name: str, request: Request) -> Edges:
    """Return the edges of an Arrow table, whose columns ``read`` gives by name."""
    from pyarrow import types

    def column(k: int) -> tuple[NDArray[Any], NDArray[np.bool_]]:
        values = read(fields[k].name)
        if types.is_dictionary(values.type):
            values = values.cast(values.type.value_type)
        missing = values.is_null(nan_is_null=True).to_numpy(zero_copy_only=False)
        if types.is_temporal(values.type):
            return object_array(values.to_pylist()), missing
        return values.to_numpy(zero_copy_only=False), missing

    fields = [field for field in schema if not field.name.startswith("__index_")]
    if len({field.name for field in fields}) < len(fields):
        raise InputError(f"{name} has two columns of one name; rename one")
    numeric = [types.is_integer(f.type) or types.is_floating(f.type) for f in fields]
    return edges_of_columns([field.name for field in fields], numeric, column, name, request)


def edges_of_polars(frame: Any, request: Request) -> Edges:
    """Return the edges of a Polars table. This needs neither pyarrow nor pandas."""

    def column(k: int) -> tuple[NDArray[Any], NDArray[np.bool_]]:
        series = frame.to_series(k)
        missing = (series.fill_nan(None) if series.dtype.is_float() else series).is_null()
        is_plain = series.dtype.is_integer() or series.dtype.is_float()
        return series.to_numpy() if is_plain else object_array(series.to_list()), missing.to_numpy()

    numeric = [dtype.is_numeric() for dtype in frame.dtypes]
    return edges_of_columns(frame.columns, numeric, column, "the table", request)
