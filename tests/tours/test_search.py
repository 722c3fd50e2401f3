import itertools

import numpy as np
import pytest

from dpcutfinder import solve
from dpcutfinder.clock import Clock
from dpcutfinder.formats.concorde.xfile import read_point
from dpcutfinder.formats.instances import read_instance
from dpcutfinder.geometry.kdtree import build_kdtree
from dpcutfinder.geometry.neighbours import candidate_edges
from dpcutfinder.graphs.edges import tour_edges
from dpcutfinder.model.point import Point
from dpcutfinder.parameters import tuned
from dpcutfinder.tours import TourSearch
from dpcutfinder.tours.edges import in_tour

NO_TARGET = -(10**18)


def begin(instance, seed=1, clock=None, start=None):
    tree = build_kdtree(instance)
    return TourSearch(instance, tree, seed=seed, clock=clock or Clock(), start=start)


def mean_of(*tours):
    edges = np.sort(np.concatenate([tour_edges(tour) for tour in tours]), axis=1)
    edges, counts = np.unique(edges[edges[:, 0] < edges[:, 1]], axis=0, return_counts=True)
    return Point(len(tours[0]), edges, counts / len(tours))


def guide(search, instance, point, kicks, target=NO_TARGET):
    """Guide with zero reduced costs on the support, and lengths on other short edges."""
    short = candidate_edges(instance, build_kdtree(instance), 5, 1)
    edges = np.concatenate([np.sort(point.edges, axis=1), short])
    edges, first = np.unique(edges, axis=0, return_index=True)
    costs = np.where(first < len(point.x), 0.0, instance.lengths(*edges.T))
    search.guide(point, edges, costs, kicks, target)


def kick(search, instance, kicks):
    guide(search, instance, mean_of(search.tour), kicks)


def check(search, instance):
    assert search.tour.dtype == np.int32 and sorted(search.tour) == list(range(instance.cities))
    assert type(search.length) is int and search.length == instance.tour_length(search.tour)
    assert in_tour(search.tour, instance.fixed_edges).all()


@pytest.mark.parametrize(
    ("n", "fixed"), [(1, 0), (2, 0), (3, 1), (4, 0), (12, 12), (150, 0), (150, 40)]
)
def test_the_tour_stays_valid_and_never_grows(awkward, rng, n, fixed):
    instance = awkward(n, fixed)
    search = begin(instance)
    for kicks in (0, 3, 50):
        check(search, instance)
        tour, copy, length = search.tour, search.tour.copy(), search.length
        guide(search, instance, mean_of(rng.permutation(n), rng.permutation(n), tour), kicks)
        check(search, instance)
        guided = search.length
        kick(search, instance, kicks)
        assert search.length <= guided <= length and (tour == copy).all()


@pytest.mark.parametrize("fixed", [0, 2])
def test_small_instances_are_solved(awkward, fixed):
    for n in range(4, 9):
        instance = awkward(n, fixed)
        tours = np.array([(0, *rest) for rest in itertools.permutations(range(1, n))])
        for u, v in instance.fixed_edges:
            apart = abs((tours == u).argmax(axis=1) - (tours == v).argmax(axis=1))
            tours = tours[(apart == 1) | (apart == n - 1)]
        search = begin(instance)
        kick(search, instance, 200)
        assert search.length == instance.lengths(tours, np.roll(tours, 1, 1)).sum(axis=1).min()


def test_a_start_is_kept_unless_it_lacks_fixed_edges(awkward, rng):
    start = rng.permutation(30)
    assert begin(awkward(30), start=start).tour.tolist() == start.tolist()
    instance = awkward(30, fixed=5)
    check(begin(instance, start=start), instance)


def test_an_integral_point_gives_its_own_tour(plane, rng, edge_set):
    instance = plane(200)
    good, search = begin(instance), begin(instance, start=rng.permutation(200))
    kick(good, instance, 200)
    guide(search, instance, mean_of(good.tour), kicks=10**12, target=good.length)
    assert edge_set(search.tour) == edge_set(good.tour)


