"""Which columns of a table without a header hold the source, the target and the weight."""

from __future__ import annotations

from ..._runtime.errors import InputError
from ..rules.columns import counts_up, is_relation, named_columns
from ..rules.request import Request
from ..rules.roles import FEW_KINDS, Roles
from ..rules.text import is_number
from ..rules.weights import UNWEIGHTED

_LINKS = [{"->"}, {"-->"}, {"→"}, {"--"}]  # a column between the ends, as in "a -> b"
_UNIX_TIMES = (4e8, 2.2e9)  # 1982 to 2039, in seconds
_MAYBE_TIMES = [(1e8, 2e13), (1900_01_01, 2100_01_01)]
_FEW_ROWS = 5  # fewer show no pattern


def unheaded_columns(
    width: int, cells: list[list[str]], name: str, request: Request, is_konect: bool
) -> Roles:
    """Return the columns, and note what is assumed or left out."""
    named = named_columns(range(width), name, request)
    filled = [k for k in range(width) if cells_of(cells, k)]
    free = [k for k in (filled if len(filled) > 1 else range(width)) if k not in named]
    if len(free) > 2 and free[1] == 1 and (links := {*cells_of(cells, 1)}) in _LINKS:
        del free[1]
        if links == {"--"}:
            way = "directed=False"
            request.note(f"{name} joins nodes with --; if its edges are undirected, pass {way}")
    elif named[:2] == [None, None] and free[:3] == [0, 1, 2] and not is_konect:
        _drop_what_is_no_end(free, cells, name, request)
    if len(free) < named[:2].count(None):
        raise InputError(f"{name} has too few columns for a source, a target and a weight")
    source, target = (free.pop(0) if k is None else k for k in named[:2])
    has_layers = width > 3 and not is_konect and named[3] is None and _may_be_layers(cells)
    if has_layers and named[:2] == [1, 2] and named[2] != 0:
        del free[0]
        request.note(
            f"{name}: column 1 looks like layers, which were not told apart. To fit them as "
            "layers, pass layer=0"
        )
    elif has_layers and named[:2] == [None, None]:
        request.note(
            f"{name}: column 1 was read as the sources, but it has few values. If it holds layers, "
            "pass layer=0, or to add them up, source=1, target=2, weight=3; to confirm, "
            "source=0, target=1"
        )
        free = free[:1]
    if request.weight != "weight" or not free:
        return Roles(source, target, named[2], layer=named[3])
    k, values = free[0], cells_of(cells, free[0])
    column, confirm = f"{name}: column {k + 1}", f"weight={k}"
    if not any(map(is_number, values)):
        request.note(
            f"{column} holds no numbers and was left out. Name another with weight= and "
            f"its position from 0; to confirm, pass {UNWEIGHTED}"
        )
        return Roles(source, target, layer=named[3])
    numbers = [float(value) for value in values if is_number(value) and "," not in value]
    least, most = (min(numbers), max(numbers)) if len(numbers) == len(values) else (0, 0)
    if any(
        _UNIX_TIMES[0] < least / unit <= most / unit < _UNIX_TIMES[1] for unit in (1, 1e3, 1e6, 1e9)
    ):
        request.note(
            f"{column} looks like Unix times and was left out. If it holds weights, pass "
            f"{confirm}; to confirm, {UNWEIGHTED}"
        )
        return Roles(source, target, layer=named[3])
    is_years = len(values) >= _FEW_ROWS and 1900 < least < most < 2100
    if is_years or any(low < least and most < high for low, high in _MAYBE_TIMES):
        request.note(
            f"{column} looks like times but was the weight. To leave it out, pass {UNWEIGHTED}; "
            f"to confirm, {confirm}"
        )
    elif len(free) > 1 and not is_konect:
        request.note(
            f"{name} has no header; column {k + 1} was the weight. Name another with weight= and "
            f"its position from 0, or pass {UNWEIGHTED}; to confirm, {confirm}. If the ends are "
            "other columns, name them with source= and target=. If "
            "its rows are "
            'not edges, pass format="adjacency-list" or "adjacency-matrix"'
        )
    return Roles(source, target, k, layer=named[3])


def _may_be_layers(cells: list[list[str]]) -> bool:
    """Return whether rows are a layer, two ends and a weight, as multiplex networks list them."""
    first, second, third = ({*cells_of(cells, k)} for k in range(3))
    is_few = len(first) <= FEW_KINDS and 2 * len(first) <= min(len(second), len(third))
    return len(cells) >= _FEW_ROWS and is_few and 2 * len(second & third) >= len(second)


def _drop_what_is_no_end(
    free: list[int], cells: list[list[str]], name: str, request: Request
) -> None:
    """Take a column of row numbers, or one of relations between the ends, out of ``free``."""
    first, second, third = (cells_of(cells, k) for k in range(3))
    if not cells or min(map(len, (first, second, third))) < len(cells):
        return
    confirm = "source={0}, target={1}".format
    is_counted = len(cells) >= _FEW_ROWS and counts_up(first) and len({*second}) < len(second)
    is_counted &= len({*third}) > 2 and not {*second}.isdisjoint(third)
    if is_counted and not any(map(is_number, third)):
        del free[0]
        request.note(
            f"{name}: column 1 numbers the rows and was left out. If it holds the sources, pass "
            f"{confirm(0, 1)}; to confirm, {confirm(1, 2)}"
        )
    elif is_counted:
        request.note(
            f"{name}: column 1 was read as the sources, but it counts up as row numbers do. If it "
            f"holds those, pass {confirm(1, 2)}; to confirm, {confirm(0, 1)}"
        )
    elif is_relation(cells):
        del free[1]
        request.note(
            f"{name}: column 2 names a relation, such as {second[0]!r:.40}, and was left out. If "
            f"it holds the targets, pass {confirm(0, 1)}; to confirm, {confirm(0, 2)}"
        )
    elif _may_be_relation(first, second, third):
        request.note(
            f"{name}: column 2 was read as the targets, such as {second[0]!r:.40}. If it names a "
            f"relation between the other two, pass {confirm(0, 2)}; to confirm, {confirm(0, 1)}"
        )


def _may_be_relation(first: list[str], second: list[str], third: list[str]) -> bool:
    """Between numbers, a few words may as well be items that users have rated."""
    words = {*second}
    if len(second) < _FEW_ROWS or any(map(is_number, words)) or not words.isdisjoint(first):
        return False
    is_few = len(words) <= len(second) / 3 and len(words) < len({*third})
    return is_few and (not {*first}.isdisjoint(third) or not any(map(is_number, third)))


def cells_of(cells: list[list[str]], k: int | None) -> list[str]:
    """Return the fields of a column that are not empty."""
    return [fields[k] for fields in cells if k is not None and k < len(fields) and fields[k]]
