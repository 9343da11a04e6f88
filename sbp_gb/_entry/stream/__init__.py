"""A partition that follows a growing graph."""

from .stream import Stream

__all__ = ["Stream"]
