"""The release, which every process of a cluster must share."""

__version__ = "0.2.0"
