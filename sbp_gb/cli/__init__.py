"""The ``sbp-gb`` command. See docs/cli.md."""

from ._main import main

__all__ = ["main"]
