"""Graphs, tables and lists that are already in memory."""
