"""Lengths and coordinates as programs save them: NumPy's files, JSON and services' replies."""
