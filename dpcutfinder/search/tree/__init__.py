"""Branching: the tree, one node of it, and what to branch on."""
