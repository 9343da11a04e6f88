"""Stochastic block partitioning as linear algebra on SuiteSparse:GraphBLAS."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from . import plot, reference
    from ._errors import InputError, InputWarning, Interrupted
    from ._generate import generate
    from ._graph import Graph
    from ._marginals import marginals
    from ._metrics import evaluate
    from ._partition import description_length, partition
    from ._result import Result
    from ._settings import BottomUp, DivideAndConquer, Sampling, SplitMerge, TopDown
    from ._stream import Stream
    from .io import read_graph

# Names load on first use: GraphBLAS takes a second to import, which `--help` should not pay.
_HOME = {
    "BottomUp": "_settings",
    "DivideAndConquer": "_settings",
    "Graph": "_graph",
    "InputError": "_errors",
    "InputWarning": "_errors",
    "Interrupted": "_errors",
    "Result": "_result",
    "Sampling": "_settings",
    "SplitMerge": "_settings",
    "Stream": "_stream",
    "TopDown": "_settings",
    "description_length": "_partition",
    "evaluate": "_metrics",
    "generate": "_generate",
    "marginals": "_marginals",
    "partition": "_partition",
    "read_graph": "io",
}

__all__ = [
    "BottomUp",
    "DivideAndConquer",
    "Graph",
    "InputError",
    "InputWarning",
    "Interrupted",
    "Result",
    "Sampling",
    "SplitMerge",
    "Stream",
    "TopDown",
    "description_length",
    "evaluate",
    "generate",
    "marginals",
    "partition",
    "plot",
    "read_graph",
    "reference",
]


def __getattr__(name: str) -> Any:
    if name in _HOME:
        return getattr(import_module(f".{_HOME[name]}", __name__), name)
    if name in __all__:
        return import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
