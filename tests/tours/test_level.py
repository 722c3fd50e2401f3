import numpy as np
import pytest

from dpcutfinder.clock import Clock
from dpcutfinder.geometry.kdtree import build_kdtree
from dpcutfinder.graphs.edges import tour_edges
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.problem import Problem
from dpcutfinder.parameters import tuned
from dpcutfinder.reductions.stack import Reduction
from dpcutfinder.tours import TourSearch
from dpcutfinder.tours.clumps import find_clumps
from dpcutfinder.tours.edges import in_tour

NO_TARGET = -(10**18)


def points(xy):
    return Instance("test", "EUC_2D", np.arange(len(xy)), np.asarray(xy, float))


def as_matrix(instance):
    cities = np.arange(instance.cities)
    return Instance(
        "test", "EXPLICIT", cities, None, 1.0 * instance.lengths(cities[:, None], cities)
    )


def searched(instance, work=0):
    search = TourSearch(instance, build_kdtree(instance), seed=1, clock=Clock())
    search.evolve(None, None, None, work, NO_TARGET)
    assert sorted(search.tour) == list(range(instance.cities))
    assert in_tour(search.tour, instance.fixed_edges).all()
    return search


@pytest.fixture
def deliveries(rng):
    """Sixty buildings, no two of them close, and the building of each of 900 rows."""
    lots = np.stack(np.divmod(rng.permutation(144)[:60], 12), axis=1)
    return 10_000 * lots + rng.integers(4000, size=(60, 2)), rng.permutation(900) % 60


@pytest.mark.parametrize("form", [lambda instance: instance, as_matrix])
@pytest.mark.parametrize("path", [False, True])
@pytest.mark.parametrize("spread", [1, 3])
def test_repeats_get_the_route_of_their_places(deliveries, rng, form, path, spread):
    places, building = deliveries
    rows = places[building] + rng.integers(spread, size=(900, 2))
    lengths = []
    for xy in places, rows:
        reduction = Reduction(Problem(form(points(xy)), path))
        lengths.append(reduction.route_length(searched(reduction.reduced, 50_000).length))
    assert abs(lengths[1] - lengths[0]) <= 900 * (spread - 1)


def test_links_join_each_building_to_its_nearest(deliveries, rng):
    places, building = deliveries
    links = searched(points(places[building] + rng.integers(3, size=(900, 2)))).links(3)
    joined = set(map(frozenset, building[links].tolist()))
    nearest = np.linalg.norm(places[:, None] - places, axis=2).argsort(axis=1)[:, 1]
    assert set(map(frozenset, enumerate(nearest.tolist()))) <= joined


def test_evenly_spread_cities_have_no_clumps(plane):
    instance = plane(500)
    assert find_clumps(instance, searched(instance).tour, Clock()) is None


def test_a_band_is_passed_twice(rng, monkeypatch):
    band = points(rng.random((1000, 2)) * [300_000, 2000])
    tour = searched(band).tour
    assert band.lengths(*tour_edges(tour).T).max() < 30_000  # one pass leaves a far longer way back
    monkeypatch.setattr(tuned, "first_outline_moves", 0)
    assert band.tour_length(tour) < 0.98 * searched(band).length


def test_crossing_curves_get_a_better_outline(rng, monkeypatch):
    heading = rng.normal(0, 0.4, 2000).cumsum()
    track = points(500 * np.stack([np.cos(heading), np.sin(heading)], axis=1).cumsum(axis=0))
    monkeypatch.setattr(tuned, "rerouted_edges", 0)
    length = searched(track).length
    monkeypatch.setattr(tuned, "first_outline_moves", 0)
    assert length < 0.995 * searched(track).length


@pytest.mark.parametrize("fixed", [0, 9])
def test_every_move_keeps_the_tour_valid(awkward, monkeypatch, fixed):
    eager = {"clumps_from": 6, "clump_radius": 0.9, "clumps_apart": 0, "expanded_length": 3}
    eager |= {"outline_from": 8, "curve_length": 0, "long_edge": 1, "long_share": 0}
    eager |= {"skeleton_cities": 6}
    for name, value in eager.items():
        monkeypatch.setattr(tuned, name, value)
    instance = awkward(60, fixed)
    assert searched(instance, 20_000).length <= searched(instance).length
