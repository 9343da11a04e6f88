"""Turn `generate`'s arguments, or the name of a preset, into the constants of eq. 2."""

from __future__ import annotations

from itertools import product
from math import inf
from numbers import Real
from typing import Any

from .._runtime.errors import InputError, check_choice, check_count
from .blockmodel import Recipe

OVERLAPS = {"low": 1 / 5, "high": 1 / 2}
SIZE_VARIATIONS = {"low": 1 / 10, "high": 1 / 2}

# The EDiSt paper omits the exponent and the untruncated maximum. These two, with as many edges as
# the nodes' total degrees add up to, reproduce its Table III.
_STUDY_NODES = 22_599
_STUDY_EXPONENT = -2.5
_STUDY_MAXIMUM = _STUDY_NODES // 20

# A name says whether the minimum is truncated, the maximum is, and the sequence is duplicated.
PRESETS = {
    f"{low}{high}{duplicated}{n_blocks}": Recipe(
        n_nodes=_STUDY_NODES,
        n_blocks=n_blocks,
        degree_range=(10 if low == "T" else 1, 100 if high == "T" else _STUDY_MAXIMUM),
        degree_exponent=_STUDY_EXPONENT,
        duplicated=duplicated == "T",
        density=2.0 if duplicated == "T" else 1.0,
    )
    for low, high, duplicated, n_blocks in product("TF", "TF", "TF", (33, 150))
}


def make_recipe(preset: str | None, overlap: Any, size_variation: Any, **shape: Any) -> Recipe:
    """Return the checked recipe. ``shape`` holds the other fields, with None where not given."""
    given = {name: value for name, value in shape.items() if value is not None}
    levels: dict[str, Any] = {
        "overlap": _level("overlap", overlap, OVERLAPS),
        "size_variation": _level("size_variation", size_variation, SIZE_VARIATIONS),
    }
    if preset is not None:
        check_choice("preset", preset, PRESETS)
        recipe = PRESETS[preset]
        fixed = [*given, *(name for name in levels if levels[name] != getattr(recipe, name))]
        if fixed:
            raise InputError(f"preset {preset!r} fixes {', '.join(fixed)}; give one or the other")
        return recipe
    if "n_nodes" not in given:
        raise InputError("give the number of nodes, as in generate(5000), or a preset")
    N = given["n_nodes"] = check_count("n_nodes", given["n_nodes"], least=2)
    B = given["n_blocks"] = check_count("n_blocks", given.get("n_blocks", int(N**0.35)))
    if B > N:
        raise InputError(f"{N:,} nodes cannot fill {B:,} blocks; lower n_blocks")
    if "degree_range" in given:
        given["degree_range"] = _degree_range(given["degree_range"], N)
    exponent, shared = given.pop("degree_exponent", Recipe.degree_exponent), given.pop("shared", 0)
    if not (_is_number(exponent) and -inf < exponent <= 0):
        raise InputError(
            "degree_exponent is the power in p(θ) ∝ θ^exponent, so it must be a number of at most "
            f"0, such as -2.1, not {exponent!r}"
        )
    if not (_is_number(shared) and 0 <= shared <= 1):
        raise InputError(
            f"shared is a share of the nodes, from 0 to 1, such as 0.2, not {shared!r}"
        )
    if shared and B < 2:
        raise InputError("a shared node needs two blocks; raise n_blocks")
    return Recipe(**given, **levels, degree_exponent=float(exponent), shared=float(shared))


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _level(name: str, value: Any, levels: dict[str, float]) -> float:
    if isinstance(value, str) and value in levels:
        return levels[value]
    if _is_number(value) and 0 <= value < inf:
        return float(value)
    named = ", ".join(f"{word!r} ({number:g})" for word, number in levels.items())
    raise InputError(f"{name} must be {named} or a number from 0 up, not {value!r}")


def _degree_range(value: Any, n_nodes: int) -> tuple[int, int]:
    try:
        least, most = value
    except (TypeError, ValueError):
        raise InputError(f"degree_range must be a pair such as (10, 100), not {value!r}") from None
    least = check_count("the least degree", least)
    most = check_count("the greatest degree", most, least=least)
    limit = max(n_nodes, Recipe.degree_range[1])
    if most > limit:
        raise InputError(
            f"none of {n_nodes:,} nodes can have {most:,} neighbours; "
            f"end degree_range at {limit:,} or below"
        )
    return least, most
