"""Partitions and hierarchies in any spelling, matched to a graph's nodes."""
