"""Scores that are read by attribute or by key, and print as a table."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from typing import Any


@dataclass(frozen=True, eq=False, repr=False)
class ScoreTable(Mapping[str, Any]):
    """The keys are a subclass's fields."""

    def __getitem__(self, name: str) -> Any:
        if name not in self.__dataclass_fields__:
            raise KeyError(name)
        return getattr(self, name)

    def __iter__(self) -> Iterator[str]:
        return (field.name for field in fields(self))

    def __len__(self) -> int:
        return len(fields(self))

    def to_dict(self) -> dict[str, Any]:
        """Return plain data for `json.dumps`; labels that JSON cannot hold become text."""
        return {
            name: [x if isinstance(x, int | float | str) else str(x) for x in value]
            if isinstance(value, tuple)
            else value
            for name, value in self.items()
        }

    def rows(self) -> list[tuple[str, str]]:
        """Return a name and a text for each line of the printed form."""
        raise NotImplementedError

    def _rows(self, n_true: int, n_found: int) -> list[tuple[str, str]]:
        scored = f"{self['n_nodes']:,}, in {n_true:,} true and {n_found:,} found blocks"
        figures = ((name, f"{x:.4f}") for name, x in self.items() if isinstance(x, float))
        return [("nodes scored", scored), *figures]

    def __repr__(self) -> str:
        return table(self.rows())


def table(rows: list[tuple[str, str]]) -> str:
    """Return names and texts as two aligned columns."""
    width = max(len(name) for name, _ in rows)
    return "\n".join(f"{name:<{width}}  {text}" for name, text in rows)
