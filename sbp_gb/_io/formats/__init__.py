"""A reader for each format of graph file, and telling which one a file is in."""
