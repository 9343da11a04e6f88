import copy
import dataclasses
import io
import pickle

import networkx as nx
import pytest

import sbp_gb as sbp
from sbp_gb._runtime.errors import MissingExtra
from sbp_gb._runtime.ranks import RankError


class Public(pickle.Unpickler):
    def find_class(self, module, name):
        assert not module.startswith("sbp_gb.")
        return super().find_class(module, name)


@pytest.fixture(scope="module")
def things():
    stream = sbp.Stream(rng=0)
    result = stream.update(nx.ring_of_cliques(3, 8))
    public = [getattr(sbp, name) for name in sbp.__all__ if name[0].isupper()]
    settings = [
        kind() for kind in public if dataclasses.is_dataclass(kind) and hasattr(kind, "name")
    ]
    errors = [kind("cause") for kind in (sbp.InputError, sbp.InputWarning, MissingExtra, RankError)]
    parts = [stream.graph, stream.stages[0], result.history[0], result.links()[0]]
    scores, graph = sbp.evaluate(result, result), stream.graph
    parts += [sbp.enrichment(graph, result, {"a": result}), sbp.support(graph, result, 1, 0)]
    parts.append(sbp.order([(0, 1), (1, 2)], [0, 1, 2]))
    return [stream, result, scores, sbp.Interrupted(result), *parts, *settings, *errors]


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_a_pickle_names_no_private_module(things, protocol):
    for thing in things:
        restored = Public(io.BytesIO(pickle.dumps(thing, protocol))).load()
        assert (type(restored), repr(restored)) == (type(thing), repr(thing))


def test_copies_are_made_in_the_same_way(things):
    assert repr(copy.deepcopy(things)) == repr([*map(copy.copy, things)]) == repr(things)
