"""What `communities` says of its answer: what may be wrong, the evidence, and then the reading."""

from __future__ import annotations

from collections.abc import Iterator

from .._algebra.shard import Shard
from .._communities.search import Found
from .._data.graph import Graph, reading_of
from .._data.result import Result
from .._data.values import RANK
from .._io.rules.distances import look_like_distances
from .features import remarks_on_features
from .problem import Problem
from .remarks import ON_READING, Fit, strong_order


def remarks_on_communities(
    result: Result, problem: Problem, shard: Shard, found: Found
) -> tuple[str, ...]:
    fit = Fit(result, problem.graph, shard, result.labels, is_free=True, is_barred=False)
    doubts = filter(None, (remark(fit) for remark in ON_READING))
    on_features = remarks_on_features(result, problem.features)
    findings = filter(None, (_evidence(result, found), *on_features, strong_order(fit)))
    return *doubts, *_surprises(fit, found), *findings, *_reading(problem.graph)


def _surprises(fit: Fit, found: Found) -> Iterator[str]:
    result, settings, n_top = fit.result, fit.result.settings, int(found.levels[-1].max()) + 1
    if look_like_distances(fit.read):
        yield (
            "The weights look like distances, but a larger weight was read as a closer tie. "
            "Subtract each from the largest, and fit those similarities."
        )
    causes = [name for name in ("n_blocks", "max_size") if settings[name] is not None]
    causes += ["fixed"] * bool(len(fit.graph.pinned)) + ["features"] * bool(found.features)
    because = f"because of {' and '.join(causes)}."
    if n := found.n_in_pieces:
        leaves = " The leaves that find no room beside their hub share groups."
        yield f"{_communities(n)} not connected, {because}" + leaves * ("max_size" in causes)
    if n := found.n_below_chance:
        yield f"{_communities(n)} no denser than chance, {because}"
    if settings["n_blocks"] is not None:
        if 1 < found.n_parts <= n_top and not found.evidence.is_given:
            yield (
                f"n_blocks counts every community, and the graph's {found.n_parts:,} unconnected "
                "parts take at least one each. To divide only the largest, give its subgraph."
            )
        if n_top < result.n_blocks:
            yield f"n_blocks holds for the coarsest level, and the finest has {result.n_blocks:,}."
    elif found.evidence.divides and n_top == found.n_parts:
        yield (
            "The groups that the edges show were all joined. To keep them apart, raise "
            "resolution=, or lower min_size if you gave it."
        )


def _evidence(result: Result, found: Found) -> str:
    evidence = found.evidence
    shuffles = f"{evidence.n_shuffles} shuffles that keep every degree"
    if not result.n_edges and not found.features:
        return "The graph has no edges, so each node is a community of its own."
    graph = (
        "the graph, with links between nodes of like features," if found.features else "the graph"
    )
    if evidence.is_given:
        proof = "agrees" if evidence.divides else "finds no evidence"
        return (
            "The communities are those of the fixed labels, spread along the edges. A free search "
            f"{proof} that {graph} has communities."
        )
    if evidence.divides and evidence.n_shuffles:
        lead = f"{evidence.deviations:.1f}" if evidence.deviations < 100 else "over 100"
        return (
            f"The description length does not prove these communities, but {graph} has a "
            f"modularity {lead} standard deviations above that of {shuffles}."
        )
    if evidence.divides:
        return (
            f"The description length proves that {graph} has communities: its best groups save "
            f"{evidence.saving:,.0f} nats over no division."
        )
    if not found.converged:
        return "The search was stopped before it had evidence for or against communities."
    what = "the graph" if found.n_parts == 1 else f"any of the {found.n_parts:,} unconnected parts"
    tests = "no division saves as much as it costs to describe"
    tests += f", and modularity is not clearly above that of {shuffles}" * bool(evidence.n_shuffles)
    return (
        f"Nothing speaks for dividing {what}: {tests}. For blocks of other shapes, such as a core "
        'and its periphery, try sbp.partition with objective="nested".'
    )


def _reading(graph: Graph) -> Iterator[str]:
    if reading_of(graph).is_undeclared:
        how = (
            "directed, because only some edges have an equal one in reverse"
            if graph.directed
            else "undirected, because the edges are symmetric or none has its reverse"
        )
        yield (
            f"No direction was declared, and the graph was read as {how}. To choose, pass "
            "directed=True or False."
        )
    if graph.weight_model == RANK and (listed := reading_of(graph).listed) is not None:
        yield (
            "Each pair's weights and repeats were added up, and their unit does not matter. "
            + "Only positive sums hold a community together. "
            * bool(listed.min() < 0 < listed.max())
            + "To ignore weights, pass weight=None."
        )


def _communities(n: int) -> str:
    return "1 community is" if n == 1 else f"{n:,} communities are"
