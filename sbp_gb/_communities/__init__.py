"""The search of `communities`: gather nodes, weigh the evidence, join, divide and mend."""
