"""Edge lists: the challenge's TSV, SNAP, CSV, Gephi's edge table, NetworkX's and KONECT's."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

import numpy as np

from ..._data.ids import id_array
from ..._runtime.errors import InputError
from ..._runtime.ranks import Ranks
from ..files.source import Source, whole_text
from ..objects.frames import numbered
from ..rules.columns import named_columns, usual_pair
from ..rules.cytoscape import with_ends_apart
from ..rules.edges import Edges
from ..rules.lookalikes import note_odd_numbers
from ..rules.records import with_edge_attributes
from ..rules.request import Request, excerpt
from ..rules.sides import by_column, note_two_kinds
from ..rules.text import bare, cut_fields, is_integer, typed_ids
from ..rules.weights import MEASURED, UNWEIGHTED
from ..tables.layout import find_layout, konect_mark
from ..tables.rows import COMMENT, EMPTY, MARKED, Layout, trimmed
from ..tables.separator import first_lines, place_of_field
from ..tables.table import read_table

_FEW_ROWS = 5  # among fewer, a first row would fit their number by chance
# SNAP's files say "# Undirected graph: ..." among their first comments.
_DIRECTION = re.compile(
    rb"(?i)(?:\s*+[#%][^\r\n]*+)*?\s*+[#%]\s*(un)?directed(?: graph| network|[ \t]*[\r\n])"
)
_COUNTS = ("", "unweighted", "positive", "posweighted", "multiposweighted", "dynamic")
_VALUES = ("weighted", "multiweighted", "signed", "multisigned")
_TEXT = r"""'(?>(?:[^'\\]++|\\.)*)'|"(?>(?:[^"\\]++|\\.)*)\""""
_CONSTANTS = {"None": None, "True": True, "False": False}
_NESTED = r"\{[^{}]*+\}|\[[^\[\]]*+\]|\([^()]*+\)"
_ITEM = re.compile(
    rf"(?:^|,) *+({_TEXT}|[^,:]++): *+(?:np\.\w+\(([^()]*+)\)|((?>(?:{_TEXT}|{_NESTED}|[^,])*)))"
)


def read_edge_list(source: Source, request: Request) -> Edges:
    """Return this rank's share of the rows."""
    name, words, ranks = source.name, konect_mark(source), request.ranks
    alone, share = replace(request, ranks=Ranks()), slice(ranks.rank, None, ranks.size)
    if separator := dict_separator(source):
        edges = _with_dictionaries(source, separator, alone).take(share)
    elif words and words[1] == "dynamic":
        events = _rows(source, replace(alone, weight="weight", weight_model="normal"))
        edges = _remaining(events, words[0] == "sym", name, request).take(share)
    else:
        edges = _rows(source, request)
    if words:
        return _as_declared(edges, words, name, request)
    if edges.directed is None and (said := _DIRECTION.match(source.head)):
        return replace(edges, directed=False) if said[1] else replace(edges, says_directed=True)
    return edges


def _rows(source: Source, request: Request) -> Edges:
    name, layout = source.name, find_layout(source, request)
    edges = read_table(source, layout, request) if layout else Edges(*np.empty((3, 0), np.int64))
    if layout and layout.interactions is not None:
        edges = with_ends_apart(edges, layout.interactions, name)
    elif layout:
        place_of = partial(
            place_of_field, source, layout.separator, layout.start, layout.columns[:2]
        )
        note_odd_numbers(edges.nodes, name, place_of, request)
        ends = [layout.headings[k] if layout.headings else "" for k in layout.columns[:2]]
        note_two_kinds(edges, ends, name, request)
        if request.source is None and usual_pair(layout.first or ends, labels=True):
            request.note(
                f"{name} is headed like a table of nodes, but its rows were read as edges. Give "
                "the table of edges, or confirm with source= and target="
            )
        _note_sizes(edges, layout, name, request)
    return edges


