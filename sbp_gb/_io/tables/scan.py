"""The fast path for large tables of integer ids: one compiled pass over a chunk's bytes.

General parsers convert 007 to 7, so they would need a second pass to tell integers from names, and
they take several times as long. This one accepts only what is plain, and leaves any other chunk,
with all the wording of errors, to `parse_rows`.
"""

from __future__ import annotations

import io
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._runtime.compile import kernel
from ..rules.text import BLANKS
from .numerals import Marks
from .rows import Layout, Part

_TAB, _LF, _CR, _SPACE, _QUOTE, _HASH, _PERCENT, _ZERO = b'\t\n\r "#%0'
_UNUSED, _WEIGHT = 3, 2  # a column's role; 0 and 1 are the ids
_THREE_PLACES = re.compile(rb"\.\d{3}(?!\d)")
_ONE = np.uint64(1)  # unsigned indices spare numba its test for negative ones


def scan_rows(chunk: bytes, layout: Layout) -> Part | None:
    """Return a chunk's rows if they are all plain, and otherwise None. Releases the GIL."""
    source, target, weight, _ = layout.columns[:4]
    roles = np.full(layout.width, _UNUSED, np.uint8)
    roles[source], roles[target] = 0, 1
    if weight is not None:
        roles[weight] = _WEIGHT
    text = np.frombuffer(chunk if chunk.endswith(b"\n") else chunk + b"\n", np.uint8)
    out = np.empty((4, len(text) // 4 + 1), np.int64)  # a row takes at least four bytes
    n, whole = _scan(text, ord(layout.separator), roles, out)
    if n <= 0:
        return None
    weights, marks = None, Marks.NONE
    if weight is not None and not whole:
        if layout.decimal_comma or (weights := _fractions(chunk, layout, n)) is None:
            return None
        if layout.separator == ";" and b"." in chunk:
            # Only a weight below 1 shows by its value that a point marks no thousands.
            if not ((weights != 0) & (abs(weights) < 1)).any() and _THREE_PLACES.search(chunk):
                return None
            marks = Marks.DECIMAL_POINT if (weights != np.rint(weights)).any() else marks
    elif weight is not None and (out[_WEIGHT, :n] != 1).any():
        weights = out[_WEIGHT, :n].astype(np.float64)
    sources, targets = (e.astype(np.int32 if e.max() < 2**31 else np.int64) for e in out[:2, :n])
    return Part(sources, targets, weights, is_coded=False, marks=marks)


def _fractions(chunk: bytes, layout: Layout, n: int) -> NDArray[np.float64] | None:
    separator = None if layout.separator == BLANKS else layout.separator
    try:
        weights = np.loadtxt(
            io.BytesIO(chunk),
            delimiter=separator,
            usecols=layout.columns.weight,
            comments=None,
            ndmin=1,
            encoding="latin-1",
        )
    except ValueError:
        return None
    return weights if len(weights) == n else None


@kernel
def _scan(
    text: NDArray[np.uint8], separator: int, roles: NDArray[np.uint8], out: NDArray[Any]
) -> tuple[int, bool]:
    """Fill ``out[role]``; return the number of rows, or -1, and whether weights were integers."""
    i, n, whole = np.uint64(0), 0, True
    blank = _TAB if separator == _SPACE else _SPACE
    while i < len(text):
        if text[i] != _LF and text[i] != _CR:
            for column in range(len(roles)):
                if column:
                    if separator != _SPACE:
                        if text[i] != separator:
                            return -1, False
                        i += _ONE
                    elif text[i - _ONE] > _SPACE:
                        return -1, False
                while text[i] == _SPACE or text[i] == blank:
                    i += _ONE
                start, value = i, 0
                while _ZERO <= text[i] <= _ZERO + 9:
                    value = 10 * value + (text[i] - _ZERO)
                    i += _ONE
                is_integer = i - start == 1 or (1 < i - start < 19 and text[start] != _ZERO)
                if roles[column] >= _WEIGHT:
                    while _SPACE < text[i] < 127 and text[i] != separator:
                        if text[i] == _QUOTE or text[i] == _HASH or text[i] == _PERCENT:
                            return -1, False
                        is_integer = False
                        i += _ONE
                    if i == start and separator == _SPACE:
                        return -1, False
                    whole &= is_integer or roles[column] == _UNUSED
                elif not is_integer:
                    return -1, False
                out[roles[column], n] = value
                while text[i] == _SPACE or text[i] == blank:
                    i += _ONE
            n += 1
        if text[i] == _CR:
            i += _ONE
        if text[i] != _LF:
            return -1, False
        i += _ONE
    return n, whole
