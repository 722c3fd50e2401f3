"""Concorde's files: points, cuts and saved LPs."""
