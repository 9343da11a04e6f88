"""Compressed files, read within the limit on what they unpack to."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import re
import zipfile
from contextlib import ExitStack
from typing import IO, Any

from ..._runtime.errors import InputError
from ..rules.limits import check_unpacked
from .workbook import is_workbook

_BLOCK = 2**20
_USUAL_GROWTH = 20  # a file that unpacks faster is measured before more of it is parsed


def peek(stream: IO[bytes], size: int) -> bytes:
    """Return a stream's first bytes, and leave it at its start."""
    stream.seek(0)
    head = stream.read(size)
    stream.seek(0)
    return head


def unpacked(stream: IO[bytes], size: int, name: str, stack: ExitStack) -> Any:
    """Return what a compressed file holds, and any other stream as it is."""
    magic = peek(stream, 10)
    if magic.startswith(b"\x1f\x8b"):
        contents: Any = gzip.GzipFile(fileobj=stream, mode="rb")
    elif re.match(rb"BZh[1-9](1AY&SY|\x17rE8P\x90)", magic):
        contents = bz2.BZ2File(stream)
    elif magic.startswith(b"\xfd7zXZ"):
        contents = lzma.LZMAFile(stream)  # noqa: SIM115
    else:
        is_zip = magic.startswith((b"PK\x03\x04", b"PK\x05\x06"))
        return _of_zip(stream, size, name, stack) if is_zip else stream
    return _Limited(stack.enter_context(contents), stream, size, name)


def _of_zip(stream: IO[bytes], size: int, name: str, stack: ExitStack) -> IO[bytes]:
    try:
        archive = stack.enter_context(zipfile.ZipFile(stream))
        files = [n for n in archive.namelist() if not re.search(r"^__MACOSX/|/$|\.DS_Store$", n)]
        if "format.npy" in files or is_workbook(stream):  # these have readers of their own
            return stream
        member = stack.enter_context(archive.open(files[0])) if len(files) == 1 else None
    except (RuntimeError, ValueError) as error:  # encrypted, or packed in an unknown way
        raise zipfile.BadZipFile(error) from error
    if member is None:
        raise InputError(f"{name} is a zip of {len(files)} files; unpack it and name one of them")
    # A member gives no more than the size that it declares.
    check_unpacked(name, archive.getinfo(files[0]).file_size, size)
    return member


class _Limited(io.BufferedIOBase):
    """Contents whose size shows only as they are unpacked."""

    def __init__(self, contents: Any, packed: IO[bytes], size: int, name: str) -> None:
        self._contents, self._packed, self._size, self._name = contents, packed, size, name
        self._is_measured = False

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = 0) -> int:
        if whence == io.SEEK_END:
            self._measure()
        return self._contents.seek(offset, whence)

    def read(self, size: int | None = -1) -> bytes:
        if size is None or size < 0:
            return b"".join(iter(lambda: self.read(_BLOCK), b""))
        block = self._contents.read(size)
        if self._contents.tell() > _USUAL_GROWTH * self._packed.tell() + _BLOCK:
            self._measure()
        return block

    def _measure(self) -> None:
        if not self._is_measured:
            place = self._contents.tell()
            while self._contents.read(_BLOCK):
                check_unpacked(self._name, self._contents.tell(), self._size)
            check_unpacked(self._name, self._contents.tell(), self._size)
            self._contents.seek(place)
        self._is_measured = True
