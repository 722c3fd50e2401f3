"""Arrays, sets of edges and graphs, as kernels take them."""
