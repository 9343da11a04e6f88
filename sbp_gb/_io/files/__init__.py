"""Files as bytes: opening and unpacking them, and writing them atomically."""
