"""Tours and routes, in and out."""
