"""The LP: embedded, on our own dual simplex and on HiGHS, or in Concorde by subprocess."""
