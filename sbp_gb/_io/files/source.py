"""A file's bytes, whatever it is packed or encoded in, in chunks of whole rows."""

from __future__ import annotations

import codecs
import io
import lzma
import math
import os
import re
import shutil
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import IO, Any

from ..._runtime.errors import InputError
from ..._runtime.ranks import Ranks
from ..rules.limits import MAX_LINE_BYTES, row_too_long
from ..rules.request import Request, excerpt
from ..rules.text import decode
from .atomic import PathLike
from .unpacking import unpacked
from .workbook import OLD_OFFICE, check_workbook, is_workbook, write_sheet

CHUNK_BYTES = MAX_LINE_BYTES  # small enough for a chunk and its numbers to stay in cache
HEAD_BYTES = 2**16
_DAMAGE = (OSError, EOFError, lzma.LZMAError, zlib.error, zipfile.BadZipFile, UnicodeError)
_SAMPLE_BYTES = 2**22  # from which the encoding is told
_NOT_TEXT = b"PAR1", b"PK\x03\x04", b"\x93NUMPY"
_MAY_BE_WIDE = re.compile(rb"^(\xff\xfe|(\0\0)?\xfe\xff)|(\0[^\0]){3}")  # unlike a stray NUL
# A guess among more code pages is often wrong for a few short names.
_WIDE, _NARROW = ["utf_16", "utf_16_le", "utf_16_be", "utf_32"], ["cp1252"]
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19\x1c-\x1f]")


