"""Ids that stay different nodes, though they may have been meant as one, or as none."""

from __future__ import annotations

import unicodedata
from typing import Any

from numpy.typing import NDArray

from .request import Request, excerpt


def note_lookalikes(nodes: NDArray[Any], request: Request) -> None:
    """Point out ids that differ only in how an accented letter is encoded."""
    if nodes.dtype.kind not in "OU":
        return
    names = [node for node in nodes.tolist() if isinstance(node, str)]
    if all(unicodedata.is_normalized("NFC", name) for name in names):
        return
    spellings: dict[str, str] = {}
    for name in names:
        if (twin := spellings.setdefault(unicodedata.normalize("NFC", name), name)) != name:
            request.note(
                f"the ids {twin!a} and {name!a} both show as {excerpt(name)} but differ in their "
                "Unicode normalization. Such ids were kept as different nodes; if they are one, "
                "convert all ids with unicodedata.normalize('NFC', id)"
            )
            return
