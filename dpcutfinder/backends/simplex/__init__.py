"""A dual simplex method that keeps its steepest-edge weights when rows and columns change.

No bound rests on it: its duals are priced exactly, like any others.
"""
