"""A partition that follows a growing graph."""

from .stream import Stream, arguments_of

__all__ = ["Stream", "arguments_of"]
