"""The ways to cut every block of a partition. Each returns the model itself if it cuts nothing."""

from __future__ import annotations

import math

import numpy as np

from .._algebra.arrays import Flags, Floats
from .._moves.contrasts import contrasts, look_random
from .._moves.merge import merge_similar
from .._moves.profiles import profiles
from .._moves.spectral import cuts_by_edges, cuts_by_neighbours
from .._moves.split import best_cuts, split, surplus_of
from .._moves.subgraphs import Subgraphs
from .._moves.sweep import GREEDY, settle, sweep
from .._moves.topics import cuts_by_features
from .._moves.walks import walks
from .._objectives.blockmodel import Blockmodel, plainest
from .._objectives.guide import Guide
from .._runtime.keys import Keys

# Sweeps after a weak cut are a little colder than the posterior. That sharpens what is no noise,
# and is too warm to freeze noise in. H falls slowly, so it is judged over a span of them.
WARM, SPAN, MOST_SWEEPS = 1.2, 3, 100
# They end when each adds less than the first share to the saving over one block, or the second
# if little is left to find. A partition that saves nothing yet must make up that share of its loss.
DRIFT, SHARPENING = 0.0005, 0.01
# A sweep that moves this share of the nodes unsettles the others, so the next one visits all.
STIRRED = 0.05
# Structure that saves more nats than this for each node is strong. A further cut then matters only
# if its signal is twice that which walks look for otherwise, and they find it in half the steps.
STRONG = 15.0
# The constants below serve planted graphs near the threshold of detection. Their structure is weak
# if it saves fewer nats than this for each node, and very weak at a quarter of it.
WEAK = 2.0
# A weak cut is followed by another until the new blocks cost this many nats for each node, or for
# as long as the blocks that survive merging grow by this factor.
DEAREST, SURVIVING = 0.3, 1.25
# A cut without evidence starts as noise, and gets this many sweeps before H must drift down.
BLIND_SWEEPS = 8
# Blocks are cut in several ways at once, into up to about this many parts in all.
MOST_PARTS = 256
# A cut saves at most ln 2 for each edge. Each of those made at once may cost a tenth of that.
AFFORDABLE = 0.07
# From this many entries, a contrast of layers is first tried on one block in so many, if that makes
# enough blocks. Otherwise three layers that say nothing would more than double a fit's time.
SCREENED_ENTRIES, SCREENED, FEWEST_SCREENED = 1_000_000, 6, 4


def by_edges(model: Blockmodel, keys: Keys, surplus: float = -np.inf) -> Blockmodel:
    """Cut each block in two by its inner edges, if the cut has more than this surplus."""
    with Subgraphs(model, _all(model)) as subgraphs:
        Y = cuts_by_edges(subgraphs, keys)
        return split(model, Y, best_cuts(surplus_of(subgraphs, Y), 1, surplus))


def by_neighbours(model: Blockmodel, keys: Keys, chosen: Flags | None = None) -> Blockmodel:
    """Cut each chosen block, or all, in two, so that nodes with like neighbours stay together."""
    chosen = _all(model) if chosen is None else chosen
    with Subgraphs(model, chosen, masked=False) as rows:
        return split(model, cuts_by_neighbours(rows, keys), chosen[:, None])


def by_features(model: Blockmodel, keys: Keys) -> Blockmodel:
    """Cut each block in two, so that nodes with like features stay together."""
    return split(model, cuts_by_features(model, keys), _all(model)[:, None])


