"""Graphs, results, ids and settings, which know nothing of files or displays."""
