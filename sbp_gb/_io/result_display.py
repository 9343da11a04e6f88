"""How a Result shows at a prompt and in a notebook."""

from __future__ import annotations

import struct
import zlib
from base64 import b64encode
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._data.ids import id_list

if TYPE_CHECKING:
    from .._data.result import Result

_SIDE = 240  # pixels; more blocks than this share a pixel
_LISTED_BLOCKS, _LISTED_NODES, _ID_LENGTH = 8, 4, 24
# Viridis, which is opaque and so reads the same on a light and a dark page.
_RAMP = np.array([[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [253, 231, 37]])


def result_text(result: Result) -> str:
    """Return the one-line summary."""
    stopped = "" if result.converged else "; stopped early"
    return (
        f"<Result: {_finding(result)}; normalized description length "
        f"{result.normalized_description_length:.4f}{stopped}>"
    )


def result_html(result: Result) -> str:
    """Return the summary, the block matrix and the largest blocks, in the page's own colours."""
    finding = _finding(result)
    stopped = "" if result.converged else " The search was stopped early."
    return (
        f'<div style="line-height:1.5"><b>{finding[0].upper()}{finding[1:]}</b><br>'
        f"Description length {result.description_length:,.1f} nats, "
        f"{result.normalized_description_length:.4f} of that of one block. "
        f"{result.n_edges:,} {'directed' if result.directed else 'undirected'} edges; "
        f"seed {result.seed}; {result.seconds:,.2f} s.{stopped}"
        '<div style="display:flex;flex-wrap:wrap;gap:1.5em;align-items:flex-start;margin-top:.5em">'
        f"{_matrix(result) if result.n_blocks > 1 else ''}{_blocks(result)}</div></div>"
    )


def _finding(result: Result) -> str:
    B, N = result.n_blocks, len(result.nodes)
    found = f"{B:,} block{'s' * (B != 1)} of {N:,} node{'s' * (N != 1)}"
    if B == 1 or result.normalized_description_length >= 1:
        return f"no structure found ({found})"
    return found


def _blocks(result: Result) -> str:
    sizes = np.bincount(result.labels)
    left = 'style="text-align:left"'
    rows = [f"<tr><th>block</th><th>nodes</th><th {left}>members</th></tr>"]
    for block, size in enumerate(sizes[:_LISTED_BLOCKS]):
        first = np.flatnonzero(result.labels == block)[:_LISTED_NODES]
        names = ", ".join(map(_name, id_list(result.nodes[first]))) + ", …" * int(size > len(first))
        rows.append(f"<tr><td>{block}</td><td>{size:,}</td><td {left}>{names}</td></tr>")
    if (more := len(sizes) - _LISTED_BLOCKS) > 0:
        rest = sizes[_LISTED_BLOCKS:].sum()
        rows.append(f"<tr><td>{more:,} more</td><td>{rest:,}</td><td></td></tr>")
    # The classes keep MathJax from typesetting ids that hold dollar signs.
    ignore = "tex2jax_ignore mathjax_ignore"
    style = "margin:0;color:inherit;border-spacing:.6em 0"
    return f'<table class="{ignore}" style="{style}">{"".join(rows)}</table>'


def _name(node: Any) -> str:
    text = str(node).encode(errors="replace").decode()
    return escape(text if len(text) <= _ID_LENGTH else text[: _ID_LENGTH - 1] + "…")


def _matrix(result: Result) -> str:
    M, B = result._counts.tocoo(), result.n_blocks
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
