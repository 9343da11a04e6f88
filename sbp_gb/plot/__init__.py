"""Pictures of graphs, partitions and streams. See docs/plots.md.

Each function draws on the Matplotlib axes ``ax``, or on those of a new figure, and returns them.
Matplotlib, the extra ``plot``, is imported only then.
"""

from ._adjacency import adjacency
from ._block_graph import block_graph
from ._flows import flows
from ._hierarchy import hierarchy
from ._history import history
from ._nodes import nodes
from ._tables import block_matrix, contingency

__all__ = [
    "adjacency",
    "block_graph",
    "block_matrix",
    "contingency",
    "flows",
    "hierarchy",
    "history",
    "nodes",
]
