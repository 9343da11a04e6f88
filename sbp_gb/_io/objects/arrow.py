"""Arrow and Polars tables, and Parquet files through pyarrow."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from typing import Any

import numpy as np

from ..._data.ids import id_array, object_array
from ..._runtime.errors import InputError, require
from ..files.source import Source
from ..rules.edges import Edges
from ..rules.limits import check_unpacked
from ..rules.request import Request
from ..tables.typed import Columns, Values
from .frames import edges_of_columns

PARQUET = b"PAR1"


def read_parquet(source: Source, request: Request) -> Edges:
    """Return the edges of the file's table."""
    with parquet_table(source) as table:
        return edges_of_columns(table, request)


@contextmanager
def parquet_table(source: Source) -> Iterator[Columns]:
    """Yield the file's table, which is read a column at a time."""
    parquet = require("pyarrow.parquet", "parquet", "reading Parquet")
    import pyarrow

    @lru_cache(maxsize=1)
    def read(name: str) -> Any:
        return file.read([name], use_threads=False).column(0)

    try:
        file = parquet.ParquetFile(pyarrow.BufferReader(source.read(0)))
        check_unpacked(source.name, 16 * file.metadata.num_rows, source.size)  # two ids a row
        yield arrow_table(file.schema_arrow, read, file.metadata.num_rows, source.name)
    except InputError:
        raise
    except (pyarrow.ArrowException, ValueError, LookupError, OverflowError) as error:
        raise InputError(f"{source.name} is not readable as Parquet: {error}") from error


def arrow_table(schema: Any, read: Callable[[str], Any], n_rows: int, name: str) -> Columns:
    """Return an Arrow table, whose columns ``read`` gives by name."""
    from pyarrow import ArrowException, types

    def values_of(title: str, rows: Any = None) -> Values:
        whole = read(title)
        with suppress(ArrowException):  # many of its kernels lack the newer types
            values = whole if rows is None else whole.take(rows)
            if types.is_dictionary(values.type):
                values = values.cast(values.type.value_type)
            missing = values.is_null(nan_is_null=True).to_numpy(zero_copy_only=False)
            has_gaps = types.is_integer(values.type) and missing.any()  # which would make floats
            if not (has_gaps or types.is_temporal(values.type) or types.is_nested(values.type)):
                return values.to_numpy(zero_copy_only=False), missing
        items = whole.to_pylist() if rows is None else [whole[k].as_py() for k in rows.tolist()]
        return object_array(items), np.array([item is None for item in items], bool)

    if len({*schema.names}) < len(schema.names):
        raise InputError(f"{name} has two columns of one name; rename one")
    index, labels = (schema.pandas_metadata or {}).get("index_columns", []), None
    if len(index) == 1 and isinstance(index[0], dict):
        numbers = range(index[0]["start"], index[0]["stop"], index[0]["step"])
        is_own = numbers != range(n_rows) and len(numbers) == n_rows
        labels = np.array(numbers) if is_own and n_rows <= len(schema.names) else None
    elif len(index) == 1 and index[0] in schema.names:
        labels = values_of(index[0])[0]
    # Unnamed levels of an index are kept only as a pair, which may be the ends.
    fields = [f for f in schema if len(index) == 2 == len(schema) - 1 or "__index_" not in f.name]
    fields.sort(key=lambda field: "__index_" not in field.name)
    titles = [field.name for field in fields]
    kinds = types.is_integer, types.is_floating, types.is_boolean
    numeric = [any(is_kind(field.type) for is_kind in kinds) for field in fields]
    axes = index[0] if labels is not None and index[0] in titles else None, None
    return Columns(
        name, titles, numeric, n_rows, lambda k, rows: values_of(titles[k], rows), labels, axes
    )


def polars_table(frame: Any) -> Columns:
    """Return a Polars table. This needs neither pyarrow nor pandas."""

    def read(k: int, rows: Any) -> Values:
        series = frame.to_series(k) if rows is None else frame.to_series(k).gather(rows)
        missing = (series.fill_nan(None) if series.dtype.is_float() else series).is_null()
        is_plain = series.dtype.is_float() or (series.dtype.is_integer() and not missing.any())
        is_plain &= "128" not in str(series.dtype)  # NumPy has no such integers
        return series.to_numpy() if is_plain else id_array(series.to_list()), missing.to_numpy()

    numeric = [dtype.is_numeric() for dtype in frame.dtypes]
    return Columns("the table", frame.columns, numeric, frame.height, read)
