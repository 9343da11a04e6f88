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
    from . import plot as plot, reference as reference  # noqa: I001
    from ._data.comparison import Comparison as Comparison
    from ._data.evidence import Enrichment as Enrichment, Order as Order, Support as Support
    from ._data.graph import Graph as Graph
    from ._data.memberships import Memberships as Memberships
    from ._data.result import Link as Link, Phase as Phase, Result as Result
    from ._data.settings import (
        Assortative as Assortative,
        BottomUp as BottomUp,
        DivideAndConquer as DivideAndConquer,
        Microcanonical as Microcanonical,
        Nested as Nested,
        Sampling as Sampling,
        SplitMerge as SplitMerge,
        TopDown as TopDown,
    )
    from ._data.table import Table as Table
    from ._explorer.page import Explorer as Explorer, explore as explore
    from ._fitting.communities import communities as communities
    from ._fitting.length import description_length as description_length
    from ._fitting.partition import partition as partition
    from ._fitting.place import place as place
    from ._generator import generate as generate
    from ._io import read_graph as read_graph
    from ._io.outputs.export import write_graph as write_graph
    from ._runtime.errors import (
        InputError as InputError,
        InputWarning as InputWarning,
        Interrupted as Interrupted,
    )
    from ._statistics.covers import CoverScores as CoverScores
    from ._statistics.metrics import Scores as Scores, evaluate as evaluate
    from ._streams import Stream as Stream
    from ._streams.stages import Stage as Stage
    from ._streams.track import track as track
    from ._tools.align import align as align
    from ._tools.compare import compare as compare
    from ._tools.consensus import consensus as consensus
    from ._tools.describe import describe as describe
    from ._tools.enrichment import enrichment as enrichment
    from ._tools.link_scores import (
        link_scores as link_scores,
        missing_edges as missing_edges,
        unexpected_edges as unexpected_edges,
    )
    from ._tools.marginals import marginals as marginals
    from ._tools.memberships import memberships as memberships
    from ._tools.order import order as order
    from ._tools.simulate import simulate as simulate
    from ._tools.support import support as support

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
    "explore": "_explorer.page",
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

_PUBLIC = sorted([*_HOME, "plot", "reference"])
if not TYPE_CHECKING:  # a type checker cannot compute this, and goes by the imports above
    __all__ = _PUBLIC

# These serve other libraries, and may need an extra, so `import *` leaves them out.
_ADAPTERS = "graphrag", "scanpy", "sklearn"


def __getattr__(name: str) -> Any:
    if name in _HOME:
        return getattr(import_module(f".{_HOME[name]}", __name__), name)
    if name in _PUBLIC or name in _ADAPTERS:
        return import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*_PUBLIC, "__version__"]
