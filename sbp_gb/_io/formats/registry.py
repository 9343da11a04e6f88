"""The formats of files, and telling which one a file is in."""

from __future__ import annotations

import re
from collections.abc import Callable

from ..._runtime.errors import InputError, check_choice
from ..files.source import Source
from ..rules.columns import are_interactions, is_relation, usual_pair
from ..rules.edges import Edges
from ..rules.request import Request
from ..rules.text import is_integer, is_number
from ..tables.layout import konect_mark
from ..tables.separator import TITLE_ROWS, first_lines
from ..tables.shape import AS_EDGES, find_grid
from .binary import read_npy, read_npz, read_parquet
from .edge_list import dict_separator, read_edge_list
from .gdf import read_gdf
from .gml import read_gml
from .lists import list_splitter, read_adjacency_list, read_sif, sif_splitter
from .markup import read_gexf, read_graphml
from .matrix_market import read_matrix_market
from .node_link import read_node_link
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
_CONVERT = "load it with igraph or NetworkX and pass that object"
# How the text starts after any comments, what it is, and the way out.
_NOT_READ = [
    (rb'(strict\s+)?(di)?graph(\s+(\w+|"[^"]*"))?\s*\{', f"Graphviz DOT; {_CONVERT}"),
    (rb"version https://git-lfs\.", "a Git LFS pointer; fetch the file with `git lfs pull`"),
    (rb"(?i:dl)(\s*[\r\n]|[\s,]+)\s*(?i:n[rcm]?)\s*[=\s]\s*\d", f"UCINET DL; {_CONVERT}"),
    (rb"(?i:\*(node|tie) (data|properties))", "NetDraw's VNA; export the ties as CSV"),
    (rb"(?>(c\b[^\r\n]*+\s++)*)p [a-z]+ \d+ \d+\s", "DIMACS; keep only the two ends of each edge"),
    (rb'\[?\s*\{\s*"', "JSON below a comment; remove the comment"),
    (rb"\(mclheader\s", "MCL's own matrix; write its edges with `mcxdump -imx FILE`"),
    (rb"LEDA\.GRAPH", f"LEDA; {_CONVERT}"),
    (rb"\(tlp\s", "Tulip's TLP; export it as GML"),
    (rb"(?i:@relation)\s", "Weka's ARFF; save its edges as CSV"),
    (rb"\S+ \d+\s++\S+ \{", f"NetworkX's multiline adjacency list; {_CONVERT}"),
    (
        rb"t # \d+\s|v \d+ \S+\s+v \d+ (?s:.*)\se \d+ \d+",
        "gSpan's format; keep only the edges' ends",
    ),
    (rb"[\[{]\(|\([^()\r\n]+,[^()\r\n]+\),?[\r\n]", "Python's tuples; pass the list itself"),
    (rb"(graph|flowchart) (TD|TB|LR|RL|BT)\s", "a Mermaid diagram; keep only the edges' ends"),
    (rb"([^\r\n]*+\s++){1,20}?<(\?xml|gexf|graphml)\b", "XML below other text; remove that text"),
    (rb"([^\r\n]*+\s++){1,20}?(?i:nodedef>|\*vertices\s)", "GDF or Pajek below a title; remove it"),
    (rb"([^\r\n]*+\s++){1,20}?\|? ?:?-{3,}:? ?\|", "a Markdown table; remove the row of dashes"),
    (rb"(---\s++)?(nodes|edges|links):[ \t]*[\r\n]+\s*-", "YAML; save its edges as CSV"),
]
_ANY_COMMENTS = re.compile(rb"(\s++|(#|%|//)[^\r\n]*+|/\*(?s:.*?)\*/)*")


def format_of(source: Source, format: str | None, request: Request) -> str:
    """Return the format that was named or else the file's, and refuse options that it lacks."""
    if format is not None:
        check_choice("format", format, FORMATS)
    elif re.match(rb"(?i)\s*<(!DOCTYPE html|html[\s>])", source.head):
        raise InputError(f"{source.name} is a web page; download the raw file instead")
    if source.head[257:262] == b"ustar" and b"\0" in source.head:
        raise InputError(f"{source.name} is a tar archive; unpack it and name the file to read")
    format = format or _marked(source) or _kind_of_text(source, request)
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
    return next((name for name, (_, m) in FORMATS.items() if m and re.match(m, source.head)), None)


def _kind_of_text(source: Source, request: Request) -> str:
    """Return the format of a file that no mark at its start has told."""
    source.check_text()
    comments = _ANY_COMMENTS.match(source.head)[0]  # type: ignore[index]
    for mark, advice in _NOT_READ:
        if re.match(mark, source.head[len(comments) :]):
            raise InputError(f"{source.name} looks like {advice}")
    if _has_suffix(source, "json") and source.head.lstrip().startswith(b"["):
        return "json"
    names_columns = (request.source, request.target) != (None, None)
    if names_columns or request.weight not in (None, "weight") or konect_mark(source):
        return "edge-list"
    if dict_separator(source):
        return "edge-list"
    _, text, lines, is_whole = first_lines(source)
    if find_grid(source, request):
        return "adjacency-matrix"
    rows = [*filter(None, map(list_splitter(lines), lines))]
    if not rows or any(map(usual_pair, rows[:TITLE_ROWS])):
        return "edge-list"
    if _is_sif([*filter(None, map(sif_splitter(lines), lines))], source, request):
        return "sif"
    # NetworkX signs its adjacency lists with the time.
    if _has_suffix(source, "adjlist|adj") or re.search(rb"(?m)^# GMT \w{3} \w{3} ", comments):
        return "adjacency-list"
    _check_not_metis(rows, is_whole, source)
    _check_not_two_lists(rows, text, source.name)
    if _is_adjacency_list(rows, is_whole):
        request.note(
            f"{source.name} has rows of many lengths, and was read as an adjacency list: a node, "
            'then its neighbours. To confirm, pass format="adjacency-list"'
        )
        return "adjacency-list"
    return "edge-list"


