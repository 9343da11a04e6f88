"""Search policies: which move to make next, and when to stop."""
