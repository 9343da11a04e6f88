"""Pajek's .net and .paj: vertices, then any of arcs, edges, their lists, and matrices."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..._data.ids import id_array
from ..._runtime.errors import InputError
from ..files.source import Source, whole_text
from ..rules.columns import named_columns
from ..rules.edges import Edges, mixed_edges
from ..rules.limits import check_declared_nodes
from ..rules.records import preferred_ids, with_kinds
from ..rules.request import Request, excerpt
from ..rules.text import is_number, typed_ids, unescaped
from ..rules.weights import checked_weights, note_missing

_WORD = re.compile(r'"((?:[^"\\]|\\.)*)"(?!\S)|"([^"]*)"|(\S+)')
_LINKS = ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix", "*links", "*bipartite", "*intra")
_REMARKS = ("*network", "*description", "*date")
_OTHER_DATA = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")  # of a .paj
_INFOMAP = {"*states": "state"} | dict.fromkeys(
    ("*multilayer", "*multiplex", "*inter"), "multilayer"
)
_DRAWING = re.compile(r"(?i)[wcpsal]|ap|l[prc]|la|lphi|fos|font|[hka][12]|size|color|width|\[.*")


def read_pajek(source: Source, request: Request) -> Edges:
    """Return the edges of the file's network. Nodes are named by their labels if they can be."""
    name, text = source.name, whole_text(source)
    named_columns([], name, replace(request, layer=None))
    network = _Network(name, len(text))
    for network.line, line in enumerate(text.split("\n"), 1):
        words = ["".join(groups) for groups in _WORD.findall(line)] if '"' in line else line.split()
        if words and not line.lstrip().startswith(("%", "#")):
            network.read(words)
    network.close_matrix()
    if network.n_networks > 1:
        request.note(f"{name} holds {network.n_networks} networks, and only the first was read")
    rows = np.array(network.rows, np.int64).reshape(-1, 4)
    keys = network.vertices(rows[:, :2])
    nodes = keys
    if network.labels and request.node_id != "id":
        labels = [network.labels.get(key, str(key)) for key in keys.tolist()]
        nodes = id_array(preferred_ids(keys.tolist(), labels, name, request))
    weights = None
    if request.weight is not None and any(network.weights):
        written = [word or "1" for word in network.weights]
        weights = checked_weights(written, lambda k: f"{name}, line {rows[k, 3]}", request)
        if request.is_measured:
            note_missing(network.weights.count(""), len(rows), name, request)
    edges = Edges(
        nodes,
        keys.searchsorted(rows[:, 0]),
        keys.searchsorted(rows[:, 1]),
        weights,
        is_matrix="*matrix" in network.kinds,
        is_right=keys > network.first_mode if network.first_mode else None,
        lists_nodes=True,
    )
    titles = {key: network.titles.get(key, key) for key in dict.fromkeys(network.relations)}
    if len({*titles.values()}) < len(titles):
        titles = {key: key for key in titles}
    kinds = [*typed_ids([*map(titles.__getitem__, network.relations)])]
    if "*intra" in network.kinds:
        edges = with_kinds(edges, "layer", kinds, name, replace(request, layer="layer"))
    else:
        edges = with_kinds(edges, "relation", kinds, name, request)
    if network.kinds <= {"*links", "*intra"}:  # Infomap's sections declare no direction
        return edges
    return mixed_edges(edges, rows[:, 2].astype(bool), name, request)