def by_walks(model: Blockmodel, keys: Keys) -> Blockmodel:
    """Cut the blocks in which walks find structure, and sharpen the cuts.

    A true cut may not pay alone: telling two halves apart can cost more than it saves, while
    telling sixty groups apart does not. So it cuts several times before it gives up. If it gives
    up, the blocks that it would have cut are left in doubt.
    """
    ahead = best = last = model
    plain, N, blindly = plainest(model.graph, model.objective).H, model.graph.N, False
    while True:
        keys, saving = keys / "deeper", abs(plain - best.H)
        # Where many nodes are in doubt, as on real graphs, the other rounds gain more in less time.
        is_brief = saving > (WEAK / 4 if model.doubt > STIRRED else STRONG) * N
        is_weak = not is_brief and saving < WEAK * N and not model.objective.communities_only
        cut = _cut_by_walks(ahead, keys, 4 if saving > STRONG * N else 2, blindly)
        unexplained, is_promising = cut.in_doubt.copy(), False
        if cut is not ahead:
            least = SHARPENING * saving * is_brief
            sharpen(cut, keys / "warm", plain, least, BLIND_SWEEPS * blindly)
            trial = cut.copy()
            settle(trial, keys / "cool", [2.0, GREEDY])
            trial = merge_similar(trial, 1, trial.B)
            settle(trial, keys / "settle", [GREEDY] * 2)
            is_cheap = not blindly and best is model and _price(cut) - _price(model) < DEAREST * N
            is_promising = is_weak and (is_cheap or trial.B >= SURVIVING * last.B)
            best, last = min(best, trial, key=lambda m: m.H), trial
        if is_promising:
            ahead = last if blindly else cut
        elif is_weak and not blindly and last.B > model.B and last.doubt > STIRRED:
            # Contrasts that are each too weak for walks to show can still sharpen one another.
            ahead, blindly = last if best is model else best, True
        else:
            best.in_doubt |= unexplained & (best is model)
            return best


def _cut_by_walks(model: Blockmodel, keys: Keys, signal: float, blindly: bool) -> Blockmodel:
    """Make the cuts that there is evidence for, or ``blindly``, each block's best one."""
    found = []
    for plane, contrast in enumerate(contrasts(model, keys / "contrasts")):
        if contrast is not None and _shows_nothing(model, contrast, keys / "few" / plane, signal):
            continue
        with Subgraphs(model, _all(model), masked=False, plane=plane, contrast=contrast) as rows:
            found.append(walks(rows, keys / plane, signal))
            if not plane and model.B > 1 and not model.objective.communities_only:
                found.append(profiles(rows, keys / "profiles"))
    cuts, evidence = (np.hstack(arrays) for arrays in zip(*found, strict=True))
    most = max(1, int(math.log2(MOST_PARTS / model.B)))
    while most > 1 and _price(model, 2**most) - _price(model) > most * AFFORDABLE * model.graph.E:
        most -= 1
    taken = best_cuts(evidence, 1, -np.inf) if blindly else best_cuts(evidence, most, 0)
    return split(model, cuts, taken)


def _shows_nothing(model: Blockmodel, contrast: Floats, keys: Keys, signal: float) -> bool:
    """Return whether a large graph's layers show nothing in M, nor in a sample of its blocks."""
    if model.B < SCREENED * FEWEST_SCREENED or model.graph.n_entries < SCREENED_ENTRIES:
        return False
    if not look_random(model):
        return False
    chosen = keys.bits(np.arange(model.B)).argsort() % SCREENED == 0
    with Subgraphs(model, chosen, masked=False, plane=1, contrast=contrast) as rows:
        return not (walks(rows, keys, signal).evidence[chosen] > 0).any()


def sharpen(model: Blockmodel, keys: Keys, plain: float, least: float, fewest: int = 0) -> None:
    """Make warm sweeps while each gains ``least``, or if that is 0, while H drifts down.

    ``plain`` is the H of one block.
    """
    lengths, nodes = [model.H], model.doubtful()
    for step in range(MOST_SWEEPS):
        moved = sweep(model, nodes, keys / step, WARM)
        lengths.append(model.H)
        span, saving = 1 if least else max(SPAN, step // SPAN), plain - model.H
        least_gain = max(least, DRIFT * saving, -SHARPENING * saving)
        enough = max(span * least_gain, math.sqrt(len(moved)))
        if step >= span + fewest and lengths[-1 - span] - lengths[-1] <= enough:
            break
        nodes = model.graph.free if len(moved) > STIRRED * model.graph.N else model.doubtful()


def _all(model: Blockmodel) -> Flags:
    return np.ones(model.B, bool)


def _price(model: Blockmodel, parts: int = 1) -> float:
    return float(Guide().count_cost(model, parts * model.blocks_by_type))
