"""Ids that stay different nodes, though they may have been meant as one, or as none."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray

from .request import Request, excerpt

_ODD_SPACE = re.compile("[\xa0\u1680\u2000-\u200a\u202f\u205f\u3000]")
_UNSEEN = re.compile("[\xad\u200b\u200e\u200f\u2060\ufeff]")
_WHOLE = re.compile(r"-?\d+(\.0+)?")
_FLOAT = re.compile(r"-?\d{1,20}(\.0+|([.,]\d{1,20})?[eE][+-]?\d{1,2})")
_ROUNDED = re.compile(r"\d[.,]\d+E\+\d\d")
_MISSING = re.compile(r"(?i)#?n/?a|<na>|nan|null|none|nil|\\N|[-?.]|#[A-Z/0]+[!?]")


def note_lookalikes(nodes: NDArray[Any], request: Request) -> None:
    """Point out ids that differ only in what cannot be seen."""
    if nodes.dtype.kind not in "OU":
        return
    names = [node for node in nodes.tolist() if isinstance(node, str)]
    if all(map(str.isascii, names)):
        return
    spellings: dict[str, str] = {}
    for name in names:
        composed = unicodedata.normalize("NFC", name)
        shown = _UNSEEN.sub("", _ODD_SPACE.sub(" ", composed))
        shown = shown if shown == composed else shown.strip()
        if (twin := spellings.setdefault(shown, name)) == name:
            continue
        cause, way_out = "a no-break space or another unseen character", "replace that character"
        if unicodedata.normalize("NFC", twin) == composed:
            cause = "their Unicode normalization"
            way_out = "convert all ids with unicodedata.normalize('NFC', id)"
        request.note(
            f"the ids {twin!a} and {name!a} both show as {excerpt(shown)} but differ in {cause}. "
            f"Such ids were kept as different nodes; if they are one, {way_out}"
        )
        return


def note_odd_numbers(
    nodes: NDArray[Any], name: str, place_of: Callable[[str], str], request: Request
) -> None:
    """Point out 7.0 or 7E+00 beside 7, and NaN among integers: marks of ids saved as floats."""
    if not nodes.dtype.hasobject:
        return
    names = {node for node in nodes.tolist() if isinstance(node, str)}
    for odd in sorted(filter(_FLOAT.fullmatch, names)):
        value = float(odd.replace(",", "."))
        if value.is_integer() and (twin := str(int(value))) in names:
            request.note(
                f"{name} has both {twin!r} and {odd!r}, which were read as different nodes. If "
                "they are one, save both columns as integers"
            )
            break
        if _ROUNDED.fullmatch(odd):
            request.note(
                f"{place_of(odd)}: the id {odd!r} looks like a long number that a spreadsheet has "
                "rounded, which can merge nodes. Export the ids as text"
            )
            break
    missing = {*filter(_MISSING.fullmatch, names)}
    if missing and len(missing) < len(nodes) and all(map(_WHOLE.fullmatch, names - missing)):
        request.note(
            f"{place_of(min(missing))}: {min(missing)!r} stands among integer ids and was read as "
            "a node. If it marks a missing id, remove such rows"
        )
