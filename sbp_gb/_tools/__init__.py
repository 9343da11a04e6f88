"""The public functions that question finished fits."""