class _Network:
    """Collects the first network's vertices and edges line by line."""

    def __init__(self, name: str, size: int) -> None:
        self.name, self.size, self.line, self.section = name, size, 0, ""
        self.n_networks = 0
        self.n_nodes: int | None = None  # as declared
        self.first_mode = 0  # of a two-mode network, whose matrix joins these nodes to the rest
        self.listed: list[int] = []
        self.labels: dict[int, str] = {}
        self.rows: list[tuple[int, int, bool, int]] = []  # source, target, undirected, line
        self.weights: list[str] = []
        self.relation, self.relations = "0", list[str]()  # the current one, and each edge's
        self.titles: dict[str, str] = {}  # of the relations
        self.kinds: set[str] = set()  # the sections that have edges
        self.cells = 0  # read so far, of the current matrix

    def read(self, words: list[str]) -> None:
        if words[0].startswith("*"):
            self._begin(words)
        elif self.section in _OTHER_DATA or self.section == "*description" or self.n_networks > 1:
            pass
        elif self.section == "*vertices":
            self.listed.append(self._vertex(words[0]))
            if len(words) > 1:
                self.labels[self.listed[-1]] = unescaped(words[1].replace('\\"', '"'))
        elif self.section.endswith("list"):
            # Pajek takes the absolute values here; a minus sign only marks an entry.
            source, *targets = (self._vertex(word.removeprefix("-")) for word in words)
            for target in targets:
                self._add(source, target, "")
        elif self.section == "*matrix":
            for word in words:
                row, column = divmod(self.cells, max(1, self._matrix_shape()[1]))
                self.cells += 1
                if word.strip("-0."):
                    self._add(row + 1, self.first_mode + column + 1, word)
        elif self.section in _LINKS and len(words) > 1:
            if (words[0].endswith(":") or self.section == "*intra") and len(words) > 2:
                self.relation, words = words[0].removesuffix(":"), words[1:]  # as in "2: 1 3"
            # Drawing options may follow the weight, or stand in its place.
            is_weighted = len(words) > 2 and (
                is_number(words[2]) or (len(words) == 3 and not _DRAWING.fullmatch(words[2]))
            )
            weight = words[2] if is_weighted else ""
            self._add(self._vertex(words[0]), self._vertex(words[1]), weight)
        else:
            raise self._error(f"expected {'two vertices' if self.n_networks else '*Vertices'}")

    def vertices(self, ends: NDArray[np.int64]) -> NDArray[np.int64]:
        """Return the vertices' numbers: 1 to N, or without a count all that the file mentions."""
        if self.n_nodes is None:
            return np.union1d(np.array(self.listed, np.int64), ends)
        check_declared_nodes(self.name, self.n_nodes, len(ends))
        return np.arange(1, self.n_nodes + 1, dtype=np.int64)

    def close_matrix(self) -> None:
        rows, columns = self._matrix_shape()
        if self.section == "*matrix" and self.n_networks == 1 and self.cells != rows * columns:
            raise self._error(f"the matrix has {self.cells} entries, not {rows} x {columns}")
        self.cells = 0

    def _matrix_shape(self) -> tuple[int, int]:
        N = len(self.listed) if self.n_nodes is None else self.n_nodes
        return self.first_mode or N, N - self.first_mode

    def _begin(self, words: list[str]) -> None:
        self.close_matrix()
        section = words[0].lower().partition(":")[0]
        counts = [int(word) for word in words[1:3] if re.fullmatch(r"[0-9]{1,30}", word)]
        if section in _INFOMAP:
            raise self._error(
                f"this is one of Infomap's {_INFOMAP[section]} networks ({words[0]}), which is no "
                "plain graph; save one layer, or the links between physical nodes, as an edge list"
            )
        if section == "*vertices" and self.section in _OTHER_DATA:
            return
        if section not in (*_LINKS, *_REMARKS, *_OTHER_DATA, "*vertices"):
            raise self._error(f"did not expect {excerpt(words[0])}; save one network as .net")
        self.section, self.relation = section, "0"
        if relation := re.search(r": ?(\d+) ?(.*)", " ".join(words)):  # *Arcs :2 "likes"
            self.relation = relation[1]
            if relation[2] and self.n_networks <= 1:
                self.titles[relation[1]] = relation[2]
        self.n_networks += section == "*vertices" or (section in _LINKS and not self.n_networks)
        if self.n_networks == 1 and section == "*bipartite" and counts:
            self.first_mode = max(counts[0] - 1, 0)
        if (
            self.n_networks == 1
            and section == "*vertices"
            and len(words) > 1
            and words[1][:1] not in "%#"
        ):
            if not counts or counts[-1] > counts[0]:
                raise self._error("*Vertices needs the number of vertices")
            check_declared_nodes(self.name, counts[0], self.size // 2)
            self.n_nodes, self.first_mode = [*counts, 0][:2]

    def _add(self, source: int, target: int, weight: str) -> None:
        is_two_mode = self.section in ("*matrix", "*bipartite") and self.first_mode > 0
        self.rows.append((source, target, "edges" in self.section or is_two_mode, self.line))
        self.weights.append(weight)
        self.relations.append(self.relation)
        self.kinds.add(self.section)

    def _vertex(self, word: str) -> int:
        N = self.n_nodes
        if re.fullmatch(r"[0-9]{1,18}", word) and (N is None or 1 <= int(word) <= N):
            return int(word)
        raise self._error(f"{excerpt(word)} is not a vertex" + f" from 1 to {N}" * (N is not None))

    def _error(self, cause: str) -> InputError:
        return InputError(f"{self.name}, line {self.line}: {cause}")
