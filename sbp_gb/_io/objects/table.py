"""A table of typed columns, whichever library holds it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Values = tuple[NDArray[Any], NDArray[np.bool_]]  # a column's values, and which are missing
_SAMPLE = 1000  # rows from which a column's kind is told


class Table(NamedTuple):
    """Columns that are converted only when they are asked for."""

    name: str
    headings: Sequence[Any]
    numeric: Sequence[bool]
    n_rows: int
    read: Callable[[int, NDArray[np.int64] | None], Values]  # of a column: some rows, or all
    row_labels: NDArray[Any] | None = None  # the index that pandas stored with it
    index_is_column: bool = False  # whether that index has a name, and is also the last column

    def column(self, k: int) -> Values:
        return self.read(k, None)

    def first_cells(self, k: int) -> list[Any]:
        return self.read(k, np.arange(min(self.n_rows, _SAMPLE // 5)))[0].tolist()

    def sample(self, k: int) -> list[Any]:
        """Return values from all over a column, since a table is often sorted by one."""
        rows = np.random.default_rng(0).choice(self.n_rows, min(self.n_rows, _SAMPLE), False)
        values, missing = self.read(k, np.sort(rows))
        return values[~missing].tolist()


def pandas_table(frame: Any, headings: Sequence[Any] | None = None) -> Table:
    """Return a DataFrame's columns."""

    def read(k: int, rows: Any) -> Values:
        series = frame.iloc[slice(None) if rows is None else rows, k]
        missing = series.isna().to_numpy()
        if missing.any() and series.dtype.kind != "f":  # integers would become floats
            return np.where(missing, np.array(None), series.array.astype(object)), missing
        return series.to_numpy(object if series.dtype.kind in "mM" else None), missing

    numeric = [dtype.kind in "iuf" for dtype in frame.dtypes]
    return Table("the table", headings or frame.columns.tolist(), numeric, len(frame), read)
