"""A true partition from a file, matched to the nodes at hand."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from .._io import read_labels
from .._runtime.errors import InputError
from ._console import warn


class Truth:
    """Each file types its own ids, so 7 in one may be "7" in another: they match by spelling."""

    def __init__(self, path: str) -> None:
        self.path, self.labels = path, read_labels(path)

    def of(self, nodes: Iterable[Any]) -> dict[Any, Any]:
        """Return {node: label} for those of the nodes that have one."""
        nodes = list(nodes)
        known = {node: self.labels[node] for node in nodes if node in self.labels}
        if len(known) < min(len(nodes), len(self.labels)):
            spelled = {str(id_): label for id_, label in self.labels.items() if id_ not in known}
            known = {node: spelled[str(node)] for node in nodes if str(node) in spelled} | known
        return known

    def covering(self, nodes: list[Any], name: str) -> dict[Any, Any]:
        """Like `of`, but warn if some nodes have no label, and refuse if none has."""
        known = self.of(nodes)
        if not known:
            raise InputError(
                f"{self.path} and {name} have no node in common: one has ids such as "
                f"{next(iter(self.labels))!r}, the other {nodes[0]!r}; use the same ids in both"
            )
        if unknown := len(nodes) - len(known):
            warn(
                f"{self.path} has no label for {unknown:,} of the {len(nodes):,} nodes of {name}; "
                "they are not scored"
            )
        return known
