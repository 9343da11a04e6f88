"""One summand of a description length."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

from .._scorers.scorer import Change, Outline

if TYPE_CHECKING:
    from .blockmodel import Blockmodel


class Part(ABC):
    """Its methods are collective, and what they return holds until nodes move."""

    @abstractmethod
    def length(self, model: Blockmodel) -> float: ...

    @abstractmethod
    def change(self, model: Blockmodel, merging: bool) -> Change:
        """Return its part of ΔS: of moves of nodes, or of whole blocks. Threads may share it."""

    @abstractmethod
    def sketch(self, model: Blockmodel, outline: Outline) -> None:
        """Add itself to the outline, exactly if it can, and otherwise by its slopes."""
