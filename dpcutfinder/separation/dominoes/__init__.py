"""Letchford's search for domino-parity cuts, and the repairs that non-planar points need."""
