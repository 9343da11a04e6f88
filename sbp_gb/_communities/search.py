"""The course of the search for communities."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._algebra.arrays import Ints, of
from .._algebra.gamma import CACHED_NODES
from .._algebra.network import Network, components, pieces
from .._data.result import Phase
from .._moves.gather import Rule, gathered, gathered_in_levels
from .._objectives.assortative import length_of_groups
from .._objectives.degrees import Uniform
from .._runtime.keys import Keys
from .._runtime.resources import release_memory
from .._search.below import with_pins_joined
from .._search.run import Stop
from .dividing import divided, smaller
from .evidence import Evidence, beside_shuffles, by_length, proven
from .features import swept_with_features, useful, with_likeness
from .finest import KEPT, cut, finer, finest, levels_between, needs_cuts
from .groups import Groups, Wishes, grouped, swept
from .joining import by_weights, clouds, joined, refined
from .mending import are_below_chance, at_most, mended, undivided
from .spreading import spread
from .warm import from_init


class Found(NamedTuple):
    levels: list[Ints]  # finest first
    evidence: Evidence
    converged: bool
    is_interrupted: bool
    features: tuple[str, ...]  # those that were used
    n_parts: int  # of the graph, which no edge joins
    n_in_pieces: int  # groups that are not connected, at the level that has the most
    n_below_chance: int


class Search:
    """Its steps work on ``net``, in which each group of fixed nodes is one node."""

    def __init__(
        self,
        whole: Network,
        wishes: Wishes,
        keys: Keys,
        should_stop: Callable[[], bool],
        report: Callable[[Phase], None],
    ) -> None:
        self.whole = whole._replace(graph=replace(whole.graph, poll=self._poll))
        self.wishes, self.keys, self._should_stop, self._report = wishes, keys, should_stop, report
        self._started, self._sent = time.perf_counter(), whole.graph.ranks.bytes_sent
        self.net, self.nodes = with_pins_joined(self.whole)
        self.evidence, self.features = Evidence(), dict(wishes.features or {})
        self._latest: Ints | None = None
        self._may_stop = True

    def run(self) -> Found:
        """Find the communities. After a stop, the best so far are still made to meet the wishes."""
        wishes, keys, edges_alone, converged = self.wishes, self.keys, self.net, False
        is_interrupted = False
        try:
            self._latest, converged = self._top().labels, True
        except Stop:
            pass
        except KeyboardInterrupt:
            if self.net.graph.ranks.size > 1:  # the ranks are not at the same point
                raise
            is_interrupted = True
        self._may_stop, net = False, self.net
        features = () if net is edges_alone else tuple(self.features)
        labels = undivided(net) if self._latest is None else self._latest
        if not features and not self.evidence.is_given:
            labels = pieces(net.graph, labels)
        top, n_parts = self._within_limits(labels)
        found = [top]
        if wishes.hierarchy and wishes.resolution < math.inf and (fine := self._finer(top)):
            found = levels_between(fine, top, keys / "levels")
        earlier = [] if wishes.init is None else [of(self.nodes, x) for x in wishes.init[::-1]]
        while wishes.max_size and found[0].net.graph.sizes.max() > wishes.max_size:
            below = smaller(net, found[0], earlier, wishes, keys / len(found))
            found.insert(0, self._done("divide", below))
        levels = [level.labels[self.nodes] for level in found]
        is_free = wishes.limits == (1, len(self.nodes)) and not len(net.graph.pinned)
        faults = (0, 0) if is_free and not (wishes.max_size or features) else self._faults(levels)
        return Found(levels, self.evidence, converged, is_interrupted, features, n_parts, *faults)

    def _faults(self, levels: list[Ints]) -> tuple[int, int]:
        """Return the most groups at any level that are in pieces, and that are below chance."""
        n_in_pieces = n_sparse = 0
        for labels in levels:
            n_pieces = np.bincount(of(pieces(self.whole.graph, labels), labels))
            groups = self.whole.contracted(labels)
            is_sparse = are_below_chance(groups) & (groups.graph.sizes > 1)
            n_in_pieces = max(n_in_pieces, int((n_pieces > 1).sum()))
            n_sparse = max(n_sparse, int(is_sparse.sum()))
        return n_in_pieces, n_sparse

    def _top(self) -> Groups:
        """Return the communities, before the limits on their number and their sizes."""
        wishes, keys, nodes, both, light = self.wishes, self.keys, self.nodes, self.whole, None
        is_known = 1 < len(self.net.graph.pinned) == wishes.limits.most  # all have their labels
        fine = self._fine()
        if savings := useful(self.whole, self.features, fine.labels[nodes], keys / "useful"):
            self.features = {name: self.features[name] for name in savings}
            both, light = with_likeness(self.whole, self.features, savings, keys / "likeness")
            self.net = with_pins_joined(both)[0]
            fine = self._fine()
        if is_known:
            labels, self.evidence = of(nodes, spread(both)), self.evidence._replace(is_given=True)
            top = grouped(self.net, labels) if light else swept(self.net, labels, Rule(), keys)
            self._done("spread", top)
        else:
            top = self._joined(fine)
            top = self._warm(
                self._at_resolution(by_weights(self.net, top, keys / "weights") or top)
            )
        if light and top.net.N > 1:
            labels = swept_with_features(light, self.features, top.labels[nodes], keys / "features")
            top = self._done("features", grouped(self.net, of(nodes, labels)))
        return top

    def _fine(self) -> Groups:
        """Return the finest groups that the edges prove, and weigh the evidence for them."""
        net, keys = self.net, self.keys
        fine = self._done("gather", finest(net, keys / "finest"))
        evidence = self.evidence = by_length(net, fine.labels, fine.net, keys / "proof")
        if needs_cuts(net, start := fine if evidence.divides else None, keys / "triangles"):
            other = cut(net, start, keys / "above", self._should_stop)
            evidence = by_length(net, other.labels, other.net, keys / "proof")
            if evidence.divides and proven(other.net.graph) < proven(fine.net.graph):
                fine, self.evidence = self._done("cut", other), evidence
        if not self.evidence.divides:
            parts = components(fine.net.graph)[fine.labels]
            is_left = None if len(net.graph.pinned) else self.wishes.is_left
            deviations, n = beside_shuffles(net, parts, is_left, keys / "shuffles")
            self.evidence = self.evidence._replace(deviations=deviations, n_shuffles=n)
        return fine

    def _joined(self, fine: Groups) -> Groups:
        """Return the communities at resolution 1, or the graph's parts if nothing divides them."""
        net, keys = self.net, self.keys
        if not self.evidence.divides:
            return _coarser(fine, undivided(fine.net))
        if self.evidence.n_shuffles and (are_islands := fine.net.outer == 0).any():
            # The shuffles judged each part by its own chance, which the levels did not.
            labels = divided(net, fine.labels, are_islands, net.N, keys / "islands")
            fine = grouped(net, labels, 2 if are_islands.all() else 1)
        into, groups = joined(fine.net, Rule(), keys / "join")
        if fine.resolution > 1 and groups.d @ groups.d < 1.1 * fine.net.d @ fine.net.d:
            # The groups are unrelated, and moves of their parts would only join them.
            if fine.resolution == math.inf:  # H has placed their nodes, better than modularity can
                return self._done("join", Groups(into[fine.labels], groups))
            return self._done("sweep", swept(net, into[fine.labels], Rule(), keys / "sweep"))
        labels = self._done("join", Groups(into[fine.labels], groups)).labels
        labels = refined(net, labels, keys / "refine")
        into, groups = joined(net.contracted(labels), Rule(), keys / "join again")
        top = Groups(into[labels], groups)
        whole = clouds(net, groups, top.labels, fine.net, fine.labels, keys / "clouds")
        return self._done("refine", _coarser(top, whole))

    def _at_resolution(self, top: Groups) -> Groups:
        net, resolution, keys = self.net, self.wishes.resolution, self.keys / "resolution"
        if resolution == math.inf:
            return self._finer(top) or top
        if resolution < 1:
            into, groups = joined(top.net, Rule(resolution), keys)
            return self._done("join", Groups(into[top.labels], groups, resolution))
        if resolution > 1:
            labels = gathered_in_levels(net, Rule(resolution, top.labels), keys)[0]
            return self._done("divide", swept(net, labels, Rule(resolution), keys / "sweep"))
        return top

    def _warm(self, fresh: Groups) -> Groups:
        """Return ``init`` brought up to date, unless the edges refute it."""
        wishes = self.wishes
        is_forced = wishes.resolution > 1 or wishes.limits.least > 1
        if wishes.init is None or not (self.evidence.divides or is_forced):
            return fresh
        init = of(self.nodes, wishes.init[-1 if wishes.hierarchy or wishes.max_size else 0])
        warm = from_init(self.net, init, fresh, wishes.limits.least, self.keys / "init")
        is_refuted = warm.net.surplus.sum() < KEPT * fresh.net.surplus.sum()
        return fresh if is_refuted and not is_forced else self._done("keep", warm)

    def _within_limits(self, labels: Ints) -> tuple[Groups, int]:
        """Return the communities within n_blocks and min_size, and the graph's number of parts."""
        net, wishes, (least, most), parents = self.net, self.wishes, self.wishes.limits, None
        rule, singles = Rule(least=least), 1 < wishes.resolution < math.inf
        if labels.max() + 1 < least:
            parents, fine, most = labels, self._finer(grouped(net, labels)), least
            labels = fine.labels if fine else labels
            while labels.max() + 1 < least:
                labels = divided(net, labels, np.bincount(labels) > 1, 1, self.keys / labels.max())
        top = mended(net, labels, rule, wishes.min_size, singles=singles)
        n_parts = int(components(top.net.graph).max()) + 1
        if most < top.net.N:
            labels = at_most(net, top.labels, most, parents if wishes.min_size == 1 else None)
            moved = gathered(net, labels, Rule(least=most), self.keys / "limits")
            if pieces(net.graph, moved).max() <= pieces(net.graph, labels).max():
                labels = moved
            top = mended(net, labels, rule, wishes.min_size, singles=singles)
        return top, n_parts

    def _finer(self, top: Groups) -> Groups | None:
        if not self.evidence.divides:
            return None
        fine = finer(self.net, top, self.wishes.min_size, self.keys / "finer")
        return fine and self._done("divide", fine)

    def _done(self, name: str, groups: Groups) -> Groups:
        """Record a step. Its H is of the search's own weights, with uniform degrees."""
        graph, now, self._latest = self.whole.graph, time.perf_counter(), groups.labels
        H = length_of_groups(groups.net.graph) + Uniform().constant(graph)
        sent = int(graph.ranks.total(graph.ranks.bytes_sent - self._sent))
        self._report(Phase(name, groups.net.N, H, 0, now - self._started, graph.N, sent))
        if graph.N > CACHED_NODES:  # large enough for its freed temporaries to add up
            release_memory()
        self._started, self._sent = now, graph.ranks.bytes_sent
        return groups

    def _poll(self) -> None:
        if self._may_stop and self.whole.graph.ranks.lately(self._should_stop()):
            raise Stop


def _coarser(groups: Groups, into: Ints) -> Groups:
    return Groups(into[groups.labels], groups.net.contracted(into))
