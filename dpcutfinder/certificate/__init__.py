"""Proofs as files: writing and reading them, and a checker that stands apart from the solver."""
