"""How a Result shows at a prompt and in a notebook."""

from __future__ import annotations

import struct
import zlib
from base64 import b64encode
from html import escape
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._data.ids import id_list
from ..._data.result import Result, details_of, has_structure
from ..._data.table import Table

_SIDE = 240  # pixels; more blocks than this share a pixel
_LISTED_BLOCKS, _LISTED_NODES, _ID_LENGTH = 8, 4, 24
# Viridis, which is opaque and so reads the same on a light and a dark page.
_RAMP = np.array([[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [253, 231, 37]])


def result_text(result: Result) -> str:
    """Return the one-line summary."""
    stopped = "" if result.converged else "; stopped early"
    return (
        f"<Result: {_finding(result)}; {_kind(result)}; normalized description length "
        f"{result.normalized_description_length:.4f}{stopped}>"
    )


def result_html(result: Result) -> str:
    """Return the summary, the block matrix and the largest blocks, in the page's own colours."""
    finding = _finding(result)
    stopped = "" if result.converged else " The search was stopped early."
    remarks = "".join(f"<li>{escape(remark)}</li>" for remark in result.remarks)
    return (
        f'<div style="line-height:1.5"><b>{finding[0].upper()}{finding[1:]}</b><br>'
        f"Description length {result.description_length:,.1f} nats, "
        f"{result.normalized_description_length:.4f} of that of {baseline(result)}. "
        f"{result.n_edges:,} {_kind(result)} edges; "
        f"seed {result.seed}; {result.seconds:,.2f} s.{stopped}"
        + (f'<ul style="margin:.3em 0;max-width:50em">{remarks}</ul>' if remarks else "")
        + '<div style="display:flex;flex-wrap:wrap;gap:1.5em;align-items:flex-start;'
        f'margin-top:.5em">{_matrix(result) if result.n_blocks > 1 else ""}{_blocks(result)}'
        "</div></div>"
    )


def baseline(result: Result) -> str:
    """Return the partition that the normalized length compares with."""
    return "one block" if result.block_types is None else "one block for each type"


def level_counts(result: Result) -> list[int]:
    """Return each level's number of blocks, finest first."""
    return [result.n_blocks, *(int(level.parents.max()) + 1 for level in details_of(result).upper)]


def _kind(result: Result) -> str:
    details = details_of(result)
    weights = {None: "", True: ", weighted", False: ", unweighted"}[details.weighted]
    E = details.counts.sum() / (1 if result.directed else 2)
    if details.weighted is False and 0 < 1.5 * result.n_edges <= E:
        weights = ", repeated"  # which add up, as weights do
    if result.settings.get("weight_model") == "sign":
        weights = ", signed"
    elif details.layer_counts:
        weights = weights.replace(", repeated", ", unweighted") + ", layered"
    return ("directed" if result.directed else "undirected") + weights


def _finding(result: Result) -> str:
    (B, *upper), N = level_counts(result), len(result.nodes)
    found = f"{B:,} block{'s' * (B != 1)} of {N:,} node{'s' * (N != 1)}"
    if result.block_types is not None:
        n_types = len(set(result.block_types))
        found += f" of {n_types:,} type{'s' * (n_types != 1)}"
    if upper:
        found += f", nested in {' and then '.join(f'{count:,}' for count in upper)}"
    return found if has_structure(result) else f"no structure found ({found})"


def _blocks(result: Result) -> str:
    sizes, types, more = result.sizes, result.block_types, result.n_blocks - _LISTED_BLOCKS
    listed = range(min(len(sizes), _LISTED_BLOCKS))
    firsts = [np.flatnonzero(result.labels == block)[:_LISTED_NODES] for block in listed]
    columns: dict[str, Any] = {"block": listed, "nodes": sizes[listed]}
    for number, labels in enumerate(result.levels[1:], start=1):
        columns[f"level {number}"] = [labels[first[0]] for first in firsts]
    formats = dict.fromkeys(columns, "d") | {"nodes": ","}
    if types is not None:
        columns["type"] = [_name(types[r]) for r in listed]
    columns["members"] = [
        [*map(_name, id_list(result.nodes[first])), *["…"] * int(size > len(first))]
        for first, size in zip(firsts, sizes, strict=False)
    ]
    rest = f"... and {more:,} more, with {sizes[_LISTED_BLOCKS:].sum():,} of the nodes."
    return Table(columns, formats, [rest] * (more > 0))._repr_html_()


def _name(node: Any) -> str:
    return text if len(text := str(node)) <= _ID_LENGTH else text[: _ID_LENGTH - 1] + "…"


def _matrix(result: Result) -> str:
    M, B = details_of(result).counts.tocoo(), result.n_blocks
    side = min(B, _SIDE)
    cells = np.zeros((side, side))
    rows, columns = (ends.astype(np.int64) * side // B for ends in (M.row, M.col))
    np.maximum.at(cells, (rows, columns), M.data)
    # The square root keeps light links visible beside the heaviest.
    shade = np.sqrt(cells / (cells.max() or 1)) * (len(_RAMP) - 1)
    pixels = np.dstack([np.interp(shade, range(len(_RAMP)), channel) for channel in _RAMP.T])
    ramp = ",".join(f"rgb({r},{g},{b})" for r, g, b in _RAMP)
    return (
        f'<div style="width:{_SIDE}px;font-size:85%">'
        f'<img alt="block matrix" width="{_SIDE}" height="{_SIDE}" '
        'style="display:block;image-rendering:pixelated;outline:1px solid #888" '
        f'src="data:image/png;base64,{b64encode(_png(pixels)).decode()}">'
        '<div style="display:flex;gap:.5em;align-items:center;margin-top:.3em">0<span style='
        f'"flex:1;height:.7em;background:linear-gradient(to right,{ramp})"></span>'
        f"{cells.max():,.9g}</div>Edge weight from block (row) to block (column), "
        "block 0 at top left; square-root scale</div>"
    )


def _png(pixels: NDArray[Any]) -> bytes:
    def chunk(body: bytes) -> bytes:
        return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))

    side = len(pixels)
    header = struct.pack(">IIBBBBB", side, side, 8, 2, 0, 0, 0)  # 8-bit RGB
    lines = np.pad(pixels.astype(np.uint8).reshape(side, -1), ((0, 0), (1, 0)))  # filter 0
    parts = b"IHDR" + header, b"IDAT" + zlib.compress(lines.tobytes()), b"IEND"
    return b"\x89PNG\r\n\x1a\n" + b"".join(map(chunk, parts))
