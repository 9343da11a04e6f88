"""A partition that follows a changing graph."""

from .stream import Stream, arguments_of
from .track import track

__all__ = ["Stream", "arguments_of", "track"]
