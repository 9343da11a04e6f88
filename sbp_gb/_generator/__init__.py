"""Graphs with a known partition, as the Graph Challenge makes them."""

from .entry import generate

__all__ = ["generate"]
