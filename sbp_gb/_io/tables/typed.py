"""A table of typed columns, whichever library holds it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._data.ids import id_array, object_array
from ..._runtime.errors import InputError, require
from ..files.source import Source
from ..rules.limits import check_unpacked

Values = tuple[NDArray[Any], NDArray[np.bool_]]  # a column's values, and which are missing
_SAMPLE = 1000  # rows from which a column's kind is told
PARQUET = b"PAR1"


class Columns(NamedTuple):
    """Columns that are converted only when they are asked for."""

    name: str
    headings: Sequence[Any]
    numeric: Sequence[bool]
    n_rows: int
    read: Callable[[int, NDArray[np.int64] | None], Values]  # of a column: some rows, or all
    labels: Any = None  # pandas' labels of the rows, which Arrow keeps as a column too if named
    axes: tuple[Any, Any] = None, None  # the names of that index and of the headings
    frame: Any = None  # a DataFrame, which converts many columns faster at once

    @property
    def outside_index(self) -> list[int]:
        return [k for k, h in enumerate(self.headings) if h != self.axes[0] or h is None]

    def column(self, k: int) -> Values:
        return self.read(k, None)

    def first_cells(self, k: int) -> list[Any]:
        return self.read(k, np.arange(min(self.n_rows, _SAMPLE // 5)))[0].tolist()

    def sample(self, k: int) -> list[Any]:
        """Return values from all over a column, since a table is often sorted by one."""
        rows = np.random.default_rng(0).choice(self.n_rows, min(self.n_rows, _SAMPLE), False)
        values, missing = self.read(k, np.sort(rows))
        return values[~missing].tolist()

    def numbers(self, columns: Sequence[int], n_rows: int | None = None) -> Values:
        """Return some columns as a matrix, with 0 in the cells that are empty, and those cells."""
        rows = None if n_rows is None else np.arange(min(n_rows, self.n_rows))
        if self.frame is None:
            parts = zip(*(self.read(k, rows) for k in columns), strict=True)
            cells, empty = map(np.column_stack, parts)
        else:
            frame = self.frame.iloc[:n_rows, columns]
            is_sparse = hasattr(frame, "sparse") and all(x.fill_value == 0 for x in frame.dtypes)
            if is_sparse and len(columns) > 3 and rows is None:
                return frame.sparse.to_coo(), np.zeros(0, bool)
            is_numeric = all(self.numeric[k] for k in columns)
            cells = frame.to_numpy(float if is_numeric else object, na_value=np.nan)
            empty = frame.isna().to_numpy()
        try:
            return np.where(empty, 0, cells).astype(float, copy=False), empty
        except (TypeError, ValueError) as error:
            raise InputError(f"{self.name} has a cell that is no number ({error})") from error


def pandas_table(frame: Any) -> Columns:
    """Return a DataFrame's columns."""

    def read(k: int, rows: Any) -> Values:
        series = frame.iloc[slice(None) if rows is None else rows, k]
        missing = series.isna().to_numpy()
        if missing.any() and series.dtype.kind != "f":  # integers would become floats
            return np.where(missing, np.array(None), series.array.astype(object)), missing
        return series.to_numpy(object if series.dtype.kind in "mM" else None), missing

    numeric = [dtype.kind in "biuf" for dtype in frame.dtypes]
    headings, axes = frame.columns.tolist(), (frame.index.name, frame.columns.name)
    return Columns("the table", headings, numeric, len(frame), read, frame.index, axes, frame)


@contextmanager
def parquet_file(source: Source) -> Iterator[Any]:
    """Yield pyarrow's reader of a file, and refuse damage wherever it turns up."""
    parquet = require("pyarrow.parquet", "parquet", "reading Parquet")
    import pyarrow

    try:
        file = parquet.ParquetFile(pyarrow.BufferReader(source.read(0)))
        check_unpacked(source.name, 16 * file.metadata.num_rows, source.size)  # two ids a row
        yield file
    except InputError:
        raise
    except (pyarrow.ArrowException, ValueError, LookupError, OverflowError) as error:
        raise InputError(f"{source.name} is not readable as Parquet: {error}") from error


def parquet_table(file: Any, name: str) -> Columns:
    """Return the table of a `parquet_file`, which is read a column at a time."""
    read = lru_cache(maxsize=1)(lambda title: file.read([title], use_threads=False).column(0))
    return arrow_table(file.schema_arrow, read, file.metadata.num_rows, name)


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
