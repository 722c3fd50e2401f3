"""Rounded sums modulo 2: the zero-half cuts of Caprara, Fischetti and Letchford."""
