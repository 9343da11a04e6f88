"""Γ, K = AΓ, M = ΓᵀK and their changes. Start with `equations`; the rest is how they are stored."""
