"""The moves that every search is put together from: sweeps, merges and splits."""
