"""Tours on graphs that lack most edges, where even the first one is hard to find."""
