"""What a result's features saved, and what marks each of its blocks in a bag of words."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.special import entr

from .._algebra.arrays import Cells, Ints, group_sums, row_of_entry
from .._algebra.features import side_by_side
from .._data.features import Feature, Features
from .._data.graph import Graph
from .._data.result import Result
from .._io.features import as_features
from .._runtime.errors import warn

_NAMED = 6  # features in one remark
_REPEATED = 0.9  # the share of their entropy that blocks and categories have in common
_COVERED = 0.5  # the least share of the nodes that a repeated feature is known for


def features_of(result: Any, graph: Graph, given: Any = ...) -> dict[str, Feature]:
    """Return the features that are given again, or else the attributes that the fit named."""
    if given is not ... or not isinstance(result, Result):
        return as_features(None if given is ... else given, graph)
    if (named := result.settings.get("features")) is None and any(result.feature_savings.values()):
        warn(
            "the result was fitted with features that it does not keep, so only the edges are "
            "used here. Pass features= again, or features=None to confirm this"
        )
    # `communities` may have left some out.
    return {k: x for k, x in as_features(named, graph).items() if k in result.feature_savings}


def fitted_names(result: Result | None) -> set[str]:
    """Return the names of the features that shaped a result, and of their attributes."""
    if result is None or not any(result.feature_savings.values()):
        return set()
    names, given = {*result.feature_savings}, result.settings.get("features", ())
    for own in given.values() if isinstance(given, Mapping) else [given]:
        names |= {own} if isinstance(own, str) else {*own}
    return names | {name.partition("[")[2].removesuffix("]") for name in names} - {""}


def remarks_on_features(result: Result, features: Features) -> tuple[str, ...]:
    """Say what each feature saved, and whether the blocks repeat one.

    ``features`` has all that were given. Those that the result has no saving for were left out.
    """
    savings: dict[str, float] = defaultdict(float)
    for name, feature in features.items():
        savings[feature.group or name] += result.feature_savings.get(name, 0.0)
    remarks, idle = [], [name for name, nats in savings.items() if not nats]
    if telling := sorted(savings.keys() - idle, key=lambda name: (-savings[name], name)):
        amounts = [f"{savings[name]:,.1f} nats on {name!r}" for name in telling]
        remarks.append(
            f"In describing the features, the blocks save {_joined(amounts)}. The blocks were "
            "fitted to these, so agreement with them is no evidence that the blocks are real."
        )
    if idle:
        is_kept = any((features[name].group or name) in idle for name in result.feature_savings)
        one = len(idle) == 1
        outcome = "had no say" if is_kept else f"{'was' if one else 'were'} left out"
        remarks.append(
            f"The feature{'s' * (not one)} {_joined([*map(repr, idle)])} saved nothing, and "
            f"{outcome}: {'it differs' if one else 'they differ'} no more than by chance between "
            "the blocks."
        )
    remarks += [
        f"The blocks merely repeat the feature {name!r}: each is nearly one of its values. To see "
        "whether the edges alone show these blocks, fit again without it."
        for name, feature in features.items()
        if result.feature_savings.get(name) and _is_repeated(feature, result.labels)
    ][:1]
    return tuple(remarks)


def telling_kinds(feature: Feature, labels: Ints) -> Cells:
    """Return each block and kind that is commoner there than overall, and T ln(T / expected)."""
    blocks, kinds, T = _by_block(feature, labels)
    excess = T * np.log(T * T.sum() / (group_sums(blocks, T)[blocks] * group_sums(kinds, T)[kinds]))
    return blocks[excess > 0], kinds[excess > 0], excess[excess > 0]


def _by_block(feature: Feature, labels: Ints) -> Cells:
    counts = side_by_side({"": feature})
    assert counts
    indptr, kinds, T = counts.by_block(labels, max(int(labels.max()) + 1, 1))
    is_kind = kinds < counts.n_kinds
    return row_of_entry(indptr)[is_kind], kinds[is_kind], T[is_kind]


def _is_repeated(feature: Feature, labels: Ints) -> bool:
    blocks, kinds, T = _by_block(feature, labels)
    if not _COVERED * len(labels) <= T.sum() <= len(labels):  # a bag may be a one-hot code
        return False
    joint, *own = (
        entr(x / T.sum()).sum() for x in (T, group_sums(blocks, T), group_sums(kinds, T))
    )
    return bool(sum(own) - joint >= _REPEATED * max(own))


def _joined(items: list[str]) -> str:
    if len(items) > _NAMED:
        items = [*items[: _NAMED - 1], f"{len(items) - _NAMED + 1:,} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))
