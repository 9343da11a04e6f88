"""Results to standard output, and warnings and failures to standard error, one line each."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .._runtime.errors import InputError, InputWarning
from ._flags import with_flags


class Failure(Exception):
    """The input was good, but a part of the work could not be done."""


def say(text: str, *, aside: bool = False) -> None:
    """Print a result. It goes ``aside``, to standard error, if a file has standard output."""
    stream = sys.stderr if aside else sys.stdout
    encoding = getattr(stream, "encoding", None) or "utf-8"
    try:
        print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise Failure(f"cannot print the result: {error.strerror}") from error


def tell(message: str) -> None:
    """Print a note, a warning or an error."""
    say(f"sbp-gb: {with_flags(' '.join(message.splitlines()))}", aside=True)


@contextmanager
def one_line_warnings() -> Iterator[None]:
    """Show each distinct warning once, without the line of source that raised it."""
    seen: set[str] = set()

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in seen:
            seen.add(str(message))
            tell(f"warning: {message}")

    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = show
        yield


class Outputs:
    """Each output is written in a block of `attempt`, and `finish` then raises what went wrong."""

    def __init__(self) -> None:
        self._errors: list[Exception] = []

    @contextmanager
    def attempt(self) -> Iterator[None]:
        """Keep an error for later."""
        try:
            yield
        except Exception as error:
            self._errors.append(error)

    def finish(self) -> None:
        """Raise one `Failure` with every cause. A closed pipe alone is raised as it is."""
        causes = [
            str(x) if isinstance(x, Failure | InputError) else f"{type(x).__name__}: {x}"
            for x in self._errors
            if not isinstance(x, BrokenPipeError)
        ]
        if causes:
            raise Failure(". Also, ".join(dict.fromkeys(causes))) from self._errors[0]
        if self._errors:
            raise self._errors[0]
