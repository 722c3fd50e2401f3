"""TSPLIB's format for instances."""
