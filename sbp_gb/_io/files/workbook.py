"""Excel and OpenDocument workbooks. A sheet is unpacked to text, and then read as any table is.

Its cells have types, but its layout is as free as a text file's: it may have titles, no header, or
the lines of another format pasted in. As text, it needs no second set of rules for those.
"""

from __future__ import annotations

import datetime as dt
import io
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import islice
from typing import IO, Any

from ..._runtime.errors import InputError, require
from ..rules.columns import folded, usual_pair
from ..rules.limits import MAX_GROWTH, MAX_SHEET_CELLS, WORKBOOK_ALLOWANCE
from ..rules.request import Request

_OLD_OFFICE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"  # .xls, and any workbook that has a password
_OFFICE_PART = "[Content_Types].xml"  # in the zip of an .xlsx
_EDGE_SHEETS = ("edges", "edge", "links", "edgelist", "edgetable")
_NODE_SHEETS = ("nodes", "node", "vertices", "nodelist", "nodetable")
_CELL = re.compile(rb"""\br\s*=\s*["']([A-Za-z]{1,7})(\d{1,12})["'][^<>]*+(?<!/)>""")
_ODS_TAG = re.compile(rb"<(?:\w+:)?(?:covered-)?table(-row|-cell|)(\s[^<>]*+)?>")
_REPEATS = re.compile(rb"""-repeated\s*=\s*["'](\d{1,18})""")
_NEEDS_QUOTES = re.compile(r'[\t\r\n"]')


def is_workbook(stream: IO[bytes]) -> bool:
    """Return whether a stream is an Office or OpenDocument file."""
    stream.seek(0)
    if not (magic := stream.read(8)).startswith(b"PK\x03\x04"):
        return magic == _OLD_OFFICE
    names = {*zipfile.ZipFile(stream).namelist()}
    return _OFFICE_PART in names or {"mimetype", "content.xml"} <= names


def sheet_as_text(stream: IO[bytes], size: int, name: str, request: Request) -> tuple[str, Any]:
    """Return what messages call the sheet that was asked for, and its tab-separated text."""
    calamine = require("python_calamine", "excel", "reading a workbook")
    stream.seek(0)
    content, out = stream.read(), io.BytesIO()
    try:
        is_excel = content.startswith(_OLD_OFFICE)
        if not is_excel:
            _check_size(archive := zipfile.ZipFile(io.BytesIO(content)), size, name, request)
            is_excel = _OFFICE_PART in archive.namelist()
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheet = _chosen(book, calamine, name, request, has_merges=is_excel)
        merges = sheet.merged_cell_ranges if is_excel and sheet.height else ()
        for row in _filled_in(sheet, merges):  # those above the table too, to keep the line numbers
            out.write("\t".join(map(_text, row)).encode() + b"\n")
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic of the reader is no Exception
        raise InputError(
            f"{name} is not readable as a workbook ({error}); remove any password, or save the "
            "sheet as CSV"
        ) from error
    return f"{name}, sheet {sheet.name!r}", out


def _check_size(archive: zipfile.ZipFile, size: int, name: str, request: Request) -> None:
    """Refuse a workbook that would take far more memory than its size suggests."""
    unpacked = sum(member.file_size for member in archive.infolist())
    if unpacked > MAX_GROWTH * size + WORKBOOK_ALLOWANCE:
        raise InputError(
            f"{name} unpacks to {unpacked:,} bytes, which is past the limit of "
            f"{MAX_GROWTH} times its size; save the sheet as CSV"
        )
    if "xl/workbook.bin" in archive.namelist():
        raise InputError(
            f"{name} is a binary Excel workbook; save it as .xlsx, or the sheet as CSV"
        )
    for member in archive.infolist():
        # Reading each part also checks the size that it declares. The reader holds the rectangle
        # around a sheet's cells whole.
        content = archive.read(member)
        if re.search(rb"""\st=["']e["']|value-type=["']error""", content):
            request.note(
                f"{name} has cells with an error, such as #DIV/0!, which are read as empty. "
                "Correct any that are in the table"
            )
        cells = _ods_cells(content) if member.filename == "content.xml" else _xlsx_cells(content)
        if cells > MAX_SHEET_CELLS + len(content):
            raise InputError(
                f"{name} has a sheet that spans {cells:,} cells, which is past the limit; clear "
                "any stray cell far from the table, or save the sheet as CSV"
            )


