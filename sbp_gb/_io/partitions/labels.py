"""Labellings, whatever form they come in, matched to a graph's nodes by id."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._data.ids import id_list, positions_of
from ..._runtime.errors import InputError
from .labelling import Labelling, as_labelling, is_missing


def align_labels(
    labels: Any,
    nodes: NDArray[Any],
    *,
    partial: bool = False,
    ignore_unknown: bool = False,
    name: str = "labels",
) -> NDArray[np.int64]:
    """Return a code from 0 for each node's label, in the labels' sorted order if they have one.

    Parameters
    ----------
    labels
        Anything that `as_labelling` takes, or what it returned. Labels that name their nodes are
        matched by id, and a plain sequence is in the order of ``nodes``. An id that matches no
        node is matched by its spelling, so the text "7" finds the integer 7.
    partial
        Give -1 to a node that has no label (or None or NaN), instead of refusing.
    ignore_unknown
        Skip ids that are not among the nodes, instead of refusing.
    name
        What messages call the labels.
    """
    given = as_labelling(labels, name)
    if given.ids is None:
        if len(given.values) != len(nodes):
            raise InputError(
                f"{name} has {len(given.values):,} entries for {len(nodes):,} nodes; give one for "
                "each node, or a mapping from node to label"
            )
        codes = given.encoded(name)[1]
    else:
        positions = positions_of(given.ids, nodes, by_spelling=True)
        known = positions >= 0
        _check_strangers(given, known, nodes, ignore_unknown, name)
        codes = np.full(len(nodes), -1)
        codes[positions[known]] = Labelling(None, given.values[known]).encoded(name)[1]
    if not partial and (missing := codes < 0).any():
        raise InputError(
            f"{name} has no label for {missing.sum():,} of the {len(nodes):,} nodes, such as "
            f"{id_list(nodes[missing])[0]!r}; label every node"
        )
    return codes


def _check_strangers(
    given: Labelling, known: NDArray[np.bool_], nodes: NDArray[Any], allowed: bool, name: str
) -> None:
    assert given.ids is not None
    if allowed and known.any():
        return
    pairs = zip(id_list(given.ids[~known]), given.values[~known].tolist(), strict=True)
    if unknown := [id_ for id_, label in pairs if not is_missing(label)]:
        raise InputError(
            f"{name} has {len(unknown):,} ids that are not nodes of the graph, such as "
            f"{unknown[0]!r}, where the graph has ids such as {id_list(nodes[:1])[0]!r}; use the "
            "graph's ids"
        )
