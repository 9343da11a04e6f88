"""The small table that the tools around a fit return."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from html import escape
from typing import Any

from .._runtime.errors import require
from .._runtime.pickles import portable

_SHOWN_ROWS = 60


@portable
class Table:
    """Named columns, which show as a table at a prompt and in a notebook.

    ``table["name"]`` is a column, as a list, and a loop over the table gives each row as a tuple.

    Attributes
    ----------
    columns
        The names of the columns.
    remarks
        Sentences that are shown below the rows.
    """

    def __init__(
        self,
        columns: Mapping[Any, Sequence[Any]],
        formats: Mapping[Any, str] | None = None,
        remarks: Sequence[str] = (),
    ) -> None:
        # ``formats`` has a format specification for each column of numbers.
        self._cells = {name: list(cells) for name, cells in columns.items()}
        self._formats, self.columns = dict(formats or {}), tuple(columns)
        self.remarks = tuple(remarks)

    def to_pandas(self) -> Any:
        """Return the table as a DataFrame."""
        return require("pandas", "pandas", "to_pandas").DataFrame(self._cells)

    def __getitem__(self, column: Any) -> list[Any]:
        if column not in self.columns:
            raise KeyError(f"there is no column {column!r}; the columns are {self.columns}")
        return list(self._cells[column])

    def __iter__(self) -> Iterator[tuple[Any, ...]]:
        return zip(*self._cells.values(), strict=True)

    def __len__(self) -> int:
        return len(self._cells[self.columns[0]])

    def __reduce__(self) -> tuple[Any, ...]:
        return Table, (self._cells, self._formats, self.remarks)

    def __repr__(self) -> str:
        columns = []
        for name, texts in self._texts().items():
            pad, width = str.rjust if name in self._formats else str.ljust, max(map(len, texts))
            columns.append([pad(text, width) for text in texts])
        rows = ("  ".join(row).rstrip() for row in zip(*columns, strict=True))
        return "\n".join([*rows, *self._sentences()])

    def _repr_html_(self) -> str:
        sides = ["right" if name in self._formats else "left" for name in self.columns]
        rows: list[str] = []
        for texts in zip(*self._texts().values(), strict=True):
            tag = "td" if rows else "th"
            cells = zip(sides, map(escape, texts), strict=True)
            rows.append("".join(f'<{tag} style="text-align:{x}">{y}</{tag}>' for x, y in cells))
        # The classes keep MathJax from typesetting names that hold dollar signs.
        return (
            '<div class="tex2jax_ignore mathjax_ignore">'
            '<table style="margin:0;color:inherit;border-spacing:.6em 0">'
            + "".join(f"<tr>{row}</tr>" for row in rows)
            + f'</table><p style="max-width:50em">{"<br>".join(map(escape, self._sentences()))}</p>'
            "</div>"
        )

    def _texts(self) -> dict[Any, list[str]]:
        """Return each column's heading and shown cells."""
        return {
            name: [
                _on_one_line(str(name)),
                *(_on_one_line(cell_text(x, self._formats.get(name))) for x in cells[:_SHOWN_ROWS]),
            ]
            for name, cells in self._cells.items()
        }

    def _sentences(self) -> list[str]:
        more = len(self) - _SHOWN_ROWS
        return [f"... and {more:,} more, which to_pandas() lists."] * (more > 0) + [*self.remarks]


class ShownAsTable:
    """What shows as the table that it makes."""

    def _table(self) -> Table:
        raise NotImplementedError

    def to_pandas(self) -> Any:
        """Return a DataFrame with a row for each block."""
        return self._table().to_pandas()

    def __repr__(self) -> str:
        return repr(self._table())

    def _repr_html_(self) -> str:
        return self._table()._repr_html_()


def cell_text(cell: Any, form: str | None = None) -> str:
    """Return a cell as text. None and NaN are blank, and a list has commas between its items."""
    if isinstance(cell, list):
        return ", ".join(map(str, cell))
    if cell is None or (isinstance(cell, float) and cell != cell):
        return ""
    return format(cell, form) if form else str(cell)


def _on_one_line(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)
