"""The course of the search for communities."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._algebra.arrays import Flags, Ints, group_sums, of, renumbered
from .._algebra.derived import subgraph
from .._algebra.network import Network, cleared_graph, components, pieces
from .._data.features import Features
from .._data.result import Phase
from .._moves.gather import Rule, gathered, gathered_in_levels
from .._objectives.assortative import Assortative, length_of_groups, length_of_one
from .._objectives.blockmodel import Blockmodel
from .._objectives.degrees import Uniform
from .._objectives.guide import Guide
from .._runtime.keys import Keys
from .._runtime.threads import team_size
from .._search.below import levels, with_pins_joined
from .._search.growth import grow
from .._search.run import Limits, Run, Stop
from .._search.split_merge import settled
from .._search.starts import from_above, has_small_communities
from .dividing import divided, with_leaves_pooled
from .evidence import Evidence, beside_shuffles, by_length, proven
from .features import swept, useful, with_likeness
from .joining import clouds, joined, refined
from .mending import are_below_chance, at_most, mended
from .spreading import spread

# Single nodes gather poorly into weak groups of more nodes than this, so those are also sought by
# cuts from above.
LARGE_GROUPS = 100
# Groups below the resolution 1 are taken only if they keep this share of the modularity.
KEPT = 0.85
# A warm start's groups part only at the resolution over this, and join only at it times this.
# A node moves only for the inverse of this many edges.
INERTIA = 2.0


class Wishes(NamedTuple):
    """What the caller has asked of the communities. The arrays are in the order of the network."""

    limits: Limits
    resolution: float = 1.0
    min_size: int = 1
    max_size: int | None = None
    hierarchy: bool = False
    init: Ints | None = None
    is_left: Flags | None = None  # of a graph with two sides
    features: Features | None = None


class Found(NamedTuple):
    levels: list[Ints]  # finest first
    evidence: Evidence
    converged: bool
    n_parts: int
    n_in_pieces: int  # groups of the finest level that are not connected
    n_below_chance: int
    features: tuple[str, ...]  # those that were used

    @property
    def has_structure(self) -> bool:
        return bool(self.evidence.divides or self.evidence.parts_saving > 1e-6)


class Groups(NamedTuple):
    """A partition, its contracted graph, and the resolution at which its nodes have been swept."""

    labels: Ints
    net: Network
    resolution: float = 1.0


@dataclass
class Search:
    whole: Network
    wishes: Wishes
    keys: Keys
    should_stop: Callable[[], bool]
    report: Callable[[Phase], None]

    def run(self) -> Found:
        """Find the communities. After a stop, the best so far are still made to meet the wishes."""
        wishes, self._may_stop, converged = self.wishes, True, False
        self._started, self._sent = time.perf_counter(), self.whole.graph.ranks.bytes_sent
        self.whole = self.whole._replace(graph=replace(self.whole.graph, poll=self._poll))
        self.net, self.nodes = with_pins_joined(self.whole)
        self.evidence, self.latest, self.used = Evidence(), self.net.singles, {}
        edges_alone, nodes = self.net, self.nodes
        with suppress(Stop):
            self.latest, converged = self._top().labels, True
        self._may_stop = False
        if not converged and len(self.latest) == self.latest.max() + 1:
            self.latest = self._parts(self.net)
        found = [self._within_limits(self.latest)]
        if wishes.hierarchy and wishes.resolution < math.inf and self.evidence.divides:
            found = [*self._finer_levels(found[0]), *found]
        while wishes.max_size and found[0].net.graph.sizes.max() > wishes.max_size:
            found.insert(0, self._smaller(found[0], wishes.max_size, self.keys / len(found)))
        finest, n_in_pieces = found[0], 0
        labels, n_parts = finest.labels[nodes], self.n_parts
        is_limited = wishes.max_size or wishes.limits.most < self.whole.N
        if is_limited or self.used or len(self.net.graph.pinned):
            n_pieces = np.bincount(of(pieces(self.whole.graph, labels), labels))
            n_in_pieces = int(np.count_nonzero(n_pieces > 1))
        groups = edges_alone.contracted(finest.labels) if self.used else finest.net
        is_sparse = are_below_chance(groups) & (groups.graph.sizes > 1)
        counts = n_parts, n_in_pieces, int(is_sparse.sum()), tuple(self.used)
        return Found([level.labels[nodes] for level in found], self.evidence, converged, *counts)

    def _top(self) -> Groups:
        """Return the communities, before the limits on their number and their sizes."""
        wishes, keys, faint = self.wishes, self.keys, None
        n_fixed = len(self.net.graph.pinned)
        is_known = 1 < n_fixed == wishes.limits.most  # every community has its label already
        if wishes.features or not is_known:
            top = self._communities()
        if savings := wishes.features and useful(wishes.features, self.by_edges[self.nodes]):
            both, faint = with_likeness(self.whole, wishes.features, savings, keys / "likeness")
            self.used = {name: wishes.features[name] for name in savings}
            self.net, self._both = with_pins_joined(both)[0], both
        if is_known:
            labels = spread(both if faint else self.whole)
            labels[labels < 0] = np.bincount(labels[labels >= 0]).argmax()
            top = Groups(labels := of(self.nodes, labels), self.net.contracted(labels))
            if not faint:
                top = self._swept(labels, Rule(), keys)
            self.evidence = by_length(self.net, top.labels, top.net)._replace(is_given=True)
        else:
            top = self._at_resolution(self._communities() if faint else top)
            if wishes.init is not None:
                top = self._from_init(top, of(self.nodes, wishes.init))
        if faint:
            labels = swept(faint, self.used, top.labels[self.nodes], keys / "features")
            top = Groups(labels := of(self.nodes, labels), self.net.contracted(labels))
        return self._done("features" if faint else "spread", top) if faint or is_known else top

    def _communities(self) -> Groups:
        """Return the communities at resolution 1, or the graph's parts if nothing divides them."""
        net, keys = self.net, self.keys
        fine = self._done("gather", self._finest(keys / "finest"))
        self.evidence = by_length(net, fine.labels, fine.net)
        if self._needs_cuts(fine):
            cut = self._from_above(fine if self.evidence.divides else None, keys / "above")
            other = by_length(net, cut.labels, cut.net)
            if other.divides and proven(cut.net.graph) < proven(fine.net.graph):
                fine, self.evidence = self._done("cut", cut), other
        if not self.evidence.divides:
            parts = components(fine.net.graph)[fine.labels]
            is_left = None if len(net.graph.pinned) else self.wishes.is_left
            deviations, n = beside_shuffles(net, parts, is_left, keys / "shuffles")
            self.evidence = self.evidence._replace(deviations=deviations, n_shuffles=n)
        self.by_edges = fine.labels
        if not self.evidence.divides:
            into = self._parts(fine.net)
            return Groups(into[fine.labels], fine.net.contracted(into))
        if self.evidence.n_shuffles and (are_islands := fine.net.outer == 0).any():
            # The shuffles judged each part by its own chance, which the levels did not.
            labels = divided(net, fine.labels, are_islands, net.N, keys / "islands")
            fine = Groups(labels, net.contracted(labels), math.inf if are_islands.all() else 1)
        into, groups = joined(fine.net, Rule(), keys / "join")
        if fine.resolution > 1 and groups.d @ groups.d < 1.1 * fine.net.d @ fine.net.d:
            # The groups are unrelated, and moves of their parts would only join them.
            return self._swept(into[fine.labels], Rule(), keys / "sweep")
        self._done("join", Groups(into[fine.labels], groups))
        self.latest = labels = refined(net, self.latest, keys / "refine")
        into, groups = joined(net.contracted(labels), Rule(), keys / "join again")
        whole = clouds(net, groups, into[labels], fine.net, fine.labels, keys / "clouds")
        return self._done("refine", Groups(whole[into][labels], groups.contracted(whole)))

    def _finest(self, keys: Keys, parents: Ints | None = None) -> Groups:
        """Return the level of lowest H, swept again. If none beats one block, a coarse one."""
        net, plain, best = self.net, length_of_one(self.net.graph), None
        for level in levels(net, lambda groups: proven(groups)[0], keys, parents):
            if best is None or (level.resolution == 1 and plain <= best.H):
                best = level
            elif level.H < best.H:
                is_poor = level.net.surplus.sum() <= KEPT * best.net.surplus.sum()
                best = best if level.resolution < 1 and is_poor else level
            elif plain > best.H and 4 * level.resolution <= best.resolution:
                break
        assert best is not None
        labels, resolution, below = best.groups, max(best.resolution, 1), best.below
        del best, level
        while below is not None:
            labels, below, keys = labels[below.groups], below.below, keys / "finer"
            finer = below.net if below else net
            above = parents if parents is None or below is None else of(below.labels, parents)
            labels = gathered(finer, labels, Rule(resolution, above), keys)
        return Groups(labels, net.contracted(labels), resolution)

    def _needs_cuts(self, fine: Groups) -> bool:
        """Return whether the graph may have large groups that hold few triangles."""
        graph, B = self.net.graph, proven(fine.net.graph)[1] if self.evidence.divides else 3
        k = graph.entries[graph.entries > 0]
        # Proven groups gain little from cuts if many of their nodes are leaves or hubs.
        if len(k) < LARGE_GROUPS * B or (self.evidence.divides and k.mean() * (1 / k).mean() > 2):
            return False
        return not has_small_communities(graph, self.keys / "triangles")

    def _from_above(self, start: Groups | None, keys: Keys) -> Groups:
        graph, labels = self.net.graph, self.net.singles
        if len(linked := np.flatnonzero(self.net.d)) < graph.N:
            graph = cleared_graph(subgraph(graph, linked))
        objective = Assortative(Uniform()) if graph.whole_weights else Guide()
        run = Run(graph, objective, Limits(1, graph.N), keys, team_size(), self.should_stop)
        if start is None:
            cut = from_above(run, run.graph, 10)
        else:
            own = renumbered(start.labels[linked])
            cut = grow(
                run, run.step("start", run.graph, lambda *_: Blockmodel(run.graph, Guide(), own))
            )
        labels[linked] = self.net.N + settled(run, cut).model().labels
        labels = pieces(self.net.graph, renumbered(labels))
        labels, groups = mended(self.net, labels, Rule(), 1)
        return Groups(labels, groups, math.inf)

    def _at_resolution(self, top: Groups) -> Groups:
        resolution, keys = self.wishes.resolution, self.keys / "resolution"
        if resolution == math.inf:
            return self._finer(top) or top
        if resolution < 1:
            into, groups = joined(top.net, Rule(resolution), keys)
            return self._done("join", Groups(into[top.labels], groups, resolution))
        if resolution > 1:
            labels = gathered_in_levels(self.net, Rule(resolution, top.labels), keys)[0]
            return self._swept(labels, Rule(resolution), keys / "sweep")
        return top

    def _from_init(self, fresh: Groups, init: Ints) -> Groups:
        """Change an earlier partition where a fresh one, and the edges, clearly differ from it."""
        if not self.evidence.divides and self.wishes.resolution <= 1:
            return fresh
        net, keys, resolution = self.net, self.keys / "init", max(fresh.resolution, 1e-9)
        init = np.where(init < 0, init.max() + 1 + fresh.labels, init)
        # A group may part only along fresh communities that lie mostly inside it.
        labels = _shared(init, fresh.labels)
        is_inside = 2 * np.bincount(labels)[labels] > np.bincount(fresh.labels)[fresh.labels]
        labels = _shared(init, is_inside * (1 + fresh.labels))
        rule = Rule(resolution / INERTIA, of(labels, init))
        into, groups = joined(net.contracted(labels), rule, keys / "again")
        across = joined(groups, Rule(resolution * INERTIA), keys / "across")[0]
        return self._swept(across[into][labels], Rule(resolution, least_gain=1 / INERTIA), keys)

    def _within_limits(self, labels: Ints) -> Groups:
        net, wishes, (least, most) = self.net, self.wishes, self.wishes.limits
        is_connected = not (self.used or self.evidence.is_given)
        labels, parents = pieces(net.graph, labels) if is_connected else labels, None
        rule, singles = Rule(least=least), 1 < wishes.resolution < math.inf
        if labels.max() + 1 < least:
            parents, finer = labels, self._finer(Groups(labels, net.contracted(labels)))
            labels = finer.labels if finer else labels
            while labels.max() + 1 < least:
                labels = divided(net, labels, np.bincount(labels) > 1, 1, self.keys / labels.max())
            most = least
        labels, groups = mended(net, labels, rule, wishes.min_size, singles=singles)
        self.n_parts = int(components(groups.graph).max()) + 1
        if most < groups.N:
            labels = at_most(net, labels, most, parents if wishes.min_size == 1 else None)
            swept = gathered(net, labels, Rule(least=most), self.keys / "limits")
            if pieces(net.graph, swept).max() <= pieces(net.graph, labels).max():
                labels = swept
            labels, groups = mended(net, labels, rule, wishes.min_size, singles=singles)
        return Groups(labels, groups)

    def _finer(self, top: Groups) -> Groups | None:
        """Return the finest proven groups inside the communities, if their H is the lower."""
        if not self.evidence.divides:
            return None
        fine = self._finest(self.keys / "finer", top.labels)
        labels = pieces(self.net.graph, fine.labels)
        labels, groups = mended(self.net, labels, Rule(parents=top.labels), self.wishes.min_size)
        if groups.N > top.net.N and proven(groups.graph)[0] < proven(top.net.graph)[0]:
            return self._done("divide", Groups(labels, groups, fine.resolution))
        return None

    def _finer_levels(self, top: Groups) -> list[Groups]:
        """Return the finest proven level and those above it, each with half as many groups."""
        found = [fine] if (fine := self._finer(top)) else []
        resolution = found[0].resolution if found else 0
        while (resolution := resolution / 2) > 1:
            below = found[-1]
            rule = Rule(resolution, of(below.labels, top.labels))
            into = gathered_in_levels(below.net, rule, self.keys / "level" / len(found))[0]
            into, groups = mended(below.net, pieces(below.net.graph, into), rule, 1)
            if (
                2 * np.count_nonzero(top.net.outer)
                <= np.count_nonzero(groups.outer)
                <= (np.count_nonzero(below.net.outer) / 2)
            ):
                found.append(Groups(into[below.labels], groups))
        return found

    def _smaller(self, above: Groups, max_size: int, keys: Keys) -> Groups:
        net, is_large = self.net, above.net.graph.sizes > max_size
        labels = divided(net, above.labels, is_large, max_size, keys)
        rule = Rule(parents=above.labels, max_size=max_size)
        labels = mended(net, labels, rule, self.wishes.min_size)[0]
        labels = with_leaves_pooled(net, labels, above.labels, max_size)
        return self._done("divide", Groups(labels, net.contracted(labels)))

    def _parts(self, groups: Network) -> Ints:
        """Return the connected parts, each divided only among its fixed groups."""
        parts = components(groups.graph)
        needed = group_sums(parts, groups.graph.pins >= 0).clip(1).sum()
        return parts if needed == parts.max() + 1 else at_most(groups, groups.singles, int(needed))

    def _swept(self, labels: Ints, rule: Rule, keys: Keys) -> Groups:
        labels = gathered(self.net, labels, rule, keys)
        return self._done("sweep", Groups(labels, self.net.contracted(labels), rule.resolution))

    def _done(self, name: str, groups: Groups) -> Groups:
        """Record a step. Its H is of the search's own weights, with uniform degrees."""
        graph, now, self.latest = self.whole.graph, time.perf_counter(), groups.labels
        H = length_of_groups(groups.net.graph) + Uniform().constant(graph)
        sent = int(graph.ranks.total(graph.ranks.bytes_sent - self._sent))
        self.report(Phase(name, groups.net.N, H, 0, now - self._started, graph.N, sent))
        self._started, self._sent = now, graph.ranks.bytes_sent
        return groups

    def _poll(self) -> None:
        if self._may_stop and self.whole.graph.ranks.lately(self.should_stop()):
            raise Stop


def _shared(a: Ints, b: Ints) -> Ints:
    """Return the groups of nodes that have the same label in both partitions."""
    return np.unique(a * (b.max() + 1) + b, return_inverse=True)[1]
