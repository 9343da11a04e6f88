"""A table of typed columns, whichever library holds it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._runtime.errors import InputError

Values = tuple[NDArray[Any], NDArray[np.bool_]]  # a column's values, and which are missing
_SAMPLE = 1000  # rows from which a column's kind is told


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
