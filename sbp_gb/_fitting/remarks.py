"""What may surprise in an answer, each with a next step. An ordinary fit gets no remark.

To add one, write a function from a `Fit` to a sentence or None, and list it in `REMARKS`. Every
rank calls each of them, and none may cost more than a few passes over the edges. Those passes
are in `symptoms`.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from .._algebra.arrays import Ints
from .._algebra.shard import Shard
from .._data.graph import Graph, reading_of
from .._data.result import Result, details_of
from .._data.values import RANK
from .._io.rules.weights import SIGNED
from . import symptoms

# Each threshold trades a remark that was not needed against a surprise that goes unexplained.
LARGE_WEIGHT, SMALL_WEIGHT = 10.0, 0.5  # for the mean weight of an edge
LOOP_SHARE = 1 / 3  # of the total weight
REPEATED_SHARE = 1 / 3  # of the listed edges
LEAF_SHARE = 0.5  # of the nodes
RESOLVED_SHARE = 0.4  # B / √E from which a flat model may hide blocks
MANY_BLOCKS, DIVISIBLE = 20, 6  # the least B, and mean block size, for which that is worth saying
FEW_NODES = 100  # up to which one block may only mean that the graph is too small to prove more
PATCHES = 3  # blocks for each community, from which they are worth calling patches

_COMMUNITIES = "sbp.communities"
_ASSORTATIVE = 'objective="assortative"'
_NESTED = 'objective="nested"'
_MEASUREMENTS = (
    'If they are measurements, use weight_model="lognormal" or "normal"; to '
    "ignore them, weight=None."
)


class Fit(NamedTuple):
    """A result, with the graph and the labels of its nodes that have an edge."""

    result: Result
    read: Graph  # with all its nodes
    graph: Shard
    labels: Ints
    is_free: bool  # the search ran to its end, and was allowed more blocks than it took
    is_barred: bool  # the objective would not have offered it, but for the constraints

    @property
    def B(self) -> int:
        return int(self.labels.max()) + 1

    @property
    def n_types(self) -> int:
        return len(self.graph.type_sizes)

    @property
    def for_small_groups(self) -> str:
        """The objective that resolves small groups in this graph."""
        is_plain = self.result.block_types is None and not self.graph.has_layers
        return _ASSORTATIVE if is_plain else _NESTED

    @property
    def is_default(self) -> bool:
        """Whether the objective is the default, on a graph that could have communities."""
        return self.objective == "challenge" and self.for_small_groups == _ASSORTATIVE

    @property
    def objective(self) -> str:
        objective = self.result.settings["objective"]
        return str(getattr(objective, "name", objective))


def one_block(fit: Fit) -> str | None:
    if fit.n_types < fit.B or not fit.is_free:
        return None
    if fit.objective == "assortative":
        return (
            f"One block was found, because no division into communities saved as much as it costs "
            "to describe. Blocks of other shapes, such as two sides or a core and its periphery, "
            f"may still exist; to look for them, try {_NESTED}."
        )
    each, more = " for each type" * (fit.n_types > 1), fit.result.n_blocks + 1
    edges = "edges and their values" if fit.graph.has_values else "edges"
    # A flat model pays for every pair of blocks alike, and so misses those that a hierarchy proves.
    nested = f" The nested model can prove more, so try {_NESTED}." * (fit.objective != "nested")
    return (
        f"One block was found{each}, because no division saved as much as it costs to describe: "
        f"the {edges} are too few, or too close to random, for this model to prove a pattern."
        f"{nested} To see the best division anyway, ask for n_blocks={more}."
    ) + f" For communities, try {_COMMUNITIES}." * (fit.is_default and fit.graph.N <= FEW_NODES)


def no_communities(fit: Fit) -> str | None:
    if not fit.is_barred:
        return None
    return (
        "These blocks are not communities: they hold no more edges than chance would give them. "
        "They were kept only to meet n_blocks, fixed or a time limit. To look for blocks of any "
        f"shape, try {_NESTED}."
    )


def mostly_leaves(fit: Fit) -> str | None:
    if fit.objective != "assortative" or fit.B > 1 or not fit.is_free:
        return None
    n = symptoms.n_leaves(fit.graph)
    if n <= LEAF_SHARE * fit.graph.N:
        return None
    return (
        f"Most nodes are leaves: {n:,} of {fit.graph.N:,} have a single neighbour. A leaf's block "
        "costs about as much to describe as its edge saves, so even clear stars do not pay. To "
        "find them anyway, give their number as n_blocks=."
    )


def repeated_edges(fit: Fit) -> str | None:
    if (share := reading_of(fit.read).repeated_share) < REPEATED_SHARE:
        return None
    return (
        f"Each joined pair is listed {1 / (1 - share):,.1f} times on average. Repeats "
        "add up as counts of edges, even with weight=None, so they multiply the evidence and give "
        "more blocks. If they are not independent events, drop the repeated rows; or use "
        f"{_COMMUNITIES}, which does not depend on their scale."
    )


def weights_as_counts(fit: Fit) -> str | None:
    graph, reading = fit.graph, reading_of(fit.read)
    if reading.weight_model != "counts" or not reading.weighted or not graph.n_entries:
        return None
    mean = (2 * graph.E - graph.sides * graph.loops.sum()) / graph.n_entries
    if graph.has_layers:  # a pair that is joined in many layers is not heavy in any
        mean *= graph.n_entries / graph.ranks.total(graph.matrices[-1].nvals)
    if mean >= 2 and not graph.has_layers and (unit := symptoms.common_unit(graph)) >= 2:
        return (
            f"Every weight is a multiple of {unit:,.12g}. Weights were read as counts of edges, so "
            f"this scale multiplies the evidence and gives more blocks; divide them by "
            f"{unit:,.12g}. {_MEASUREMENTS}"
        )
    if SMALL_WEIGHT <= mean < LARGE_WEIGHT:
        return None
    shown, effect = (f"{mean:,.0f}", "more") if mean > 1 else (f"{mean:.2g}", "fewer")
    return (
        f"Weights average {shown} and were read as counts of edges, so their scale gives {effect} "
        f"blocks than the pattern of edges would. {_MEASUREMENTS}"
    ) + f" To have the reading chosen for you, use {_COMMUNITIES}." * fit.is_default


def signs_as_values(fit: Fit) -> str | None:
    if fit.read.weight_model == RANK or (x := symptoms.magnitude_of_signs(fit.read)) is None:
        return None
    return (
        f"Every value is {x:g} or {-x:g}, which a normal distribution describes badly, "
        f"so a few odd signs can make blocks of their own. To model signs, use {SIGNED}"
        f"{' in partition' * ('resolution' in fit.result.settings)}."
    )


def heavy_self_loops(fit: Fit) -> str | None:
    graph = fit.graph
    weight = graph.sides * graph.loops.sum() / 2  # an undirected loop is held doubled
    if weight <= LOOP_SHARE * graph.E:
        return None
    return (
        f"Self-loops hold {weight:,.12g} of the total weight of {graph.E:,.12g}. They are edges "
        "within a block, so they favour small blocks. To leave them out, pass self_loops=False."
    )


def isolated_nodes(fit: Fit) -> str | None:
    if not (n := len(fit.result.nodes) - fit.graph.N):
        return None
    counted = "1 node is isolated (it has" if n == 1 else f"{n:,} nodes are isolated (they have"
    block = "block" if fit.result.block_types is None else "block of their type"
    if any(fit.result.feature_savings.values()):
        return (
            f"{counted} no edge). Isolated nodes take no part in the search. Their features place "
            f"them afterwards, and those that have none join the largest {block}."
        )
    return (
        f"{counted} no edge). Isolated nodes take no part in the search and join the largest "
        f"{block}, unless fixed or n_blocks places them. Their labels say nothing, so leave them "
        "out when you read the blocks."
    )


def unconnected_parts(fit: Fit) -> str | None:
    if not fit.is_free or not (found := symptoms.joined_parts(fit.graph, fit.labels)):
        return None
    n_parts, n_joining = found
    is_tried = f'"{fit.objective}"' in fit.for_small_groups
    way_out = "" if is_tried else f"try {fit.for_small_groups}, or "
    return (
        f"The graph has {n_parts:,} unconnected parts, and {n_joining:,} "
        f"{'block joins' if n_joining == 1 else 'blocks join'} nodes of different ones, because "
        f"this model finds it cheaper to describe small parts together. To keep them apart, "
        f"{way_out}partition each part by itself."
    )


def resolution_limit(fit: Fit) -> str | None:
    limit = math.sqrt(fit.graph.E)
    is_flat = fit.objective not in ("assortative", "nested")
    is_near = max(MANY_BLOCKS, RESOLVED_SHARE * limit) <= fit.B <= fit.graph.N / DIVISIBLE
    if not (is_flat and is_near and fit.is_free):
        return None
    return (
        f"This model found {fit.B:,} blocks and resolves at most about √E = {limit:,.0f}, so "
        f"smaller groups may have been merged. To resolve them, try {fit.for_small_groups}."
    )


def patches(fit: Fit) -> str | None:
    if not (fit.is_default and fit.is_free and fit.B >= MANY_BLOCKS):
        return None
    n = symptoms.n_larger_groups(fit.graph, fit.labels, details_of(fit.result).counts)
    if n is None or PATCHES * n > fit.B:
        return None
    return (
        f"These {fit.B:,} blocks look like patches of about {n:,} larger communities, as in a "
        f"graph of nearest neighbours. If you want those, use {_COMMUNITIES}."
    )


def strong_order(fit: Fit) -> str | None:
    result, M = fit.result, details_of(fit.result).counts
    if not result.directed or result.block_types is not None:  # types may set the directions
        return None
    if (share := symptoms.strong_forward_share(M, max(result.n_edges, 1), fit.B)) is None:
        return None
    return (
        f"The blocks have an order: {share:.1%} of the edges between them lead one way along it. "
        "To list it, use sbp.order."
    )


ON_READING = repeated_edges, weights_as_counts, signs_as_values, heavy_self_loops
# What may be wrong with the reading comes first, then the model's limits, and then the routine.
REMARKS = (
    *ON_READING,
    one_block,
    mostly_leaves,
    no_communities,
    unconnected_parts,
    resolution_limit,
    patches,
    strong_order,
    isolated_nodes,
)


def remarks_on(fit: Fit) -> tuple[str, ...]:
    return tuple(filter(None, (remark(fit) for remark in REMARKS)))
