"""What tells one problem from another, so that ranks and checkpoints can agree on it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from hashlib import blake2b
from itertools import chain
from typing import Any

import numpy as np
from graphblas import Vector, semiring
from numpy.typing import NDArray

from .._algebra.arrays import row_of_entry, to_array
from .._data.division import in_order
from .._data.graph import Graph, division_of, matrix_of, own_pairs, ranks_of, reading_of
from .._data.ids import encode_ids
from .._data.settings import as_model, settings_to_json
from .._runtime.errors import InputError
from .._runtime.keys import Keys
from .._runtime.ranks import Ranks
from .problem import Problem

# Settings whose effect shows in the hashes of the graph, the types and the features.
_SEEN_IN_THE_DATA = {"directed", "weight", "weight_model", "self_loops", "bipartite", "layer"}
_SEEN_IN_THE_DATA |= {"layer_model", "types", "features"}


def digest(*arrays: NDArray[Any] | None, pieces: Iterable[NDArray[Any]] = ()) -> str:
    hashed = blake2b(digest_size=16)
    for array in chain(arrays, pieces):
        hashed.update(b"-" if array is None else np.ascontiguousarray(array).data)
    return hashed.hexdigest()


def fingerprint(graph: Graph) -> str:
    """Return a hash that is the same however the graph is divided: of ids, Ax, values, layers."""
    x = Vector.from_dense(1.0 + Keys(0).integers(np.arange(graph.n_nodes), 2**20))
    A = matrix_of(graph)
    y = ranks_of(graph).sum(to_array(semiring.plus_times(A @ x).new()))
    if division_of(graph):  # only then is A a copy
        A.clear()
    x.clear()
    ids = None
    with suppress(InputError):  # ids that cannot be stored are left out
        nodes = graph.nodes
        ids = (
            np.frombuffer(encode_ids(nodes), np.uint8)
            if nodes.dtype.hasobject
            else nodes.view(np.uint8)
        )
    return digest(y, ids, np.array([graph.directed]), pieces=_values_and_layers(graph))


def _values_and_layers(graph: Graph) -> Iterator[NDArray[Any]]:
    """Yield the arrays that a whole graph has of them, a piece at a time."""
    ranks, values = ranks_of(graph), reading_of(graph).listed
    if values is not None and division_of(graph):
        starts, _, counts = own_pairs(graph)
        spans = np.r_[0, counts.cumsum(dtype=np.int64)][starts]
        yield from in_order(ranks, row_of_entry(spans), values)
    elif values is not None:
        yield values
    if layers := reading_of(graph).layers:
        for column in layers[1:]:
            yield from in_order(ranks, layers.codes * graph.n_nodes + layers.rows, column)


def identity_of(problem: Problem, *, is_stored: bool) -> dict[str, Any]:
    """Return all that decides a fit's steps. The keys are part of the checkpoint's format."""
    graph, types = problem.graph, problem.types
    choices = {key: x for key, x in problem.settings.items() if key not in _SEEN_IN_THE_DATA}
    model = as_model(choices["objective"])
    if model and model == as_model(model.name):  # one objective under two spellings
        choices["objective"] = model.name
    # Ranks that have read a graph together need only a summary of it.
    is_known = division_of(graph) and not is_stored
    matrices = [feature.counts for feature in problem.features.values()]
    features = (x.astype(float) for Y in matrices for x in (Y.indptr, Y.indices, Y.data))
    return {
        **settings_to_json(choices),
        "seed": problem.seed,
        "weight_model": graph.weight_model,
        "graph": f"{graph!r} of weight {graph.total_weight}" if is_known else fingerprint(graph),
        "layer_model": problem.settings.get("layer_model"),
        "types": types.names and digest(types.codes),
        "init": digest(problem.start),
        "fixed": digest(problem.pins),
        "features": digest(pieces=features) if matrices else None,
    }


def check_agreement(ranks: Ranks, identity: dict[str, Any]) -> None:
    """Refuse to go on if the ranks have been given different things to do."""
    first, *others = ranks.share(identity)
    for rank, other in enumerate(others, start=1):
        for key in first:
            if other[key] != first[key]:
                raise InputError(
                    f"ranks 0 and {rank} were not given the same {key}; "
                    "every rank must make the same call"
                )
