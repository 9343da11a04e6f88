"""A partition as a table of node and block, in TSV or CSV."""

from __future__ import annotations

import gzip
import os
import re
from collections import Counter

from ..._data.ids import id_list
from ..._data.result import Result
from ..._runtime.errors import InputError, warn
from ..files.atomic import PathLike, atomic_write
from ..files.suffixes import warn_of_suffix
from ..rules.text import is_number

TABLE_SUFFIXES = (".tsv", ".csv", ".txt", ".tsv.gz", ".csv.gz", ".txt.gz")
# Spreadsheets run a cell that starts like this unless an apostrophe precedes it. Ids that already
# have such apostrophes get one more, so that a reader can always take one off.
FORMULA = re.compile(r"'*[=+\-@\t\r]")
_NEEDS_QUOTES = re.compile(r'[\t\r\n",;|]|^[\s#%\ufeff]|[\s\ufeff]$|^$')


def write_partition(result: Result, path: PathLike) -> None:
    """Write each node's id and its block, counted from 1, atomically.

    A name that ends in .csv gets commas and the header ``node,block``. Any other gets the
    challenge's format: tabs and no header. A further .gz compresses.
    """
    with atomic_write(path) as file:
        name = os.fspath(path).lower()
        is_csv = name.removesuffix(".gz").endswith(".csv")
        row = "{},{}\n" if is_csv else "{}\t{}\n"
        rows = map(row.format, _cells(result, is_csv), (result.labels + 1).tolist())
        text = ("node,block\n" if is_csv else "") + "".join(rows)
        content = text.encode(errors="backslashreplace")
        file.write(gzip.compress(content, mtime=0) if name.endswith(".gz") else content)
    ids = id_list(result.nodes) if result.nodes.dtype.kind in "OU" and not is_csv else []
    if runs := [i for i in map(str, ids) if i.startswith((*"=+-@",)) and not is_number(i)]:
        warn(
            f"{path} has ids such as {runs[0]!r:.60}, which a spreadsheet would run as formulas. "
            "A table whose name ends in .csv is safe to open in one"
        )
    fitting, table = [".tsv", ".csv", ".txt", ".gz"], "a tab-separated table of node and block"
    warn_of_suffix(path, fitting, table, "name it like blocks.tsv or blocks.csv")


def _cells(result: Result, is_csv: bool) -> list[str]:
    cells = [*map(str, id_list(result.nodes))]
    if result.nodes.dtype.kind in "iu":
        return cells
    if len(set(cells)) < len(cells):
        raise InputError(
            f"two nodes would both be written as {Counter(cells).most_common(1)[0][0]!r}; "
            "save the result under a name such as result.sbp, which keeps the types of ids"
        )
    return [text_cell(cell, is_csv) for cell in cells]


def text_cell(text: str, is_csv: bool = True) -> str:
    """Return text as a table holds it: quoted if need be, and in CSV never as a formula."""
    text = "'" + text if is_csv and FORMULA.match(text) else text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
