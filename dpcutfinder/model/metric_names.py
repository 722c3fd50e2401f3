"""The choices of `--metric`."""

from typing import Literal

MetricName = Literal["euclidean", "manhattan", "chebyshev", "cosine", "hamming"]

# In two or three dimensions these are norms of TSPLIB's, and need no matrix.
SPATIAL_METRICS = {"euclidean": "EUC", "manhattan": "MAN", "chebyshev": "MAX"}
