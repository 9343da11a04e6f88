"""Graphs and labellings from files and from other libraries' objects. See docs/inputs.md."""

from .atomic import atomic_write, check_writable
from .edges import Edges
from .formats import FORMATS
from .labels import align_labels, labels_by_id, read_labels
from .partition_table import write_partition
from .read import as_graph, read_edges, read_graph

__all__ = [
    "FORMATS",
    "Edges",
    "align_labels",
    "as_graph",
    "atomic_write",
    "check_writable",
    "labels_by_id",
    "read_edges",
    "read_graph",
    "read_labels",
    "write_partition",
]
