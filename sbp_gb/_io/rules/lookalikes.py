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
NO_NUMBER = re.compile(r"(?i)#?n/?a|<na>|nan|null|none|nil|\\N|[-?.]|#[A-Z/0]+[!?]")


def note_lookalikes(nodes: NDArray[Any], is_listed: bool, request: Request) -> None:
    """Point out ids that differ only in type, letter case, width, or what cannot be seen."""
    if nodes.dtype.kind not in "OU":
        return
    # An input that lists both 1 and "1" as nodes means them to differ.
    kinds = (str,) if is_listed else (str, int, float)
    ids = [node for node in nodes.tolist() if isinstance(node, kinds)]
    shown = [*map(str, ids)]
    if not all(map(str.isascii, shown)):
        shown = [*map(_shown, shown)]
    folded = [unicodedata.normalize("NFKC", text).casefold() for text in shown]
    if len({*folded}) == len(folded):
        return
    first: dict[str, int] = {}
    j, k = next((j, k) for k, text in enumerate(folded) if (j := first.setdefault(text, k)) != k)
    if str(ids[j]) == str(ids[k]):
        cause, way_out = "their type", "give all ids the same type"
    elif shown[j] != shown[k]:
        cause, way_out = "letter case or width", "spell them alike"
    elif len({unicodedata.normalize("NFC", str(ids[i])) for i in (j, k)}) == 1:
        cause = "their Unicode normalization"
        way_out = "convert all ids with unicodedata.normalize('NFC', id)"
    else:
        cause, way_out = "a no-break space or another unseen character", "replace that character"
    alike = (
        f"both show as {excerpt(shown[j])} but differ" if shown[j] == shown[k] else "differ only"
    )
    request.note(
        f"the ids {ids[j]!a} and {ids[k]!a} {alike} in {cause}. Such ids were kept as different "
        f"nodes; if they are one, {way_out}"
    )


def _shown(name: str) -> str:
    composed = unicodedata.normalize("NFC", name)
    shown = _UNSEEN.sub("", _ODD_SPACE.sub(" ", composed))
    return shown if shown == composed else shown.strip()


def note_sums(ids: list[Any], name: str, request: Request) -> None:
    """Point out a spreadsheet's row or column of totals."""
    if sums := [i for i in ids if str(i).casefold() in ("total", "totals", "sum", "grand total")]:
        request.note(f"{name}: {sums[0]!r} was read as a node. If it holds sums, remove them")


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
    missing = {*filter(NO_NUMBER.fullmatch, names)}
    if missing and len(missing) < len(nodes) and all(map(_WHOLE.fullmatch, names - missing)):
        request.note(
            f"{place_of(min(missing))}: {min(missing)!r} stands among integer ids and was read as "
            "a node. If it marks a missing id, remove such rows"
        )
