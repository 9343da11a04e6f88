"""Writing a file so that it is either complete or as it was."""

from __future__ import annotations

import glob
import os
import secrets
import stat
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO

from ..._runtime.errors import InputError

PathLike = str | os.PathLike[str]
_OWN_STREAMS = {"-": 1, "/dev/stdout": 1, "/dev/fd/1": 1, "/dev/stderr": 2, "/dev/fd/2": 2}


@contextmanager
def atomic_write(path: PathLike) -> Iterator[IO[bytes]]:
    """Yield a binary file that replaces ``path`` only if the block ends without an error.

    A symbolic link is followed, and a replaced file keeps its permissions. Standard output ("-"),
    devices and pipes cannot be replaced, so they are written in place.
    """
    with _refusing(path):
        target = _replaceable(path)
        if target is None:
            with _in_place(os.fspath(path)) as file:
                yield file
            return
        with _draft(target) as draft:
            with open(draft, "wb") as file:
                if target.exists():
                    draft.chmod(stat.S_IMODE(target.stat().st_mode))
                yield file
                file.flush()
                os.fsync(file.fileno())
            os.replace(draft, target)


def check_writable(path: PathLike) -> None:
    """Refuse now, and without touching it, a path that `atomic_write` would refuse later."""
    with _refusing(path):
        if target := _replaceable(path):
            with _draft(target):
                pass


def _replaceable(path: PathLike) -> Path | None:
    """Return the regular file that ``path`` leads to, or None for a stream."""
    name = os.fspath(path)
    if name in _OWN_STREAMS:
        return None
    if not name or name.endswith(os.sep) or os.path.isdir(name):
        raise InputError(f"cannot write {name!r}: it is a folder; give the name of a file")
    try:
        mode = os.stat(name).st_mode
    except FileNotFoundError:
        return Path(os.path.realpath(name))
    if not os.access(name, os.W_OK):
        raise InputError(f"cannot write {name}: it is read-only; choose another path")
    return Path(os.path.realpath(name)) if stat.S_ISREG(mode) else None


def _in_place(name: str) -> IO[bytes]:
    if name not in _OWN_STREAMS:
        return open(name, "wb")
    # Opening /dev/stdout again would truncate a file that the shell has redirected it to.
    sys.stdout.flush()
    return open(_OWN_STREAMS[name], "wb", closefd=False)


@contextmanager
def _draft(target: Path) -> Iterator[Path]:
    """Yield a new file beside the target, and remove the drafts that killed processes left."""
    start = f".{target.name[:40]}."
    for left in target.parent.glob(f"{glob.escape(start)}{'[0-9a-f]' * 8}.part"):
        with suppress(OSError), _locked(left):
            left.unlink()
    draft = target.with_name(f"{start}{secrets.token_hex(4)}.part")
    draft.touch(exist_ok=False)
    with ExitStack() as stack:
        stack.callback(draft.unlink, missing_ok=True)
        with suppress(OSError):  # where nothing can be locked, nothing is removed either
            stack.enter_context(_locked(draft))
        yield draft


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    """Hold a lock that ends with the process, or raise OSError."""
    if sys.platform == "win32":
        raise OSError("Windows cannot rename a file that is held open")
    import fcntl

    with open(path, "r+b") as file:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        yield


@contextmanager
def _refusing(path: PathLike) -> Iterator[None]:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected a path to write to, not {type(path).__name__}")
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        missing = isinstance(error, FileNotFoundError)
        cause = "its folder does not exist" if missing else error.strerror or error
        raise InputError(f"cannot write {path}: {cause}; choose another path") from error
