"""What the caller asked a reader for, and what the reader has had to assume."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Hashable
from dataclasses import dataclass, field

from .._runtime.errors import InputWarning
from .._runtime.ranks import Ranks


@dataclass
class Request:
    """The columns to read, the ranks that read them, and the warnings that have not been issued."""

    weight: Hashable = "weight"
    source: Hashable = None
    target: Hashable = None
    ranks: Ranks = field(default_factory=Ranks)
    notes: list[str] = field(default_factory=list)

    def note(self, assumption: str) -> None:
        """Hold a warning back until the input is accepted, so that a refusal comes alone."""
        self.notes.append(assumption)

    def warn(self) -> None:
        """Issue the notes once, on the first rank, at the line of the user's call."""
        level, frame = 1, inspect.currentframe()
        while frame and frame.f_globals.get("__name__", "").startswith("sbp_gb."):
            level, frame = level + 1, frame.f_back
        if self.ranks.rank == 0:
            for note in dict.fromkeys(self.notes):
                warnings.warn(note, InputWarning, stacklevel=level)
        self.notes.clear()


def excerpt(text: str) -> str:
    """Return the start of some input, quoted for a message."""
    text = text.strip()
    return repr(text if len(text) <= 60 else text[:59] + "…")