def test_a_seed_decides_the_tour(plane):
    instance, tours = plane(500), []
    for seed in (1, 1, 2):
        search = begin(instance, seed)
        first = search.tour
        kick(search, instance, 50)
        guide(search, instance, mean_of(first, search.tour), 50)
        tours.append(search.tour.tolist())
    assert tours[0] == tours[1] != tours[2]


def test_a_stopped_clock_ends_every_search(plane):
    instance, clock = plane(300), Clock()
    clock.interrupted = True
    search = begin(instance, clock=clock)
    length = search.length
    kick(search, instance, 10**12)
    assert search.length == length > begin(instance).length
    search = begin(instance, clock=Clock(limit=0.05))
    kick(search, instance, 10**12)
    check(search, instance)


@pytest.mark.parametrize("name", ["a280", "d198", "d657", "pcb442", "pr439", "rd400", "u724"])
def test_root_points_lead_close_to_the_optimum(outside, reference, name):
    instance = read_instance(outside / "tsplib" / f"{name}.tsp")
    point = read_point(outside / "points" / f"{name}-root.x")
    search, optimum = begin(instance), int(reference[name]["optimum"])
    for _ in range(4):
        guide(search, instance, point, instance.cities)
    assert optimum <= search.length <= 1.001 * optimum


@pytest.fixture(params=["whole", "windows"])
def either_way(request, monkeypatch):
    if request.param == "windows":
        for name, cities in ("bred_whole_to", 50), ("breeding_window", 40), ("kick_window", 30):
            monkeypatch.setattr(tuned, name, cities)
        monkeypatch.setattr("dpcutfinder.tours.sweep._MOST_REGIONS", 4)
        monkeypatch.setattr("dpcutfinder.tours.sweep._GROUP", 2)


@pytest.mark.parametrize(("n", "fixed"), [(3, 0), (4, 0), (12, 12), (70, 0), (70, 30)])
def test_evolving_keeps_the_tour_valid_between_other_searches(either_way, awkward, rng, n, fixed):
    instance = awkward(n, fixed)
    search = begin(instance, start=rng.permutation(n))
    point = mean_of(search.tour, rng.permutation(n))
    for hint in [(None, None, None), (point, point.edges, rng.normal(size=len(point.x)))]:
        tour, copy, length = search.tour, search.tour.copy(), search.length
        search.evolve(*hint, 20_000, NO_TARGET)
        check(search, instance)
        assert search.length <= length and (tour == copy).all()
        kick(search, instance, 3)


def test_evolving_reaches_a_proved_optimum_and_stops_there(either_way, plane):
    instance = plane(120)
    optimum, search = solve(instance, backend="highs", exact=True).tour_length, begin(instance)
    assert search.length > optimum
    search.evolve(None, None, None, 5e6, optimum)
    assert search.length == optimum
    search.evolve(None, None, None, 1e15, optimum)


def test_evolving_gives_the_same_tour_however_the_work_is_split(either_way, plane):
    instance, tours = plane(300), []
    for calls in 1, 20:
        search = begin(instance)
        for _ in range(calls):
            search.evolve(None, None, None, 100_000 / calls, NO_TARGET)
        tours.append(search.tour.tolist())
    assert tours[0] == tours[1] != begin(instance).tour.tolist()


def test_a_stopped_clock_ends_evolving(either_way, plane):
    instance = plane(300)
    search = begin(instance, clock=Clock(limit=0.05))
    search.evolve(None, None, None, 1e15, NO_TARGET)
    check(search, instance)


@pytest.mark.parametrize("name", ["d657", "pcb442", "u724"])
def test_evolving_from_a_root_point_finds_the_optimum(outside, reference, name):
    instance = read_instance(outside / "tsplib" / f"{name}.tsp")
    point = read_point(outside / "points" / f"{name}-root.x")
    search, optimum = begin(instance), int(reference[name]["optimum"])
    search.evolve(point, point.edges, np.zeros(len(point.x)), 10e6, optimum)
    assert search.length == optimum
