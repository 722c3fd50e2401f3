"""One tree on many processes. docs/parallel.md describes it."""
