"""Ways to score a node's moves: in every block, in its neighbours' blocks, or on a shortlist."""
