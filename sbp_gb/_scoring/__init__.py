"""How well one partition matches another, and what a run cost."""
