import numpy as np
import pytest

from dpcutfinder.model.instance import Instance
from dpcutfinder.model.metric import NORMS


@pytest.fixture(params=NORMS)
def instances(request):
    """Instances of one norm: tiny, scaled, far from the origin, tied and coincident."""
    norm, rng = request.param, np.random.default_rng(1)

    def make(n, spread, offset=0.0, scale=1.0, grid=False):
        shape = (n, n if norm == "EXPLICIT" else 3 if norm.endswith("3D") else 2)
        numbers = offset + spread * (rng.integers(4, size=shape) / 2 if grid else rng.random(shape))
        if norm == "EXPLICIT":
            weights = numbers + numbers.T - spread
            return Instance("test", norm, np.arange(n), weights=weights, scale=scale)
        return Instance("test", norm, np.arange(n), numbers, scale=scale)

    made = [make(n, 80) for n in (1, 2, 3, 10, 11, 150)]
    made += [make(90, 80, scale=scale) for scale in (1e-3, 0.37, 1e4)]
    made += [make(90, 1, grid=True), make(90, 0, 5), make(90, 1e-7, 45, scale=1e4)]
    if norm not in ("GEO", "GREAT_CIRCLE", "EXPLICIT"):
        made += [make(90, 3e11), make(90, 1e11 + 1, grid=True), make(90, 50, 1e14, scale=3.3)]
    return made
