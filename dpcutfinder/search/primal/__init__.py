"""Primal heuristics: shorter tours, from what the LP says."""