class Source:
    """A seekable stream of unpacked bytes. Text is in UTF-8."""

    def __init__(self, name: str, stream: IO[bytes], size: int, is_plain: bool) -> None:
        self.name, self.stream = name, stream
        self.size = size  # as stored, so packed if the file is
        self.is_plain = is_plain  # seeking is free
        self.separator: str | None = None  # if it is known, as a sheet's is
        self.head = self.read(0, HEAD_BYTES)
        self.start = 0  # past any byte-order mark
        while self.head.startswith(codecs.BOM_UTF8, self.start):
            self.start += len(codecs.BOM_UTF8)

    def read(self, offset: int, size: int = -1) -> bytes:
        """Return bytes from an offset."""
        self.stream.seek(offset)
        return self.stream.read(size)

    def check_text(self) -> None:
        """Refuse a binary file."""
        if b"\0" in self.head or len(_CONTROL.findall(self.head)) > len(self.head) / 50:
            raise InputError(
                f"{self.name} is a binary file of no known format; export the data as text, such "
                "as CSV"
            )

    def line_at(self, offset: int) -> int:
        """Return the number of the line that starts at an offset."""
        self.stream.seek(0)
        line, last = 1, ""
        for at in range(0, offset, CHUNK_BYTES):
            text = last + self.stream.read(min(CHUNK_BYTES, offset - at)).decode("latin-1")
            line, last = line + count_lines(text) - count_lines(last), text[-1:]
        return line

    def chunks(self, start: int, stop: float = float("inf")) -> Iterator[tuple[int, bytes]]:
        """Yield (offset, rows) from ``start``, until the offset reaches ``stop``."""
        self.stream.seek(start)
        rest = b""
        while start < stop and (block := self.stream.read(CHUNK_BYTES)):
            is_last, block = len(block) < CHUNK_BYTES, rest + block
            cut = len(block) if is_last else _end_of_rows(block)
            if len(block) - cut > MAX_LINE_BYTES:
                raise row_too_long(f"{self.name}, line {self.line_at(start + cut)}")
            if cut:
                yield start, block[:cut]
            start, rest = start + cut, block[cut:]
        if rest and start < stop:
            yield start, rest

    def own_chunks(self, start: int, ranks: Ranks) -> Iterator[tuple[int, bytes]]:
        """Return this rank's share of the chunks. All ranks call it together."""
        if ranks.size > 1 and self.is_plain and b"\n" in self.head:
            span = self.size - start
            first, last = (
                self._next_line(start + span * rank // ranks.size) if rank else start
                for rank in (ranks.rank, ranks.rank + 1)
            )
            # A quoted field may hold a line break, so where rows begin depends on all before.
            if not ranks.any(any(b'"' in chunk for _, chunk in self.chunks(first, last))):
                return ((at, chunk[: last - at]) for at, chunk in self.chunks(first, last))
        return (c for k, c in enumerate(self.chunks(start)) if k % ranks.size == ranks.rank)

    def _next_line(self, offset: int) -> int:
        self.stream.seek(offset)
        while (part := self.stream.readline(CHUNK_BYTES)) and not part.endswith(b"\n"):
            pass
        return self.stream.tell()


def whole_text(source: Source) -> str:
    """Return all of a text file, with its line ends as "\\n"."""
    source.check_text()
    return re.sub(r"\r\n?", "\n", decode(source.read(source.start)).rstrip("\x1a"))


def count_lines(text: str) -> int:
    """Return the number of line ends, of any of the three kinds."""
    return text.count("\n") + text.count("\r") - text.count("\r\n")


def _end_of_rows(block: bytes) -> int:
    """Return the last line end that is outside quotes, or the last of all if quotes never close."""
    end = b"\n" if b"\n" in block else b"\r"
    cut = last = block.rfind(end, 0, len(block) - (end == b"\r")) + 1
    inside = b'"' in block and block.count(b'"', 0, cut) % 2
    while inside:
        earlier = block.rfind(end, 0, block.rfind(b'"', 0, cut)) + 1
        if len(block) - earlier > MAX_LINE_BYTES:
            return last
        inside, cut = (inside + block.count(b'"', earlier, cut)) % 2, earlier
    return cut


@contextmanager
def open_source(path: PathLike, request: Request | None = None) -> Iterator[Source]:
    """Open a file, a pipe or standard input ("-"), and refuse damage wherever it turns up.

    A workbook opens as the text of the sheet that the request names.
    """
    request = request or Request()
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a file, not {type(path).__name__}")
    name = "standard input" if path == "-" else os.fsdecode(path)
    with ExitStack() as stack:
        try:
            stream: Any = sys.stdin.buffer if path == "-" else stack.enter_context(open(path, "rb"))
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", error)
            raise InputError(f"cannot read {name}: {cause}; check the path") from error
        try:
            if path == "-" or not stream.seekable():
                stream = _spooled(stream, stack)
            size = stream.seek(0, os.SEEK_END)
            contents = unpacked(stream, size, name, stack)
            if is_sheet := _holds_workbook(contents, size, name, request):
                book, contents = contents, _spooled(io.BytesIO(), stack)
                name = f"{name}, sheet {write_sheet(book, contents, name, request)!r}"
            elif request.sheet is not None:
                raise InputError(f"{name} is no workbook; leave out sheet=")
            contents = _as_utf8(contents, name, request, stack)
            source = Source(name, contents, size, is_plain=contents is stream)
            source.separator = "\t" if is_sheet and b"\t" in source.head else None
            yield source
        except _DAMAGE as error:
            raise InputError(
                f"{name} is truncated or damaged ({error}); download or export it again"
            ) from error


def _spooled(stream: IO[bytes], stack: ExitStack) -> IO[bytes]:
    spool = stack.enter_context(tempfile.SpooledTemporaryFile(2**24))  # noqa: SIM115
    shutil.copyfileobj(stream, spool)
    return spool


def _peek(stream: IO[bytes], size: int) -> bytes:
    stream.seek(0)
    head = stream.read(size)
    stream.seek(0)
    return head


def _holds_workbook(stream: IO[bytes], size: int, name: str, request: Request) -> bool:
    """Return whether the stream is a workbook, and refuse one that is past the limits."""
    magic = _peek(stream, 8)
    if not magic.startswith(b"PK\x03\x04"):
        return magic == OLD_OFFICE
    try:
        with zipfile.ZipFile(stream) as archive:
            if is_workbook(archive):
                check_workbook(archive, size, name, request)
            return is_workbook(archive)
    except InputError:
        raise
    except (RuntimeError, ValueError) as error:
        raise zipfile.BadZipFile(error) from error


def _as_utf8(stream: IO[bytes], name: str, request: Request, stack: ExitStack) -> IO[bytes]:
    """Return text in UTF-8. charset-normalizer tells the encoding of any that is not already."""
    sample = _peek(stream, _SAMPLE_BYTES)
    is_wide = _MAY_BE_WIDE.search(sample[:256])
    with suppress(UnicodeDecodeError):
        if sample.startswith(_NOT_TEXT) or (not is_wide and codecs.utf_8_decode(sample)):
            return stream
    from charset_normalizer import from_bytes

    declared = re.findall(rb"""^\s*<\?xml[^>]*encoding=["'](?!(?i:utf))([\w-]+)""", sample[:256])
    encodings = _WIDE if is_wide else [*map(bytes.decode, declared)] or _NARROW
    if (match := from_bytes(sample, cp_isolation=encodings, threshold=math.inf).best()) is None:
        return stream
    if encodings is _NARROW:
        odd = next(line for line in str(match).splitlines(True) if not line.isascii())
        request.note(
            f"{name} is not in UTF-8 and was read as Windows-1252, which gives text such as "
            f"{excerpt(odd)}. If that is wrong, save the file as UTF-8"
        )
    text = stack.enter_context(io.TextIOWrapper(stream, match.encoding, newline=""))
    spool = _spooled(io.BytesIO(), stack)
    while block := text.read(CHUNK_BYTES):
        spool.write(block.encode())
    return spool
