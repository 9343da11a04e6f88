"""Files in which a line is a node and all its neighbours: adjacency lists, and Cytoscape's SIF."""

from __future__ import annotations

import re
from array import array
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..._data.ids import id_array
from ..._runtime.errors import InputError
from ..files.source import Source
from ..rules.columns import named_columns
from ..rules.edges import Edges
from ..rules.records import with_kinds
from ..rules.request import Request, excerpt
from ..rules.text import BLANKS, bare, cut_fields, typed_ids
from ..tables.rows import COMMENT, MARKED, Vocabulary
from ..tables.separator import first_lines, numbered_rows

Splitter = Callable[[str], list[str]]
# An integer, then its neighbours after a colon or a tab: "1: 2, 3" or "1\t[2, 3]".
_NUMBERED = re.compile(r"\s*\d+\s*?([:\t][\d\s,\[\]]*)?\s*")


def read_adjacency_list(source: Source, request: Request) -> Edges:
    """Return an edge from the first node of each line to each of the others."""
    split = list_splitter(first_lines(source)[2])
    return _edges((fields for _, _, fields in _lines(source, split)), source.name, request)


def read_sif(source: Source, request: Request) -> Edges:
    """Return an edge from the first node of each line to each node after the interaction."""
    kinds: list[str] = []

    def rows() -> Iterator[list[str]]:
        for line, text, fields in _lines(source, sif_splitter(first_lines(source)[2])):
            if len(fields) == 2:
                raise InputError(
                    f"{source.name}, line {line}: {excerpt(text)} is not a node, an interaction "
                    'and other nodes. Complete it, or pass format="edge-list"'
                )
            kinds.extend(fields[1:2] * (len(fields) - 2))
            yield fields[:1] + fields[2:]

    edges = _edges(rows(), source.name, request)
    return with_kinds(edges, "interaction", kinds, source.name, request)


def sif_splitter(lines: Sequence[str]) -> Splitter:
    """Where SIF has tabs they alone separate, so that names may hold spaces."""
    return _splitter("\t" if any("\t" in line for line in lines) else BLANKS)


def list_splitter(lines: Sequence[str]) -> Splitter:
    """Return what cuts the lines of an adjacency list into ids."""
    if all(map(_NUMBERED.fullmatch, lines)):
        return re.compile(r"[^\s:,\[\]]+").findall
    has_colons = all(re.match(r"[^:]+:(\s|$)", line) for line in lines)
    split = _splitter(next((s for s in "\t;," if any(s in line for line in lines)), BLANKS))
    if not has_colons:
        return split

    def split_at_colon(text: str) -> list[str]:
        node, *others = re.split(r":(?:\s|$)", text, maxsplit=1)
        return [bare(node), *split("".join(others))]

    return split_at_colon


def _splitter(separator: str) -> Splitter:
    return lambda text: [*filter(None, map(bare, cut_fields([text], separator)[0]))]


def _lines(source: Source, split: Splitter) -> Iterator[tuple[int, str, list[str]]]:
    """Yield the number, the text and the fields of each line that is no comment."""
    comment = MARKED
    for line, text, _ in numbered_rows(source, BLANKS):
        if not comment.match(text) and (fields := split(text)):
            comment = COMMENT  # once the rows have begun, #tag is a node
            yield line, text, fields


def _edges(rows: Iterator[list[str]], name: str, request: Request) -> Edges:
    named_columns([], name, replace(request, layer=None))
    vocabulary, codes, lengths = Vocabulary(), array("q"), array("q")
    for fields in rows:
        codes.extend(map(vocabulary.__getitem__, fields))
        lengths.append(len(fields))
    nodes, position = np.unique(id_array(typed_ids([*vocabulary])), return_inverse=True)
    ids, n_fields = position[np.array(codes, np.intp)], np.array(lengths, np.intp)
    firsts = np.cumsum(n_fields) - n_fields
    return Edges(nodes, np.repeat(ids[firsts], n_fields - 1), np.delete(ids, firsts))
