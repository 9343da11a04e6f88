"""Matrix Market. Its entries are a table, so they get the edge lists' parser and messages."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from ..._runtime.errors import InputError
from ..files.source import Source
from ..rules.edges import Edges
from ..rules.matrices import check_shape, edges_of_entries, numbered_axes
from ..rules.request import Request
from ..rules.roles import Roles
from ..rules.text import BLANKS
from ..rules.weights import UNWEIGHTED, checked_weights, not_counts
from ..tables.rows import Layout
from ..tables.separator import place_of_field
from ..tables.table import read_table

_HEADER = re.compile(
    rb"\s*%%?MatrixMarket[ \t]+matrix[ \t]+(coordinate|array)[ \t]+"
    rb"(real|double|integer|unsigned-integer|pattern|complex)[ \t]+"
    rb"(general|symmetric|skew-symmetric|hermitian)\s(?>(?:\s++|%[^\r\n]*+)*)"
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
    shape = int(header[4]), int(header[5])
    if symmetry != b"general" and shape[0] != shape[1]:
        raise InputError(f"{name} is declared symmetric but is not square; correct its header")
    n_entries = int(header[6] or source.size)
    check_shape(name, shape, n_entries, request)
    if request.weight is not None and field == b"complex":
        raise InputError(f"{name} holds complex values; ignore them with {UNWEIGHTED}")
    is_skew = symmetry == b"skew-symmetric" and request.weight is not None
    if is_skew and request.weight_model not in ("normal", "sign"):
        raise not_counts(name, "a skew-symmetric matrix holds negative values")
    start = source.start + header.end()
    if header[6]:
        width = {b"pattern": 2, b"complex": 4}.get(field, 3)
        edges = _coordinates(source, start, shape, n_entries, width, request)
    else:
        edges = _array(source, start, shape, field, symmetry, request)
    # Only now is it known that the file has the entries that it declares.
    axes = numbered_axes(name, shape, n_entries, request, first=1)
    directed = None if symmetry == b"general" else False
    if directed is False and (is_skew or request.bipartite):
        n_listed, edges, directed = (
            len(edges.sources),
            replace(edges, directed=False).as_arcs(),
            True,
        )
        edges.values[n_listed:] *= -1 if is_skew else 1
    entries = edges.sources, edges.targets, edges.weights
    return replace(edges_of_entries(axes, *entries, lambda _: name, request), directed=directed)


def _coordinates(
    source: Source, start: int, shape: tuple[int, int], n_entries: int, width: int, request: Request
) -> Edges:
    columns = Roles(0, 1, 2 if width == 3 else None)
    layout = Layout(start=start, separator=BLANKS, width=width, columns=columns, numbered=True)
    edges = read_table(source, layout, request)
    _check_count(source, int(request.ranks.total(len(edges.sources))), n_entries)
    ids = edges.nodes
    if ids.dtype.hasobject:
        ids = np.array([int(i) if re.fullmatch(r"\+?0*[0-9]{1,18}", i[:99]) else 0 for i in ids])
    for end, N in zip((edges.sources, edges.targets), shape, strict=True):
        if (outside := (ids < 1) | (ids > N)).any():
            found = min(request.ranks.share(int(end[outside[end]].min(initial=len(ids)))))
            if found < len(ids):
                bad = str(edges.nodes[found])
                raise InputError(
                    f"{_line_of(source, start, bad)}: the index {bad:.30} is not from 1 to {N}; "
                    "correct it or the header"
                )
    ids = (ids - 1).astype(np.int32 if max(shape) < 2**31 else np.int64)
    return replace(edges, sources=ids[edges.sources], targets=ids[edges.targets])


def _array(
    source: Source,
    start: int,
    shape: tuple[int, int],
    field: bytes,
    symmetry: bytes,
    request: Request,
) -> Edges:
    words = re.sub(r"%.*", "", source.read(start).decode()).split()
    skip, parts, N = int(symmetry == b"skew-symmetric"), 1 + (field == b"complex"), shape[0]
    is_general = symmetry == b"general"
    _check_count(
        source, len(words) / parts, N * shape[1] if is_general else N * (N + 1) // 2 - N * skip
    )
    # Entries run down the columns, and from the diagonal if the matrix is symmetric.
    columns, rows = np.triu_indices(shape[1], -shape[1] if is_general else skip, N)
    numbers = replace(request, weight=None, weight_model="counts")
    values = checked_weights(words, lambda k: _line_of(source, start, words[k]), numbers)
    values = abs(values).reshape(-1, 2).sum(axis=1) if parts == 2 else values
    stored = np.flatnonzero(values)
    checked_weights(values[stored], lambda k: _line_of(source, start, words[stored[k]]), request)
    edges = Edges(np.arange(N), rows, columns, values)
    return edges.take(stored[request.ranks.rank :: request.ranks.size])


def _check_count(source: Source, found: float, declared: int) -> None:
    if found != declared:
        raise InputError(
            f"{source.name} declares {declared:,} entries but has {found:,.0f}; it is truncated, "
            "or its header is wrong"
        )


def _line_of(source: Source, start: int, word: str) -> str:
    return place_of_field(source, BLANKS, start, (0, 1), word)
