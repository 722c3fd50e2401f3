"""The cutting loop, with its LP, its separators and its pool; and the root."""
