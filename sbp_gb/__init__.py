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
    from ._explorer import explore
    from ._explorer.page import Explorer
    from ._fitting.communities import communities
    from ._fitting.length import description_length
    from ._fitting.partition import partition
    from ._fitting.place import place
    from ._generator import generate
    from ._io import read_graph
    from ._io.outputs.export import write_graph
    from ._runtime.errors import InputError, InputWarning, Interrupted
    from ._statistics.covers import CoverScores
    from ._statistics.metrics import Scores, evaluate
    from ._streams import Stream
    from ._streams.stages import Stage
    from ._streams.track import track
    from ._tools.align import align
    from ._tools.compare import compare
    from ._tools.consensus import consensus
    from ._tools.describe import describe
    from ._tools.enrichment import enrichment
    from ._tools.link_scores import link_scores, missing_edges, unexpected_edges
    from ._tools.marginals import marginals
    from ._tools.memberships import memberships
    from ._tools.order import order
    from ._tools.simulate import simulate
    from ._tools.support import support

# Names load on first use: GraphBLAS takes a second to import, which `--help` should not pay.
_HOME = {
    "Assortative": "_data.settings",
    "BottomUp": "_data.settings",
    "Comparison": "_data.comparison",
    "CoverScores": "_statistics.covers",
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
    "Scores": "_statistics.metrics",
    "SplitMerge": "_data.settings",
    "Stage": "_streams.stages",
    "Stream": "_streams",
    "Support": "_data.evidence",
    "Table": "_data.table",
    "TopDown": "_data.settings",
    "align": "_tools.align",
    "communities": "_fitting.communities",
    "compare": "_tools.compare",
    "consensus": "_tools.consensus",
    "describe": "_tools.describe",
    "description_length": "_fitting.length",
    "enrichment": "_tools.enrichment",
    "evaluate": "_statistics.metrics",
    "explore": "_explorer",
    "generate": "_generator",
    "link_scores": "_tools.link_scores",
    "marginals": "_tools.marginals",
    "memberships": "_tools.memberships",
    "missing_edges": "_tools.link_scores",
    "order": "_tools.order",
    "partition": "_fitting.partition",
    "place": "_fitting.place",
    "read_graph": "_io",
    "simulate": "_tools.simulate",
    "support": "_tools.support",
    "track": "_streams",
    "unexpected_edges": "_tools.link_scores",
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
