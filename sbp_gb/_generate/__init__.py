"""Graphs with a known partition, as the Graph Challenge makes them."""

from ._entry import generate

__all__ = ["generate"]
