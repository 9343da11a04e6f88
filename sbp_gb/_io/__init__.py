"""Graphs and labellings from files and from other libraries' objects. See docs/inputs.md."""

from .files.atomic import atomic_write, check_writable
from .formats.registry import FORMATS
from .partitions.labelling import align_labels
from .partitions.partition_reader import read_labels
from .read import as_graph, read_edges, read_graph
from .rules.edges import Edges
from .stored.partition_table import write_partition

__all__ = [
    "FORMATS",
    "Edges",
    "align_labels",
    "as_graph",
    "atomic_write",
    "check_writable",
    "read_edges",
    "read_graph",
    "read_labels",
    "write_partition",
]
