"""Matrix Market. Its entries are a table, so they get the edge lists' parser and messages."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from .._runtime.errors import InputError
from .columns import Columns, named_columns
from .edges import UNWEIGHTED, Edges, checked_weights
from .limits import check_declared_nodes
from .matrices import check_square
from .request import Request
from .rows import Layout
from .source import Source, count_lines
from .table import read_table
from .text import BLANKS, decode

_HEADER = re.compile(
    rb"\s*%%?MatrixMarket[ \t]+matrix[ \t]+(coordinate|array)[ \t]+"
    rb"(real|double|integer|unsigned-integer|pattern|complex)[ \t]+"
    rb"(general|symmetric|skew-symmetric|hermitian)\s(?:\s++|%[^\r\n]*+)*+"
    rb"(\d{1,30})[ \t]+(\d{1,30})(?:[ \t]+(\d{1,30}))?[ \t]*(?:\r\n?|\n|\Z)",
    re.IGNORECASE,
)


def read_matrix_market(source: Source, request: Request) -> Edges:
    """Return this rank's share of the entries. The nodes are 1 to N, as in the file."""
    source.check_text()
    name = source.name
    header = _HEADER.match(next(source.chunks(source.start), (0, b""))[1])
    if not header or (header[1].lower() == b"coordinate") != bool(header[6]):
        raise InputError(
            f"{name} lacks a Matrix Market header: '%%MatrixMarket matrix coordinate real "
            "general' or the like, then a line with the numbers of rows, columns and entries"
        )
    field, symmetry = header[2].lower(), header[3].lower()
    N = check_square(name, (int(header[4]), int(header[5])))
    named_columns([], name, request)
    if request.weight is not None and (field == b"complex" or symmetry == b"skew-symmetric"):
        raise InputError(
            f"{name} holds complex or negative values, which cannot be counts of edges; ignore "
            f"them with {UNWEIGHTED}"
        )
    start = source.start + header.end()
    if header[6]:
        width = {b"pattern": 2, b"complex": 4}.get(field, 3)
        edges = _coordinates(source, start, N, int(header[6]), width, request)
    else:
        edges = _array(source, start, N, field, symmetry, request)
    return replace(edges, directed=None if symmetry == b"general" else False, is_matrix=True)


def _coordinates(
    source: Source, start: int, N: int, n_entries: int, width: int, request: Request
) -> Edges:
    check_declared_nodes(source.name, N, n_entries)
    columns = Columns(0, 1, 2 if width == 3 and request.weight is not None else None)
    layout = Layout(start=start, separator=BLANKS, width=width, columns=columns, numbered=True)
    edges = read_table(source, layout, request)
    _check_count(source, int(request.ranks.total(len(edges.sources))), n_entries)
    ids = edges.nodes
    if ids.dtype.hasobject:
        ids = np.array(
            [min(int(i), N + 1) if re.fullmatch(r"\+?[0-9]{1,30}", i) else 0 for i in ids]
        )
    if (outside := (ids < 1) | (ids > N)).any():
        bad = str(edges.nodes[outside][0])
        raise InputError(
            f"{_line_of(source, start, bad)}: the index {bad:.30} is not from 1 to {N}; correct it "
            "or the header"
        )
    ids = (ids - 1).astype(edges.sources.dtype)
    return Edges(np.arange(1, N + 1), ids[edges.sources], ids[edges.targets], edges.weights)


def _array(
    source: Source, start: int, N: int, field: bytes, symmetry: bytes, request: Request
) -> Edges:
    words = re.sub(r"%.*", "", decode(source.read(start))).split()
    skip, parts = int(symmetry == b"skew-symmetric"), 1 + (field == b"complex")
    _check_count(
        source, len(words) / parts, N * N if symmetry == b"general" else N * (N + 1) // 2 - N * skip
    )
    # Entries run down the columns, and from the diagonal if the matrix is symmetric.
    columns, rows = np.triu_indices(N, -N if symmetry == b"general" else skip)
    if request.weight is None:
        words = [word.removeprefix("-") for word in words]
    values = checked_weights(words, lambda k: _line_of(source, start, words[k]))
    values = values.reshape(-1, parts).sum(axis=1)
    edges = Edges(np.arange(1, N + 1), rows, columns, None if request.weight is None else values)
    return edges.take(np.flatnonzero(values)[request.ranks.rank :: request.ranks.size])


def _check_count(source: Source, found: float, declared: int) -> None:
    if found != declared:
        raise InputError(
            f"{source.name} declares {declared:,} entries but has {found:,.0f}; it is truncated, "
            "or its header is wrong"
        )


def _line_of(source: Source, start: int, word: str) -> str:
    """Return the first place where a word is a row's first or second field."""
    pattern = re.compile(rf"(?<![^\r\n])[ \t]*(?:[^%\s]\S*[ \t]+)?{re.escape(word)}(?!\S)")
    for offset, chunk in source.chunks(start):
        if found := pattern.search(text := decode(chunk)):
            line = source.line_at(offset) + count_lines(text[: found.start()])
            return f"{source.name}, line {line}"
    return source.name
