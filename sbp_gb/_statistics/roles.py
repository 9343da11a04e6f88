"""The part that each block plays, in one word. docs/tools.md defines the words."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from .._algebra.arrays import Ints

_BUSIER = 2  # the ratio of mean degrees that sets a core apart from its periphery
_MUCH = 0.25  # the share of a block's edges that makes it a core or a periphery
_MARKED = 0.1  # how far from chance towards all of its edges a block must lean to have a role
_ONE_WAY = 0.9  # the share of its edges with other blocks that leave a source, or enter a sink


def roles_of(M: sparse.csr_array, sizes: Ints, types: Ints) -> list[str]:
    """Return each block's role, given its number of linked nodes and the code of its type.

    Only sources and sinks depend on direction. Each role is judged within a type, so that the two
    sides of a bipartite graph have none merely for being sides.
    """
    S, B = sparse.coo_array(M + M.T), len(sizes)
    S.eliminate_zeros()
    r, s, d, n = S.row, S.col, S.sum(axis=1), sizes.clip(min=1)
    share, of_type = S.data / d[r], np.bincount(types, d)[types]

    # The share of r's edges that s would get if only types and degrees mattered.
    pairs = np.unique(types[r] * B + types[s], return_inverse=True)[1]
    chance = np.bincount(pairs, S.data)[pairs] / of_type[r] * d[s] / of_type[s]
    is_marked = share - chance > _MARKED * (1 - chance) + 1e-9
    excess = np.where(is_marked, share - chance, 0)
    own, other = np.zeros((2, B))
    own[r[r == s]] = excess[r == s]
    np.maximum.at(other, r[r != s], excess[r != s])

    # r depends on s if s is much busier, and a node of s is a likelier neighbour than one of r.
    busyness = d / n * np.bincount(types, sizes)[types] / np.where(of_type > 0, of_type, 1)
    depends = (busyness[s] >= _BUSIER * busyness[r]) & (S.data / n[s] > (S.diagonal() / n)[r])
    upward, downward = (np.bincount(end, S.data * depends, B) for end in (r, s))

    leaving, entering = (M.sum(axis=axis) - M.diagonal() for axis in (1, 0))

    def mostly(own: Any) -> Any:
        between = leaving + entering
        is_usual = np.bincount(types, own) >= _ONE_WAY * np.bincount(types, between)
        return (2 * between >= d) & (own >= _ONE_WAY * between) & ~is_usual[types]

    rules = {
        "isolated": d == 0,
        "source": mostly(leaving),
        "sink": mostly(entering),
        "periphery": upward >= np.max([_MUCH * d, downward, S.diagonal()], axis=0),
        "core": downward >= _MUCH * d,
        "community": (own > 0) & (own >= other),
        "partner": other > 0,
    }
    return np.select([*rules.values()], [*rules], "mixed").tolist()
