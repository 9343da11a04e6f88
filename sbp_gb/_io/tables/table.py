"""Reading a whole table: its chunks are parsed on threads and ranks, and its ids are numbered."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import accumulate

import numpy as np

from ..._runtime.errors import InputError
from ..._runtime.resources import thread_count
from ..files.source import Source
from ..rules.edges import Edges, mixed_edges, note_endless
from ..rules.layers import with_layers
from ..rules.request import Request
from ..rules.roles import note_unused
from ..rules.text import bare, cut_fields, typed_ids
from ..rules.weights import are_allowed, note_missing
from .numbering import number_ids
from .numerals import Marks, note_doubtful_point
from .rows import KONECT_WIDTH, Layout, Part, Vocabulary, parse_rows
from .scan import scan_rows

SCAN_FROM_BYTES = 2**21  # a smaller file is parsed before the compiled scanner would have loaded
_PACKING = 4  # about how much a compressed table shrinks


def read_table(source: Source, layout: Layout, request: Request) -> Edges:
    """Return this rank's share of the rows, with the sorted ids of all ranks' rows as nodes."""
    ranks, vocabulary = request.ranks, Vocabulary()
    parts, failure = [], None
    for offset, chunk, part in _scanned(source, layout, request):
        try:
            place = partial(_place, source, offset)
            if part and part.weights is not None and not are_allowed(part.weights, request):
                part = None  # the parser words the refusal
            if part and (watched := layout.watched):
                # The scanner skips other columns, so a chunk's last row stands for it.
                line = chunk.rstrip(b"\r\n").rpartition(b"\n")[2].decode()
                last = cut_fields([line], layout.separator)[0]
                part.kinds = {k: last[k : k + 1] for k in watched}
            parts.append(part or parse_rows(chunk, layout, vocabulary, request, place))
        except InputError as error:
            failure = offset, str(error)
            break
    # Every rank reports the file's first fault, not the first in its own share.
    if failures := [*filter(None, ranks.share(failure))]:
        raise InputError(min(failures)[1])
    odd = sum(map(Counter, ranks.share(sum((p.odd for p in parts), Counter()))), Counter[str]())
    if odd["wider"] and layout.width == 2 and request.weight is not None:
        # Only rows further down have a weight.
        del parts, vocabulary
        wider = replace(layout, width=3, columns=layout.columns._replace(weight=2))
        return read_table(source, replace(wider, weight_is_optional=True), request)
    seen = {mark for mark in Marks if ranks.any(any(mark in part.marks for part in parts))}
    if Marks.DECIMAL_COMMA in seen and not layout.decimal_comma:
        # The first rows did not show it, and it changes what a point in any other row can mean.
        del parts, vocabulary
        return read_table(source, replace(layout, decimal_comma=True), request)
    if layout.separator == ";" and seen == {Marks.DOUBTFUL_POINT}:
        note_doubtful_point(source.name, request)
    if layout.columns.weight is not None and (layout.widest < KONECT_WIDTH or request.is_measured):
        n_rows = int(ranks.total(sum(len(part.sources) for part in parts)))
        note_missing(odd["unweighted"], n_rows, source.name, request)
    if odd["marked"]:
        request.note(
            f"{source.name}: lines that start with # or % but fit the table were read as rows. "
            "Put a space after the mark to make one a comment"
        )
    note_endless(odd["endless"], source.name, request)
    cells = [*layout.sample]
    for k in layout.watched:
        later = ranks.share([*{bare(value) for part in parts for value in part.kinds[k]}])
        cells[k] = cells[k] + sorted({value for own in later for value in own} - {*cells[k]})
    if cells:
        note_unused(layout.headings, cells.__getitem__, layout.columns, source.name, request)
    weights, has_values = None, request.is_measured and parts and layout.columns.weight is not None
    if has_values or any(part.weights is not None for part in parts):
        weights = np.concatenate(
            [np.ones(len(part.sources)) if part.weights is None else part.weights for part in parts]
        )
    two_way = [part.two_way for part in parts if part.two_way is not None]
    names = [*map(bare, vocabulary)]
    vocabulary.clear()
    layers = [part.layers for part in parts if part.layers]
    edges = Edges(*number_ids(parts, names, ranks), weights)
    if ranks.any(bool(layers)):
        kinds = [kind for own, _ in layers for kind in own]
        everyone = ranks.share(kinds)
        first = sum(map(len, everyone[: ranks.rank]))
        starts = accumulate((len(own) for own, _ in layers), initial=first)
        codes = [own + at for (_, own), at in zip(layers, starts, strict=False)]
        spelled = typed_ids([bare(kind) for own in everyone for kind in own])
        edges = with_layers(edges, spelled, np.concatenate([np.empty(0, np.int64), *codes]))
    if layout.columns.direction is None:
        return edges
    return mixed_edges(edges, np.concatenate([np.empty(0, bool), *two_way]), source.name, request)


def _scanned(
    source: Source, layout: Layout, request: Request
) -> Iterator[tuple[int, bytes, Part | None]]:
    """Yield each chunk in order, with its rows if the scanner could read them."""
    threads = thread_count(request.ranks)
    chunks = source.own_chunks(layout.start, request.ranks)
    is_large = source.size * (1 if source.is_plain else _PACKING) >= SCAN_FROM_BYTES
    has_words = (layout.columns.direction, layout.columns.layer) != (None, None)
    if not (is_large and layout.numbered) or has_words:
        yield from ((offset, chunk, None) for offset, chunk in chunks)
        return
    waiting: deque[tuple[int, bytes, Future[Part | None]]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        for offset, chunk in chunks:
            waiting.append((offset, chunk, pool.submit(scan_rows, chunk, layout)))
            if len(waiting) > 2 * threads:
                offset, chunk, scan = waiting.popleft()
                yield offset, chunk, scan.result()
        yield from ((offset, chunk, scan.result()) for offset, chunk, scan in waiting)


def _place(source: Source, offset: int, lines_before: int) -> str:
    return f"{source.name}, line {source.line_at(offset) + lines_before}"
