"""Which numbers may be weights, under each reading of them, and what is said about the others."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._data.values import RANK
from ..._runtime.errors import InputError
from .request import Request

UNWEIGHTED = "weight=None"
MEASURED = 'weight_model="normal"'
SIGNED = 'weight_model="sign"'
_LARGEST_E_VALUE = 10  # BLAST reports none above this by default
_TINY = 1e-9  # of the largest weight
_LOWEST = -np.finfo(float).max
_LEAST = {"counts": 0.0, "normal": _LOWEST, "lognormal": 5e-324, "sign": _LOWEST, RANK: _LOWEST}


def are_allowed(weights: NDArray[np.float64], request: Request) -> bool:
    """Return whether all the numbers can be weights. Any can, where weights are to be ignored."""
    if request.weight is None or not weights.size:
        return True
    return bool(weights.min() >= _LEAST[request.weight_model] and weights.max() < np.inf)


def checked_weights(
    values: Iterable[Any], where: Callable[[int], str], request: Request
) -> NDArray[np.float64]:
    """Return weights as floats, or refuse the first bad one at the place ``where(k)``."""
    if isinstance(values, np.ndarray) and values.dtype.kind in "biuf":
        weights = values.astype(np.float64, copy=False)
    else:
        weights = np.array([_number(value, k, where) for k, value in enumerate(values)], np.float64)
    if are_allowed(weights, request):
        return weights
    k = int(np.argmin((weights >= _LEAST[request.weight_model]) & (weights < np.inf)))
    weight = f"the weight {weights[k]:g}"
    if not np.isfinite(weights[k]):
        cause = "not a number" if np.isnan(weights[k]) else "infinite"
        raise _bad_weight(where(k), f"{weight} is {cause}")
    if request.is_measured:
        raise InputError(
            f'{where(k)}: {weight} is not positive, so it has no logarithm for "lognormal". Use '
            f"{MEASURED}, which takes any number"
        )
    refusal = not_counts(where(k), f"{weight} is negative")
    raise InputError(
        request.followable(f"{refusal}. If they tell friends from foes, pass {SIGNED}")
    )


def not_counts(place: str, cause: str) -> InputError:
    """Return the refusal of weights that could be measurements, but cannot be counts."""
    return InputError(
        f"{place}: {cause}. Weights are read as counts of edges; if they are measurements, pass "
        f"{MEASURED}, or ignore all weights with {UNWEIGHTED}"
    )


def note_e_values(weights: NDArray[np.float64] | None, request: Request) -> bool:
    """Point out listed weights that crowd towards zero over many orders of magnitude."""
    ranks, weights = request.ranks, np.empty(0) if weights is None else weights
    least, most = weights.min(initial=0), weights.max(initial=0)
    if ranks.any(bool(least < 0 or most > _LARGEST_E_VALUE)):
        return False
    n_tiny = np.count_nonzero(weights < _TINY * ranks.concatenate(np.array([most])).max())
    n_zero = len(weights) - np.count_nonzero(weights)
    n_tiny, n_zero, n = ranks.sum(np.array([n_tiny, n_zero, len(weights)])).tolist()
    if is_likely := n_tiny - n_zero > max(n - n_zero, 1) / 4:
        lost = f", and the {n_zero:,} of weight 0 were dropped" * (n_zero > 0)
        request.note(
            "the weights look like e-values or p-values, of which the smallest are the best. But a "
            f"larger weight was read as a stronger edge{lost}. Pass {UNWEIGHTED}, or give "
            "scores that grow with the match, such as bit scores"
        )
    return is_likely


def note_fractions(weights: NDArray[np.float64] | None, request: Request) -> None:
    """Say what it means to read weights that are not whole numbers as counts."""
    if request.ranks.any(weights is not None and bool((weights != np.rint(weights)).any())):
        request.note(
            "some weights are not whole numbers. The model reads a weight as a count of edges, "
            "so the weights' scale changes the number of blocks. If they are measurements, pass "
            f"{MEASURED}; or rescale them so that 1 is one observation, ignore them with "
            f"{UNWEIGHTED}, or fix n_blocks="
        )


def note_missing(n_missing: int, n_edges: int, name: str, request: Request) -> None:
    """Say that edges without a weight count 1, or refuse them where weights are measurements."""
    lack = f"{name}: {n_missing:,} of {n_edges:,} edges have no weight"
    if n_missing and request.is_measured:
        raise InputError(
            f'{lack}, and weight_model="{request.weight_model}" needs a value on each; fill them '
            "in or remove those edges"
        )
    if n_missing:
        request.note(f"{lack} and count 1")


def _number(value: Any, k: int, where: Callable[[int], str]) -> float:
    try:
        if not isinstance(value, np.complexfloating | np.datetime64 | np.timedelta64):
            return float(value)
    except (TypeError, ValueError, OverflowError):
        pass
    if value is None or (isinstance(value, str) and not value):
        raise _bad_weight(where(k), "the weight is missing")
    raise _bad_weight(where(k), f"the weight {value!r:.60} is not a real number")


def _bad_weight(place: str, cause: str) -> InputError:
    return InputError(f"{place}: {cause}. Correct it, or ignore all weights with {UNWEIGHTED}")
