"""`explore`: one self-contained page for looking through a partition. See docs/plots.md."""
