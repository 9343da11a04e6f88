"""A partition that follows a growing graph."""

from ._stream import Stream

__all__ = ["Stream"]
