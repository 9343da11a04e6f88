"""The blockmodel: Γ, M = ΓᵀAΓ, their update from ΔΓ, and the objectives."""