def _note_sizes(edges: Edges, layout: Layout, name: str, request: Request) -> None:
    """Point out a first row "N E" or "N N E", which counts the nodes and the rows below it."""
    n_below = int(request.ranks.total(len(edges.sources))) - 1
    if not layout.numbered or n_below < _FEW_ROWS or layout.first[-1:] != (str(n_below),):
        return
    if (
        len({*layout.first[:-1]}) == 1
        and is_integer(layout.first[0])
        and int(layout.first[0]) >= len(edges.nodes) - 2
    ):
        request.note(
            f"{name}: the first row, {' '.join(layout.first)!r}, was read as an edge, but it fits "
            "the numbers of nodes and edges. If that is what it holds, remove it or start it with #"
        )


def _as_declared(edges: Edges, words: tuple[str, str], name: str, request: Request) -> Edges:
    """Return the edges with the direction or the sides that the first line declares."""
    shape, weights = words
    if weights not in _COUNTS + _VALUES:
        request.note(f"{name} declares its weights as {weights!r:.40}, which is not understood")
    elif weights in _VALUES and request.weight == "weight" and request.weight_model == "counts":
        request.note(
            f"{name} declares that its weights are ratings, but they were read as counts of edges, "
            f"so a rating of 0 is no edge. Pass {MEASURED}, or {UNWEIGHTED}"
        )
    if shape == "bip":  # both sides count from 1
        return by_column(edges, name, request, apart=not request.bipartite)
    return replace(edges, directed=shape == "asym")


def _remaining(events: Edges, is_symmetric: bool, name: str, request: Request) -> Edges:
    """Return the edges of a dynamic graph that were added (+1) more often than removed (−1)."""
    ends = np.array([events.sources, events.targets])
    pairs, which = np.unique(
        np.sort(ends, 0) if is_symmetric else ends, axis=1, return_inverse=True
    )
    is_left = np.bincount(which.ravel(), events.values) > 0
    if (events.values < 0).any():
        request.note(f"{name} adds and removes edges; the graph is what remains at its end")
    return Edges(events.nodes, pairs[0, is_left], pairs[1, is_left])


def dict_separator(source: Source) -> str | None:
    """Return what separates the fields, if the first row is two ids and a dictionary."""
    if b"{" not in source.head:
        return None
    line = next(iter(first_lines(source)[2]), "").rstrip()
    found = re.search(r"""([ \t,;|])\{ ?(['"]|\w+: |\}$)""", line) if line.endswith("}") else None
    if found and len(cut_fields([line[: found.start()]], found[1])[0]) == 2:
        return found[1]
    return None


def _with_dictionaries(source: Source, separator: str, request: Request) -> Edges:
    """Return the edges of rows such as ``a b {'weight': 2}``, which NetworkX writes."""
    name, ids, records, lines = source.name, [], [], []
    parsed = lru_cache(maxsize=2**12)(_parsed)
    for line, text in enumerate(whole_text(source).split("\n"), 1):
        head, mark, rest = text.partition(separator + "{")
        if EMPTY.match(text) or (COMMENT if mark else MARKED).match(text):
            continue
        items, brace, comment = rest.rpartition("}")
        ends = trimmed([*map(bare, cut_fields([head], separator)[0])], separator)
        weight = {"weight": ends.pop()} if len(ends) == 3 and not mark else None
        if (
            len(ends) != 2
            or not all(ends)
            or (mark and not brace)
            or comment.strip()[:1] not in "#"
        ):
            raise InputError(
                f"{name}, line {line}: {excerpt(text)} is not two ids and a dictionary, as the "
                "first row is. Complete or remove the row"
            )
        ids += ends
        records.append(weight or parsed(items))
        lines.append(line)
    given = named_columns(range(2), name, Request(None, request.source, request.target))
    first = int(given[0] == 1 or given[1] == 0)
    nodes = id_array(typed_ids(ids))
    edges = Edges(*numbered(nodes[first::2], nodes[1 - first :: 2], name))
    return with_edge_attributes(edges, records, name, lambda k: f"{name}, line {lines[k]}", request)


def _parsed(items: str) -> dict[str, Any]:
    """Return each value as it is spelled. Nothing in the file is evaluated."""
    pairs = ((key, wrapped or plain) for key, wrapped, plain in _ITEM.findall(items))
    return {k.strip("'\""): _CONSTANTS.get(v.strip(), v.strip().strip("'\"")) for k, v in pairs}
