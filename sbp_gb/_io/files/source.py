"""A file's bytes, whatever it is packed or encoded in, in chunks of whole rows."""

from __future__ import annotations

import codecs
import json
import lzma
import os
import re
import shutil
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import IO, Any

from ..._runtime.errors import InputError
from ..._runtime.ranks import Ranks
from ..rules.limits import MAX_LINE_BYTES, row_too_long
from ..rules.request import Request, excerpt
from .atomic import PathLike
from .unpacking import peek, unpacked
from .workbook import is_workbook, sheet_as_text

CHUNK_BYTES = MAX_LINE_BYTES  # small enough for a chunk and its numbers to stay in cache
HEAD_BYTES = 2**16
_DAMAGE = (OSError, EOFError, lzma.LZMAError, zlib.error, zipfile.BadZipFile, NotImplementedError)
_SAMPLE_BYTES = 2**22  # from which the encoding is told
_NOT_TEXT = b"PAR1", b"PK\x03\x04", b"\x93NUMPY"
_LEGACY = ["cp1252", "latin_1"]  # a guess among more is often wrong for a few short names
_DECLARED = re.compile(rb"""^\s*<\?xml[^>]*encoding=["'](?!(?i:utf))([\w-]+)""")
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19\x1c-\x1f]")


class Source:
    """A seekable stream of unpacked bytes. Text is in UTF-8."""

    def __init__(self, name: str, stream: IO[bytes], size: int, is_plain: bool) -> None:
        self.name, self.stream = name, stream
        self.size = size  # as stored, so packed if the file is
        self.is_plain = is_plain  # seeking is free
        self.separator: str | None = None  # if it is known, as a sheet's is
        head = self.read(0, HEAD_BYTES)
        self.head = re.sub(rb"^(\xef\xbb\xbf)+", b"", head)
        self.start = len(head) - len(self.head)  # past any byte-order marks

    def read(self, offset: int, size: int = -1) -> bytes:
        """Return bytes from an offset."""
        self.stream.seek(offset)
        return self.stream.read(size)

    def check_text(self) -> None:
        """Refuse a binary file."""
        if b"\0" in self.head or len(_CONTROL.findall(self.head)) > len(self.head) / 50:
            raise InputError(
                f"{self.name} is a binary file of no known format; "
                "export the data as text in UTF-8, such as CSV"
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
    return re.sub(r"\r\n?", "\n", source.read(source.start).decode().rstrip("\x1a"))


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
            if is_sheet := is_workbook(contents):
                name, contents = sheet_as_text(contents, size, name, request)
            elif request.sheet is not None:
                raise InputError(f"{name} is no workbook; leave out sheet=")
            elif not peek(contents, 8).startswith(_NOT_TEXT):
                contents = _as_utf8(contents, name, request, stack)
            source = Source(name, contents, size, is_plain=contents is stream)
            source.separator = "\t" if is_sheet and b"\t" in source.head else None
            yield source
        except UnicodeDecodeError as error:
            near = error.object[max(0, error.start - 20) : error.end + 20].decode(errors="replace")
            raise InputError(
                f"{name} has bytes at {excerpt(near)} that are not in the encoding of its first "
                f"{_SAMPLE_BYTES >> 20} MiB; save it as UTF-8. If it is all in Windows-1252, "
                "`iconv -f cp1252 -t utf8` converts it"
            ) from None
        except _DAMAGE as error:
            raise InputError(
                f"{name} is truncated or damaged ({error}); download or export it again"
            ) from error


def _spooled(stream: Any, stack: ExitStack) -> IO[bytes]:
    spool = stack.enter_context(tempfile.SpooledTemporaryFile(2**24))  # noqa: SIM115
    shutil.copyfileobj(stream, spool)
    return spool


def _as_utf8(stream: IO[bytes], name: str, request: Request, stack: ExitStack) -> IO[bytes]:
    """Return text in UTF-8, from the first of the encodings that its start can be in."""
    from charset_normalizer import from_bytes

    sample = peek(stream, _SAMPLE_BYTES)
    if len(sample) == _SAMPLE_BYTES:  # end it with a whole character
        sample = sample[: next((k for k in range(len(sample), 0, -4) if sample[k - 1] < 128), 0)]
    declared = [*map(bytes.decode, _DECLARED.findall(sample[:256]))]
    allowed = [json.detect_encoding(sample).removesuffix("-sig"), *(declared or _LEGACY)]
    # Ids are no prose, so none of the text is scored for how natural it looks.
    found = from_bytes(sample, 1, chunk_size=0, cp_isolation=allowed, preemptive_behaviour=False)
    if (match := found.best()) is None or match.encoding == "utf_8":
        return stream
    if match.encoding in _LEGACY:
        odd = next(line for line in str(match).split("\n") if not line.isascii())
        request.note(
            f"{name} has bytes that are not UTF-8, so all of it was read as "
            f"{'Windows-1252' if match.encoding == 'cp1252' else 'Latin-1'}, which gives text such "
            f"as {excerpt(odd)}. If that is wrong, or the file joins parts in several encodings, "
            "save each part as UTF-8"
        )
    return _spooled(codecs.EncodedFile(stream, "utf_8", match.encoding), stack)
