"""Partitions of one graph, ranked by description length."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from .._runtime.errors import require
from .._runtime.pickles import portable
from .result import Result
from .settings import as_model
from .table import ShownAsTable, Table

# Column of `to_pandas`: its heading in a display, and the format of its numbers.
_COLUMNS = {
    "name": ("", ""),
    "fitted": ("Origin", ""),
    "objective": ("Model", ""),
    "degrees": ("Degrees", ""),
    "n_blocks": ("Blocks", ","),
    "description_length": ("H, nats", ",.1f"),
    "above_best": ("Above best", ",.1f"),
}


@portable
class Comparison(ShownAsTable, Mapping[Any, Result]):
    """What `compare` returns: a read-only {name: Result}, from the shortest description up.

    It shows as a table at a prompt and in a notebook.

    Attributes
    ----------
    one_block
        The H of no partition: of one block, or of one for each type, under the objective that suits
        it best. The table marks each partition that is worse. None if it was pickled without this.
    remarks
        Sentences on what was left out, or may surprise.
    """

    def __init__(
        self,
        results: Mapping[Any, Result],
        given: Collection[Any],
        remarks: Sequence[str],
        one_block: float | None = None,
    ) -> None:
        self.one_block = one_block
        # Rounded, so that a given partition does not displace the same one that a fit found.
        ranked = sorted(results.items(), key=lambda item: round(item[1].description_length, 6))
        self._results, self._given, self.remarks = dict(ranked), tuple(given), tuple(remarks)

    @property
    def best(self) -> Result:
        """The result with the shortest description."""
        return next(iter(self._results.values()))

    @property
    def above_best(self) -> dict[Any, float]:
        """{name: nats} by which each description is longer than the best."""
        least = self.best.description_length
        return {name: max(x.description_length - least, 0.0) for name, x in self.items()}

    def to_pandas(self) -> Any:
        """Return the table as a DataFrame, indexed by name."""
        pandas = require("pandas", "pandas", "Comparison.to_pandas")
        return pandas.DataFrame(self._rows(), columns=[*_COLUMNS]).set_index("name")

    def __getitem__(self, name: Any) -> Result:
        return self._results[name]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def __reduce__(self) -> tuple[Any, ...]:
        return Comparison, (self._results, self._given, self.remarks, self.one_block)

    def _rows(self) -> list[tuple[Any, ...]]:
        rows = []
        for (name, result), above in zip(self.items(), self.above_best.values(), strict=True):
            model = as_model(result.settings["objective"])
            objective = (model.name, model.degrees) if model else ("challenge", None)
            figures = result.n_blocks, result.description_length, above
            rows.append((name, name not in self._given, *objective, *figures))
        return rows

    def _table(self) -> Table:
        rows = [(str(x), "fitted" if fit else "given", *rest) for x, fit, *rest in self._rows()]
        columns = dict(zip(dict(_COLUMNS.values()), zip(*rows, strict=True), strict=True))
        formats = {heading: form for heading, form in _COLUMNS.values() if form}
        sentences = [*self._verdict(), *self.remarks]
        if any(worse := [*map(self._is_worse, self.values())]):
            columns["Note"] = tuple("worse than no partition" * x for x in worse)
            sentences.append(f"With no partition, H is {self.one_block:,.1f} nats.")
        return Table(columns, formats, sentences)

    def _is_worse(self, result: Result) -> bool:
        is_divided = result.n_blocks > len({*(result.block_types or [None])})
        return is_divided and result.description_length > (self.one_block or math.inf)

    def _verdict(self) -> list[str]:
        if len(self) == 1:
            return []
        (first, _), (second, gap), *_ = self.above_best.items()
        if gap < 0.05:
            return [f"The best are {first} and {second}, which tie."]
        return [f"The best is {first}, {gap:,.1f} nats shorter than {second}."]
