"""Stochastic block partitioning as linear algebra on SuiteSparse:GraphBLAS."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._pickles import make_settings_portable, register_old_names
from ._runtime.fork import watch_for_forks
from ._runtime.pickles import unpickled as unpickled  # not public, but pickles name it
from ._runtime.version import __version__ as __version__

register_old_names()
make_settings_portable()
watch_for_forks()

if TYPE_CHECKING:
    from . import plot, reference
    from ._data.comparison import Comparison
    from ._data.evidence import Enrichment, Order, Support
    from ._data.graph import Graph
    from ._data.memberships import Memberships
    from ._data.result import Link, Phase, Result
    from ._data.settings import (
        Assortative,
        BottomUp,
        DivideAndConquer,
        Microcanonical,
        Nested,
        Sampling,
        SplitMerge,
        TopDown,
    )
    from ._data.table import Table
    from ._entry.align import align
    from ._entry.communities import communities
    from ._entry.compare import compare
    from ._entry.consensus import consensus
    from ._entry.describe import describe
    from ._entry.enrichment import enrichment
    from ._entry.length import description_length
    from ._entry.link_scores import link_scores, missing_edges, unexpected_edges
    from ._entry.marginals import marginals
    from ._entry.memberships import memberships
    from ._entry.order import order
    from ._entry.partition import partition
    from ._entry.place import place
    from ._entry.simulate import simulate
    from ._entry.stream import Stream
    from ._entry.stream.stages import Stage
    from ._entry.stream.track import track
    from ._entry.support import support
    from ._explorer import explore
    from ._explorer.page import Explorer
    from ._generator import generate
    from ._io import read_graph
    from ._io.outputs.export import write_graph
    from ._runtime.errors import InputError, InputWarning, Interrupted
    from ._scoring.covers import CoverScores
    from ._scoring.metrics import Scores, evaluate

# Names load on first use: GraphBLAS takes a second to import, which `--help` should not pay.
_HOME = {
    "Assortative": "_data.settings",
    "BottomUp": "_data.settings",
    "Comparison": "_data.comparison",
    "CoverScores": "_scoring.covers",
    "DivideAndConquer": "_data.settings",
    "Enrichment": "_data.evidence",
    "Explorer": "_explorer.page",
    "Graph": "_data.graph",
    "InputError": "_runtime.errors",
    "InputWarning": "_runtime.errors",
    "Interrupted": "_runtime.errors",
    "Link": "_data.result",
    "Memberships": "_data.memberships",
    "Microcanonical": "_data.settings",
    "Nested": "_data.settings",
    "Order": "_data.evidence",
    "Phase": "_data.result",
    "Result": "_data.result",
    "Sampling": "_data.settings",
    "Scores": "_scoring.metrics",
    "SplitMerge": "_data.settings",
    "Stage": "_entry.stream.stages",
    "Stream": "_entry.stream",
    "Support": "_data.evidence",
    "Table": "_data.table",
    "TopDown": "_data.settings",
    "align": "_entry.align",
    "communities": "_entry.communities",
    "compare": "_entry.compare",
    "consensus": "_entry.consensus",
    "describe": "_entry.describe",
    "description_length": "_entry.length",
    "enrichment": "_entry.enrichment",
    "evaluate": "_scoring.metrics",
    "explore": "_explorer",
    "generate": "_generator",
    "link_scores": "_entry.link_scores",
    "marginals": "_entry.marginals",
    "memberships": "_entry.memberships",
    "missing_edges": "_entry.link_scores",
    "order": "_entry.order",
    "partition": "_entry.partition",
    "place": "_entry.place",
    "read_graph": "_io",
    "simulate": "_entry.simulate",
    "support": "_entry.support",
    "track": "_entry.stream",
    "unexpected_edges": "_entry.link_scores",
    "write_graph": "_io.outputs.export",
}

__all__ = [
    "Assortative",
    "BottomUp",
    "Comparison",
    "CoverScores",
    "DivideAndConquer",
    "Enrichment",
    "Explorer",
    "Graph",
    "InputError",
    "InputWarning",
    "Interrupted",
    "Link",
    "Memberships",
    "Microcanonical",
    "Nested",
    "Order",
    "Phase",
    "Result",
    "Sampling",
    "Scores",
    "SplitMerge",
    "Stage",
    "Stream",
    "Support",
    "Table",
    "TopDown",
    "align",
    "communities",
    "compare",
    "consensus",
    "describe",
    "description_length",
    "enrichment",
    "evaluate",
    "explore",
    "generate",
    "link_scores",
    "marginals",
    "memberships",
    "missing_edges",
    "order",
    "partition",
    "place",
    "plot",
    "read_graph",
    "reference",
    "simulate",
    "support",
    "track",
    "unexpected_edges",
    "write_graph",
]

# These serve other libraries, and may need an extra, so `import *` leaves them out.
_ADAPTERS = "graphrag", "scanpy", "sklearn"


def __getattr__(name: str) -> Any:
    if name in _HOME:
        return getattr(import_module(f".{_HOME[name]}", __name__), name)
    if name in __all__ or name in _ADAPTERS:
        return import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
