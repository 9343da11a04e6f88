"""The round that the default search is made of: perturb, sweep, merge, regroup, cool, refit."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from .._moves.regroup import regroup
from .._moves.sweep import GREEDY, settle, sweep
from .._objectives.blockmodel import Blockmodel
from .._runtime.keys import Keys
from . import cuts
from .constraints import within
from .levels import Cut, halved, refitted
from .run import Limits

# A squeeze keeps this share of the blocks. Under the assortative model blocks must be of like
# volume, so on Wiki-Vote or the Internet graph no two can merge until the others have evened out.
SQUEEZED = 0.8
# The β of the sweeps after a cut, after a squeeze, and on each contracted graph.
APART, EVENING, GROUPS = (1.0, 1.0, 1.5, 3.0), (1.5, 1.5, 2.5), (1.0, 3.0)


class Round(NamedTuple):
    """How a round perturbs a partition, and the β of the sweeps that follow."""

    name: str
    perturb: Callable[[Blockmodel, Keys], Blockmodel] | None = None
    apart: tuple[float, ...] = ()  # before blocks merge again
    groups: tuple[float, ...] = ()
    cooling: tuple[float, ...] = ()
    level_cut: Cut = halved  # how the upper levels of a hierarchy are cut


def _squeezed(model: Blockmodel, keys: Keys) -> Blockmodel:
    B = max(1, min(model.B - 1, round(SQUEEZED * model.B)))
    squeezed = within(model, Limits(B, B), keys)
    squeezed.in_doubt |= squeezed is not model
    return squeezed


MERGE = Round("merge")
SETTLE = Round("settle", None, (3.0,), GROUPS, (3.0,))
WALKS = Round("walks", cuts.by_walks)
SPLIT = Round("split", partial(cuts.by_edges, surplus=0), APART, GROUPS, (3.0,))
NEIGHBOURS = Round("neighbours", cuts.by_neighbours, APART, GROUPS, (3.0,))
EDGES = Round("edges", cuts.by_edges, APART, GROUPS, (3.0,))
FEATURES = Round("features", cuts.by_features, APART, (), (3.0,))
SQUEEZE = Round("squeeze", _squeezed, EVENING, GROUPS, (2.0, 4.0))
PERTURBATIONS = NEIGHBOURS, EDGES, SQUEEZE
REFIT = Round("finish", level_cut=cuts.by_edges)
FINISH = Round("finish", None, (), (8.0, GREEDY), (GREEDY, GREEDY), cuts.by_edges)


def one_round(start: Blockmodel, kind: Round, limits: Limits, keys: Keys) -> Blockmodel:
    """Return the partition that the round ends with, whose H may be higher than the start's."""
    B, model = start.B, kind.perturb(start, keys / "shake") if kind.perturb else start
    if kind.perturb and model is start:
        return start
    _cool(model, kind.apart, keys / "apart")
    # A small block pays only once it has cooled, so the most promising one is kept until then.
    kept = min(B + 1, model.B) if kind.cooling else 1
    model = within(model, Limits(*(max(end, kept) for end in limits)), keys / "merge")
    if kind.groups and model.B > 1:
        regroup(model, keys / "regroup", kind.groups)
    if kind.cooling:
        _cool(model, kind.cooling, keys / "cool")
        model = within(model, limits, keys / "merge again")
    settle(model, keys / "settle", [GREEDY] * (1 if kind.cooling else 3))
    return refitted(model, keys / "levels", kind.level_cut, lazily=kind.perturb is not None)


def _cool(model: Blockmodel, betas: tuple[float, ...], keys: Keys) -> None:
    for step, beta in enumerate(betas):
        sweep(model, model.doubtful(), keys / step, beta)
