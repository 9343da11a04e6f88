"""The life of a fit: from a caller's arguments, through a search, to a Result."""
