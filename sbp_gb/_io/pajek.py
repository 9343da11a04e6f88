"""Pajek's .net: vertices, then any of arcs, edges, their lists, and matrices."""

from __future__ import annotations

import re

import numpy as np

from .._runtime.errors import InputError
from .columns import named_columns
from .edges import Edges, mixed_edges
from .limits import check_declared_nodes
from .records import preferred_ids
from .request import Request, excerpt
from .source import Source
from .text import is_number, whole_text
from .weights import checked_weights, note_missing

_WORD = re.compile(r'"((?:[^"\\]|\\.)*)"(?!\S)|"([^"]*)"|(\S+)')
_SECTIONS = ("*vertices", "*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")


def read_pajek(source: Source, request: Request) -> Edges:
    """Return the edges of the file's network. Nodes are named by their labels if they can be."""
    name, text = source.name, whole_text(source, request)
    named_columns([], name, request)
    network = _Network(name, len(text))
    for network.line, line in enumerate(text.split("\n"), 1):
        words = ["".join(groups) for groups in _WORD.findall(line)]
        if words and not line.lstrip().startswith("%"):
            network.read(words)
    network.close_matrix()
    N, rows = network.n_nodes, np.array(network.rows, np.int64).reshape(-1, 4)
    if N is None:
        raise InputError(f"{name} has no '*Vertices N' line, which Pajek files start with")
    check_declared_nodes(name, N, len(rows))
    nodes = np.arange(1, N + 1, dtype=np.int64)
    if network.labels:
        keys = [*map(str, range(1, N + 1))]
        labels = [network.labels.get(k, key) for k, key in enumerate(keys)]
        nodes = preferred_ids(keys, labels, name, request)
    weights = None
    if request.weight is not None:
        written = [word or "1" for word in network.weights]
        weights = checked_weights(written, lambda k: f"{name}, line {rows[k, 3]}", request)
        if request.is_measured and any(network.weights):
            note_missing(network.weights.count(""), len(rows), name, request)
    edges = Edges(
        nodes,
        rows[:, 0],
        rows[:, 1],
        weights,
        is_matrix=network.section == "*matrix",
        is_right=np.arange(N) >= network.first_mode if network.first_mode else None,
        lists_nodes=True,
    )
    return mixed_edges(edges, rows[:, 2].astype(bool), request)


class _Network:
    """Collects vertices and edges line by line."""

    def __init__(self, name: str, size: int) -> None:
        self.name, self.size, self.line, self.section = name, size, 0, ""
        self.n_nodes: int | None = None
        self.first_mode = 0  # of a two-mode network, whose matrix joins these nodes to the rest
        self.labels: dict[int, str] = {}
        self.rows: list[tuple[int, int, bool, int]] = []  # source, target, undirected, line
        self.weights: list[str] = []
        self.cells = 0  # read so far, of the current matrix

    def read(self, words: list[str]) -> None:
        if words[0].startswith("*"):
            self._begin(words)
        elif self.section == "*vertices":
            vertex = self._vertex(words[0])
            if len(words) > 1:
                self.labels[vertex] = words[1].replace('\\"', '"')
        elif self.section.endswith("list"):
            for word in words[1:]:
                self._add(self._vertex(words[0]), self._vertex(word), "")
        elif self.section == "*matrix":
            for word in words:
                row, column = divmod(self.cells, max(1, self._matrix_shape()[1]))
                self.cells += 1
                if word.strip("-0."):
                    self._add(row, self.first_mode + column, word)
        elif self.section and len(words) > 1:
            # A word in the weight's place starts the drawing options, which come in pairs.
            is_weighted = len(words) == 3 or (len(words) > 3 and is_number(words[2]))
            weight = words[2] if is_weighted else ""
            self._add(self._vertex(words[0]), self._vertex(words[1]), weight)
        else:
            raise self._error(f"expected {'two vertices' if self.section else '*Vertices'}")

    def close_matrix(self) -> None:
        rows, columns = self._matrix_shape()
        if self.section == "*matrix" and self.cells != rows * columns:
            raise self._error(f"the matrix has {self.cells} entries, not {rows} x {columns}")
        self.cells = 0

    def _matrix_shape(self) -> tuple[int, int]:
        N = self.n_nodes or 0
        return self.first_mode or N, N - self.first_mode

    def _begin(self, words: list[str]) -> None:
        self.close_matrix()
        section = words[0].lower()
        if section == "*network" and self.n_nodes is None:
            return
        if section not in _SECTIONS or (section == "*vertices") != (self.n_nodes is None):
            raise self._error(f"did not expect {excerpt(words[0])}; save one network as .net")
        self.section = section
        if section == "*vertices":
            counts = [int(word) for word in words[1:3] if re.fullmatch(r"[0-9]{1,30}", word)]
            if not counts or counts[-1] > counts[0]:
                raise self._error("*Vertices needs the number of vertices")
            check_declared_nodes(self.name, counts[0], self.size // 2)
            self.n_nodes, self.first_mode = [*counts, 0][:2]

    def _add(self, source: int, target: int, weight: str) -> None:
        two_way = "edges" in self.section or (self.section == "*matrix" and self.first_mode > 0)
        self.rows.append((source, target, two_way, self.line))
        self.weights.append(weight)

    def _vertex(self, word: str) -> int:
        if not re.fullmatch(r"[0-9]{1,18}", word) or not 1 <= int(word) <= (self.n_nodes or 0):
            raise self._error(f"{excerpt(word)} is not a vertex from 1 to {self.n_nodes}")
        return int(word) - 1

    def _error(self, cause: str) -> InputError:
        return InputError(f"{self.name}, line {self.line}: {cause}")
