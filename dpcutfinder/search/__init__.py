"""The search for a bound: one cutting loop for the root and the nodes, its pool, and the tree."""