def _rows(sheet: Any) -> Iterator[list[Any]]:
    return sheet.iter_rows() if sheet.height else iter(())


def _filled_in(sheet: Any, merges: Iterable[Any]) -> Iterator[list[Any]]:
    """Yield the rows, in which a cell that is merged down a column fills each of its rows."""
    merged = defaultdict(list)
    for (top, left), (bottom, right) in merges:
        if left == right and 0 <= left - sheet.start[1] < sheet.width:
            merged[top].append((left - sheet.start[1], bottom))
    above: dict[int, tuple[Any, int]] = {}
    for line, row in enumerate(_rows(sheet)):
        row = row[len(row) - sheet.width :]
        above = {k: cell for k, cell in above.items() if line <= cell[1]}
        for k, (value, _) in above.items():
            row[k] = value
        above |= {k: (row[k], bottom) for k, bottom in merged.get(line, ())}
        yield row


def _chosen(book: Any, calamine: Any, name: str, request: Request, *, has_merges: bool) -> Any:
    titles, wanted, load = book.sheet_names, request.sheet, book.get_sheet_by_index
    if hasattr(calamine, "MergedCellsNotLoaded"):  # from version 0.12, they must be asked for
        load = partial(load, load_merged_cells=has_merges)
    if wanted is not None:
        spelled = [title.casefold() for title in titles]
        if str(wanted).casefold() in spelled:
            return load(spelled.index(str(wanted).casefold()))
        if type(wanted) is int and 0 <= wanted < len(titles):
            return load(wanted)
        raise InputError(f"{name} has no sheet {wanted!r}; it has {', '.join(map(repr, titles))}")
    ranked, usual = {}, _NODE_SHEETS if request.lists_nodes else _EDGE_SHEETS
    for k, about in enumerate(book.sheets_metadata):
        if about.typ != calamine.SheetTypeEnum.WorkSheet:
            continue
        if (sheet := load(k)).height:
            is_headed = any(
                map(usual_pair, islice(_rows(sheet), sheet.start[0], sheet.start[0] + 20))
            )
            is_shown = about.visible == calamine.SheetVisibleEnum.Visible
            fits = is_headed != request.lists_nodes
            ranked[sheet] = is_shown, folded(about.name) in usual, fits, sheet.width > 1
    if not ranked:
        raise InputError(f"{name} has no sheet with anything in it")
    sheet = max(ranked, key=ranked.__getitem__)
    others = ", ".join(repr(other.name) for other in ranked if other is not sheet)
    if others and not (request.lists_nodes and folded(sheet.name) in usual):
        way_out = "Name one Nodes" if request.lists_nodes else "Choose one with sheet="
        request.note(f"{name}: the sheet {sheet.name!r} was read, and not {others}. {way_out}")
    return sheet


def _text(cell: Any) -> str:
    if isinstance(cell, float):  # a spreadsheet has no integers
        return str(int(cell)) if cell.is_integer() and abs(cell) < 2**63 else repr(cell)
    if isinstance(cell, dt.date | dt.time):
        return cell.isoformat()
    text = str(cell)
    return '"{}"'.format(text.replace('"', '""')) if _NEEDS_QUOTES.search(text) else text


def _xlsx_cells(content: bytes) -> int:
    letters, height = set(), 0
    for column, row in map(re.Match.groups, _CELL.finditer(content)):
        letters.add(column)
        height = max(height, int(row))
    last = max((column.upper() for column in letters), key=lambda c: (len(c), c), default=b"")
    return height * sum((letter - 64) * 26**k for k, letter in enumerate(last[::-1]))


def _ods_cells(content: bytes) -> int:
    """Return the cells up to each sheet's last filled row and column, with repeats spelled out."""
    total = row = column = height = width = 0
    for kind, attributes in map(re.Match.groups, _ODS_TAG.finditer(content)):
        repeats = attributes and _REPEATS.search(attributes)
        n = int(repeats[1]) if repeats else 1
        if kind == b"-cell":
            column += n
            if attributes and (b"value" in attributes or b"formula" in attributes):
                height, width = row, max(width, column)
        elif kind == b"-row":
            row, column = row + n, 0
        else:
            total, row, height, width = total + height * width, 0, 0, 0
    return total + height * width
