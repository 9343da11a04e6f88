"""A command's outputs, of which one that fails does not stop the others."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from .._runtime.errors import InputError
from .._runtime.ranks import LOCAL, Ranks
from ._console import Failure


class Outputs:
    """Each output is written in a block of `attempt`, and `finish` then raises what went wrong."""

    def __init__(self) -> None:
        self._errors: list[Exception] = []

    @contextmanager
    def attempt(self, ranks: Ranks = LOCAL) -> Iterator[None]:
        """Keep an error for later. All the ``ranks`` enter, and leave together if one fails."""
        try:
            with ranks.together():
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
