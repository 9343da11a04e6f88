"""The finest groups that the edges prove: gathered from below, or cut from above."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from .._algebra.arrays import Ints, of, renumbered
from .._algebra.derived import subgraph
from .._algebra.network import Network, cleared_graph, pieces
from .._data.settings import SplitMerge
from .._moves.gather import Rule, gathered_in_levels
from .._objectives.assortative import Assortative, length_of_one
from .._objectives.blockmodel import Blockmodel
from .._objectives.degrees import Uniform
from .._objectives.guide import Guide
from .._runtime.keys import Keys
from .._runtime.threads import team_size
from .._search.below import levels
from .._search.growth import grow
from .._search.run import Limits, Run
from .._search.split_merge import settled, split_merge
from .._search.starts import from_above, has_small_communities
from .evidence import proven
from .groups import Groups, swept
from .mending import mended

# Single nodes gather poorly into weak groups of more nodes than this, so those are also cut.
LARGE_GROUPS = 100
# Groups below the resolution 1, or from a warm start, must keep this share of the modularity.
KEPT = 0.85


def finest(net: Network, keys: Keys, parents: Ints | None = None) -> Groups:
    """Return the level of lowest H, swept again. If none beats one block, a coarse one."""
    plain, best = length_of_one(net.graph), None
    for level in levels(net, lambda groups: proven(groups)[0], keys, parents):
        if best is None or (level.resolution == 1 and plain <= best.H):
            best = level
        elif level.H < best.H:
            is_poor = level.net.surplus.sum() <= KEPT * best.net.surplus.sum()
            best = best if level.resolution < 1 and is_poor else level
        elif plain > best.H and 4 * level.resolution <= best.resolution:
            break
    assert best is not None
    labels, rule = best.labels, Rule(max(best.resolution, 1), parents)
    del best, level
    return swept(net, labels, rule, keys)


def needs_cuts(net: Network, fine: Groups | None, keys: Keys) -> bool:
    """Return whether large groups with few triangles may be left, beyond any proven ones."""
    k, B = net.graph.entries[net.graph.entries > 0], proven(fine.net.graph)[1] if fine else 3
    # Proven groups gain little from cuts if many of their nodes are leaves or hubs.
    if len(k) < LARGE_GROUPS * B or (fine and k.mean() * (1 / k).mean() > 2):
        return False
    return not has_small_communities(net.graph, keys)


def cut(net: Network, start: Groups | None, keys: Keys, should_stop: Callable[[], bool]) -> Groups:
    """Cut some groups, or the whole graph, for as long as that pays, as `partition` does."""
    graph, labels = net.graph, net.singles
    if len(linked := np.flatnonzero(net.d)) < graph.N:
        graph = cleared_graph(subgraph(graph, linked))
    objective = Assortative(Uniform()) if graph.whole_weights else Guide()
    run = Run(graph, objective, Limits(1, graph.N), keys, team_size(), should_stop)
    if start is None:
        found = settled(run, from_above(run, run.graph, 1))
    else:
        model = Blockmodel(run.graph, Guide(), renumbered(start.labels[linked]))
        grown = grow(run, run.step("start", run.graph, lambda *_: model))
        found = split_merge(run, run.graph, grown, SplitMerge(effort=0.1))
    labels[linked] = net.N + found.model().labels
    return mended(net, pieces(net.graph, renumbered(labels)), Rule())._replace(resolution=math.inf)


def finer(net: Network, top: Groups, min_size: int, keys: Keys) -> Groups | None:
    """Return the finest proven groups inside the communities, if their H is the lower."""
    fine = finest(net, keys, top.labels)
    found = mended(net, pieces(net.graph, fine.labels), Rule(parents=top.labels), min_size)
    is_proven = found.net.N > top.net.N and proven(found.net.graph) < proven(top.net.graph)
    return found._replace(resolution=fine.resolution) if is_proven else None


def levels_between(fine: Groups, top: Groups, keys: Keys) -> list[Groups]:
    """Return the levels from ``fine`` to ``top``, each with at most half the groups of the last."""
    found, resolution = [fine], fine.resolution
    while (resolution := resolution / 2) > 1:
        labels, net, _ = found[-1]
        rule = Rule(resolution, of(labels, top.labels))
        into = gathered_in_levels(net, rule, keys / len(found))[0]
        into, groups, _ = mended(net, pieces(net.graph, into), rule)
        fewest, n, most = (np.count_nonzero(x.outer) for x in (top.net, groups, net))
        if 2 * fewest <= n <= most / 2 and top.net.N < groups.N < net.N:
            found.append(Groups(into[labels], groups))
    return [*found, top]
