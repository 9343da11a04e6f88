"""Metropolis-Hastings sweeps at a fixed B, scheduled as the papers do."""

from __future__ import annotations

import math

import numpy as np
from graphblas import Vector, semiring

from .._algebra.arrays import Floats, Ints
from .._algebra.shard import Shard
from .._data.settings import Sweeps
from .._moves.metropolis import metropolis_step
from .._moves.sweep import random_batches
from .._objectives.blockmodel import Blockmodel
from .._runtime.keys import Keys

# Sweeps stop when H has changed by less than this share, on average over WINDOW sweeps. These are
# the constants of the challenge's own program, before and after the best B is bracketed.
LOOSE, TIGHT, WINDOW = 5e-4, 1e-4, 3


def sweep_until_settled(model: Blockmodel, settings: Sweeps, tolerance: float, keys: Keys) -> None:
    """Sweep all free nodes, the informative ones first and in small batches, until H is steady."""
    first, rest = _informative(model.graph, settings)
    small_batches = math.ceil(len(first) / settings.informative_batch)
    lengths = [model.H]
    for step in range(settings.max_sweeps if model.B > 1 else 0):
        for nodes, n_batches in (first, small_batches), (rest, settings.batches):
            for batch in random_batches(nodes, n_batches, keys / step / "batch"):
                metropolis_step(model, batch, settings.beta, keys / step)
        lengths.append(model.H)
        if len(lengths) > WINDOW:
            change = (lengths[-1 - WINDOW] - lengths[-1]) / WINDOW
            if change < tolerance * abs(lengths[-1]):
                break


def _informative(graph: Shard, settings: Sweeps) -> tuple[Ints, Ints]:
    if settings.schedule == "batched":
        return graph.free[:0], graph.free
    information = graph.total_degrees
    if settings.schedule == "hybrid-degree-product":
        information = information * _largest_neighbour_degree(graph)
    order = graph.free[np.argsort(-information[graph.free], kind="stable")]
    count = math.ceil(settings.informative_share * len(order))
    return np.sort(order[:count]), np.sort(order[count:])


def _largest_neighbour_degree(graph: Shard) -> Floats:
    k = Vector.from_dense(graph.total_degrees)
    largest = semiring.max_second[float](graph.W @ k).new().to_dense(fill_value=0.0)
    return graph.ranks.sum(largest.reshape(graph.sides, -1).max(axis=0))
