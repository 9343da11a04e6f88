"""Edge lists whose rows end in a dictionary, as NetworkX writes them: ``a b {'weight': 2}``."""

from __future__ import annotations

import re
from functools import lru_cache
from typing import Any

from ..._data.ids import id_array
from ..._runtime.errors import InputError
from ..files.source import Source, whole_text
from ..objects.frames import numbered
from ..rules.columns import named_columns
from ..rules.edges import Edges
from ..rules.records import with_edge_attributes
from ..rules.request import Request, excerpt
from ..rules.text import bare, cut_fields, typed_ids
from ..tables.rows import COMMENT, EMPTY, MARKED, trimmed
from ..tables.separator import first_lines

_TEXT = r"""'(?>(?:[^'\\]++|\\.)*)'|"(?>(?:[^"\\]++|\\.)*)\""""
_CONSTANTS = {"None": None, "True": True, "False": False}
_NESTED = r"\{[^{}]*+\}|\[[^\[\]]*+\]|\([^()]*+\)"
_ITEM = re.compile(
    rf"(?:^|,) *+({_TEXT}|[^,:]++): *+(?:np\.\w+\(([^()]*+)\)|((?>(?:{_TEXT}|{_NESTED}|[^,])*)))"
)


def dict_separator(source: Source) -> str | None:
    """Return what separates the fields, if the first row is two ids and a dictionary."""
    if b"{" not in source.head:
        return None
    line = next(iter(first_lines(source)[2]), "").rstrip()
    found = re.search(r"""([ \t,;|])\{ ?(['"]|\w+: |\}$)""", line) if line.endswith("}") else None
    if found and len(cut_fields([line[: found.start()]], found[1])[0]) == 2:
        return found[1]
    return None


def read_dict_list(source: Source, separator: str, request: Request) -> Edges:
    """Return the edges. The nodes are sorted, as any edge list's are."""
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
