"""A first tour through one-way strokes: give each a successor, and patch the cycles into one."""
