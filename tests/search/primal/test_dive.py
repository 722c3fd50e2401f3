import numpy as np

from dpcutfinder import solve
from dpcutfinder.parameters import tuned


def test_a_dive_shortens_tours_and_leaves_the_bound_alone(monkeypatch):
    monkeypatch.setattr(tuned, "last_searches", 0)
    shortened = 0
    for seed in range(6):
        cities = np.random.default_rng(seed).integers(1000, size=(80, 2))
        results = []
        for near in (0, 100):
            monkeypatch.setattr(tuned, "dive_gap", near)
            results.append(solve(cities, backend="highs", max_rounds=0))
        plain, dived = results
        assert abs(dived.lower_bound - plain.lower_bound) < 1e-4
        assert dived.tour_length <= plain.tour_length
        assert sorted(dived.tour) == list(range(80))
        shortened += dived.tour_length < plain.tour_length
    assert shortened
