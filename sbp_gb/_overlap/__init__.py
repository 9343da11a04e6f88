"""Overlapping groups, found from a hard partition. docs/overlap.md describes the method."""
