"""The formats of files, and telling which one a file is in."""

from __future__ import annotations

import re
from collections.abc import Callable

from ..._runtime.errors import InputError
from ..files.source import Source
from ..objects.arrow import read_parquet
from ..rules.edges import Edges
from ..rules.request import Request
from .edge_list import read_edge_list
from .gdf import read_gdf
from .gml import read_gml
from .kinds import kind_of_text
from .lists import read_adjacency_list, read_sif
from .markup import read_gexf, read_graphml
from .matrix_market import read_matrix_market
from .node_link import read_node_link
from .npz import read_npy, read_npz
from .pajek import read_pajek
from .text_matrix import read_text_matrix

_COMMENTS = rb"(?>(\s++|[#%][^\r\n]*+)*)"
_PROLOG = rb"(?>(?s:\s++|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>]*+>)*)"
_PAJEK = (
    rb"\*(vertices|network|description|date|partition|vector|arcs|edges|links|states|multilayer"
    rb"|multiplex|intra)"
)
# Each format's reader, and what its files start with. The first to match is taken. Those without
# a mark are told apart by their first rows.
FORMATS: dict[str, tuple[Callable[[Source, Request], Edges], bytes | None]] = {
    "parquet": (read_parquet, rb"PAR1[\x00-\x08\x15]"),
    "npz": (read_npz, rb"PK\x03\x04"),
    "npy": (read_npy, rb"\x93NUMPY"),
    "matrix-market": (read_matrix_market, rb"(?i)\s*%%?MatrixMarket"),
    "gexf": (read_gexf, _PROLOG + rb"<(\w+:)?gexf[\s>/]"),
    "graphml": (read_graphml, rb"\s*<(\?xml|!--|!DOCTYPE|(\w+:)?graphml|graph[\s>])"),
    "json": (read_node_link, rb'\s*(\{\s*["}]|\[\s*[\[{])'),
    "gdf": (read_gdf, rb"(?i)" + _COMMENTS + rb"(node|edge)def\s*>"),
    "pajek": (read_pajek, rb"(?i)" + _COMMENTS + _PAJEK + rb"(?!\S)"),
    "gml": (read_gml, rb'(?>(\s++|#[^\r\n]*+|[A-Za-z]\w*+[ \t]+("[^"]*+"|[\d.]++))*)graph\s*\['),
    "edge-list": (read_edge_list, None),
    "adjacency-matrix": (read_text_matrix, None),
    "adjacency-list": (read_adjacency_list, None),
    "sif": (read_sif, None),
}
_WITH_COLUMNS = ("edge-list", "parquet")
_WITH_NODE_ATTRIBUTES = ("gml", "graphml", "gexf", "gdf", "json")


def format_of(source: Source, format: str | None, request: Request) -> str:
    """Return the format that was named or else the file's, and refuse options that it lacks."""
    head = source.head[source.start :]
    if format is None and re.match(rb"(?i)\s*<(!DOCTYPE html|html[\s>])", head):
        raise InputError(f"{source.name} is a web page; download the raw file instead")
    if head[257:262] == b"ustar" and b"\0" in head:
        raise InputError(f"{source.name} is a tar archive; unpack it and name the file to read")
    format = format or _marked(source) or kind_of_text(source, request)
    if format not in _WITH_COLUMNS and (request.source, request.target) != (None, None):
        raise InputError(f"{source.name} is {format}, which has no source or target column")
    is_known = format == "pajek" and request.node_id in ("id", "label")
    if request.node_id is not None and format not in _WITH_NODE_ATTRIBUTES and not is_known:
        raise InputError(
            f"{source.name} is {format}, which has no node attribute {request.node_id!r}; leave "
            "out node_id="
        )
    return format


def check_table(source: Source, of: str) -> None:
    """Refuse a file of another format where a table as text is expected."""
    if format := _marked(source):
        raise InputError(
            f"{source.name} is {format.replace('json', 'JSON')}, not a table of {of}. Save it as "
            "CSV with a row for each node, or in Python load it and pass its contents"
        )


def _marked(source: Source) -> str | None:
    head = source.head[source.start :]
    return next((name for name, (_, m) in FORMATS.items() if m and re.match(m, head)), None)