def _has_suffix(source: Source, suffixes: str) -> bool:
    return bool(re.search(rf"(?i)\.({suffixes})(\.(gz|bz2|xz|zip|txt))?$", source.name))


def _is_sif(rows: list[list[str]], source: Source, request: Request) -> bool:
    links = [row for row in rows if len(row) > 1]
    if not links or any(len(row) == 2 for row in links):
        return _has_suffix(source, "sif") and any(len(row) > 2 for row in links)
    if _has_suffix(source, "sif"):
        return True
    # A further column of numbers is a weight, which the reader of tables keeps.
    is_numbered = all(is_number(row[0]) for row in rows)
    further = [any(map(is_number, row[3:])) for row in links]
    if all(further) or (any(further) and not is_numbered):
        return False
    if are_interactions(links):
        return True
    if len({*map(len, rows)}) > 1 and is_relation(links):
        request.note(
            f"{source.name} was read as SIF: a node, an interaction such as {links[0][1]!r:.40}, "
            f'and other nodes. If it is not, pass {AS_EDGES}; to confirm, format="sif"'
        )
        return True
    return False


def _is_adjacency_list(rows: list[list[str]], is_whole: bool) -> bool:
    nodes, neighbours = {row[0] for row in rows}, {id_ for row in rows for id_ in row[1:]}
    lengths = [*map(len, rows)]
    if len(nodes) < len(rows) or len({*lengths}) < 3:
        return False
    if any("{" in id_ or (is_number(id_) and not id_.isdigit()) for id_ in neighbours):
        return False
    if all(map(is_integer, neighbours)) and not all(map(is_integer, nodes)):
        return False
    # A title and a footer do not make a table ragged.
    if len({*lengths[2 : -1 if len(rows) > 8 else None]}) == 1 < lengths[2] and len(rows) > 4:
        return False
    return not is_whole or 2 * len(neighbours & nodes) >= len(neighbours)


def _check_not_metis(rows: list[list[str]], is_whole: bool, source: Source) -> None:
    """Refuse a file that has just as many numbers as a METIS graph with its first row would."""
    is_ragged = len({*map(len, rows[1:])}) > 1
    are_whole = all(id_.isdecimal() and len(id_) < 19 for row in rows for id_ in row)
    if not (2 <= len(rows[0]) <= 4 and are_whole and (is_whole or is_ragged)):
        return
    N, E, code, n_weights = map(int, rows[0] + ["0", "1"][len(rows[0]) - 2 :])
    expected = 2 * E * (1 + code % 10) + N * (code // 100 + code // 10 % 10 * n_weights)
    if {*str(code)} - {*"01"} or (not is_ragged and (N == E or len(rows) != N + 1)):
        return
    chunks = (re.sub(rb"%.*", b"", chunk) for _, chunk in source.chunks(source.start))
    if (
        len(rows) <= N + 1
        and sum(len(chunk.split()) for chunk in chunks) == len(rows[0]) + expected
    ):
        raise InputError(
            f"{source.name} looks like a METIS graph, whose lines do not name their own node; "
            "convert it to Matrix Market"
            + f", or if its rows are edges pass {AS_EDGES}"
            * (not is_ragged)
        )


def _check_not_two_lists(rows: list[list[str]], text: str, name: str) -> None:
    """Refuse the formats that start with something other than an edge, and have no mark."""
    heads = re.findall(r"(?m)^# (\S+)\s*$", text)
    if text.startswith("# ") and len(heads) > 1 and max(map(len, rows)) <= 2:
        is_mentioned = [*map({row[0] for row in rows}.__contains__, heads)]
        if 3 * sum(is_mentioned) >= len(heads) and all(is_number(f) for r in rows for f in r[1:]):
            raise InputError(
                f"{name} looks like LGL, in which '# node' heads that node's neighbours; "
                f"{_CONVERT}, or if its rows are edges pass {AS_EDGES}"
            )
    above, *below = re.split(r"(?m)^#\s*$", text)
    listed = [line.split() for line in above.splitlines() if line.strip()]
    if (
        len(below) == 1
        and len(listed) > 1
        and len(ids := {row[0] for row in listed}) == len(listed)
    ):
        ends = [line.split()[:2] for line in below[0].splitlines() if line.strip()]
        if ends and ids.issuperset(id_ for pair in ends for id_ in pair):
            raise InputError(
                f"{name} looks like the Trivial Graph Format, which lists nodes above a line with "
                f"'#'; keep only the edges below it, or if all rows are edges pass {AS_EDGES}"
            )
