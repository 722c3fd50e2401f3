"""Exact lower bounds from any duals, and the edges that would raise them."""
