"""`enrichment`: which values of an attribute are commoner in which blocks than chance allows."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._data.evidence import Enrichment, p_text
from .._data.graph import Graph
from .._fitting.arguments import working_on
from .._fitting.features import fitted_names
from .._fitting.fitted import degrees_of
from .._io.partitions.blocks import Blocks, partitioned
from .._runtime.errors import InputError
from .._statistics.traits import corrected_tests
from .describe import at_level, on_fitted, on_isolated, traits_of

_MOST_ROWS = 200_000  # past this, a value has no row for a block in which it does not occur


def enrichment(graph: Any, result: Any, by: Any, level: int = 0) -> Enrichment:
    """Test each value of an attribute in each block, and the attribute against all the blocks.

    A block is compared with as many nodes of its type, drawn at random. Isolated nodes and missing
    values are left out, and a quantity is cut at its quartiles. Linked nodes are not independent
    samples, so a small p shows that the attribute follows the graph, not that it follows these
    blocks in particular.

    Parameters
    ----------
    graph, result, by, level
        As in `describe`, but ``by`` must be given.

    Returns
    -------
    Enrichment
        A `Table` with a row for each ``attribute``, ``block`` and ``value``, from the least p up.
        ``count`` is the number of nodes that have both, and ``expected`` its mean by chance. ``p``
        is that of Fisher's one-sided exact test, and ``q`` is p after Benjamini and Hochberg's
        correction over the whole table. Its ``overall`` is {attribute: (AMI, p)}, by permutation.

    Examples
    --------
    >>> import networkx as nx, sbp_gb as sbp
    >>> graph, teams = nx.ring_of_cliques(3, 8), [*"a" * 8, *"b" * 16]
    >>> table = sbp.enrichment(graph, sbp.partition(graph, rng=0), by={"team": teams})
    >>> table["value"][0], table["count"][0], table["q"][0] < 0.001
    ('a', 8, True)
    >>> ami, p = table.overall["team"]
    >>> round(ami, 1), p
    (0.7, 0.001)
    """
    with working_on(graph):
        return enriched(*partitioned(graph, result), by, level)


def enriched(graph: Graph, blocks: Blocks, by: Any, level: int = 0) -> Enrichment:
    """Return the same, with the blocks under their names. All the ranks call it."""
    (names, labels, types), is_linked = at_level(blocks, level), degrees_of(graph).sum(axis=0) > 0
    traits = [] if by is None else traits_of(graph, np.where(is_linked, labels, -1), types, by)
    if not traits:
        raise InputError("by must name an attribute to test, or be {name: values}")
    is_whole = sum(trait.n_tests for trait in traits) <= _MOST_ROWS
    tables = corrected_tests(traits, with_absent=is_whole)
    r, _, count, expected, p, q = map(np.concatenate, zip(*tables, strict=True))
    pairs = [(x, v) for x, table in zip(traits, tables, strict=True) for v in table.value.tolist()]
    rows = np.lexsort((expected - count, p))
    columns = {
        "attribute": [pairs[k][0].name for k in rows],
        "block": [names[block] for block in r[rows].tolist()],
        "value": [pairs[k][0].classes[pairs[k][1]] for k in rows],
    }
    for name, figures in ("count", count), ("expected", expected), ("p", p), ("q", q):
        columns[name] = figures[rows].tolist()
    overall = {trait.name: trait.overall() for trait in traits}
    remarks = [
        f"{name} against all the blocks: AMI {ami:.3f}, {p_text(chance)} by permutation."
        for name, (ami, chance) in overall.items()
    ]
    remarks += filter(None, (trait.on_stray_text() for trait in traits))
    remarks += on_fitted([x.name for x in traits if x.name in fitted_names(blocks.result)])
    if not is_whole:
        remarks.append("Rows whose count is 0 are not listed, but q allows for them.")
    return Enrichment(columns, overall, [*remarks, *on_isolated(is_linked)])
