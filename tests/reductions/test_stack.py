"""The steps against the checker's own statement of them, and their ways there and back."""

import numpy as np
import pytest

from dpcutfinder import InputError
from dpcutfinder.certificate.checker import restate
from dpcutfinder.formats.problems import state_problem
from dpcutfinder.reductions.stack import Reduction
from tests.solver.test_problems import draw, every_route

pytestmark = pytest.mark.filterwarnings("ignore:.*(rounding|triangle)")


def drawn(count):
    rng = np.random.default_rng(11)
    for _ in range(count):
        instance, real, stated = draw(rng)
        try:
            yield state_problem(instance, **stated), real, stated
        except InputError:  # the fixed edges leave no path
            continue


def test_the_checker_states_the_same_instance():
    for problem, _, _ in drawn(200):
        reduction, rule = Reduction(problem), restate(problem)
        u, v = np.indices((rule.cities, rule.cities))
        assert reduction.reduced.cities == rule.cities
        assert (reduction.reduced.lengths(u, v) == rule.lengths(u, v)).all()
        assert reduction.reduced.fixed_edges.tolist() == rule.fixed_edges.tolist()
        assert (reduction.tour_bound(0), reduction.ceiling) == (rule.offset, rule.ceiling)


def test_a_route_comes_back_with_its_length():
    for problem, real, stated in drawn(40):
        reduction, routes = Reduction(problem), every_route(problem.instance, real, **stated)
        for route, (length, _) in list(routes.items())[:5]:
            tour = reduction.tour_of(np.array(route, np.int32))
            assert reduction.route_length(reduction.reduced.tour_length(tour)) == length
            back = reduction.route_of(np.roll(tour[::-1], 2))
            assert routes[tuple(back.tolist())][0] == length
