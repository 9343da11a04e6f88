"""A true partition from a file, matched to the nodes at hand."""

from __future__ import annotations

from typing import Any

from .._data.ids import id_array, positions_of
from .._io import read_labels
from .._runtime.errors import InputError, warn


class Truth:
    """Each file types its own ids, so 7 in one may be "7" in another: they match by spelling."""

    def __init__(self, path: str) -> None:
        self.path, self._rows = path, read_labels(path)
        self.labels = {node: label for node, label in self._rows.items() if label is not None}
        if not self.labels:
            raise InputError(f"{path} has a label for none of its nodes; fill in its second column")

    def of(self, nodes: list[Any]) -> dict[Any, Any]:
        """Return {node: label} for those of the nodes that have one."""
        found = positions_of(id_array(nodes), id_array(self.labels), by_spelling=True).tolist()
        labels = list(self.labels.values())
        return {node: labels[k] for node, k in zip(nodes, found, strict=True) if k >= 0}

    def covering(self, nodes: list[Any], name: str) -> dict[Any, Any]:
        """Like `of`, but warn if some nodes have no label, and refuse if none has."""
        known = self.of(nodes)
        if not known:
            raise InputError(
                f"{self.path} and {name} have no node in common: one has ids such as "
                f"{next(iter(self.labels))!r}, the other {nodes[0]!r}; use the same ids in both"
            )
        # Nodes whose label is blank were counted as the file was read.
        found = positions_of(id_array(nodes), id_array(self._rows), by_spelling=True)
        if unknown := int((found < 0).sum()):
            warn(
                f"{self.path} has no label for {unknown:,} of the {len(nodes):,} nodes of {name}; "
                "they are not scored"
            )
        return known
