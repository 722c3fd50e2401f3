"""The start of a large run, on an LP that a first-order method solves roughly."""
