"""Ranks, threads, keyed random numbers, compilation, errors and the machine. Nothing of graphs."""
