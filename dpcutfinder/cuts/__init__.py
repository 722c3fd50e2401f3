"""The families of cuts, as shapes that are valid by construction, and their tables."""
