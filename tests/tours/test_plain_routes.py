"""Strokes in a plain order, each in its best direction."""

import itertools

import numpy as np
import pytest

from dpcutfinder import as_instance, solve
from dpcutfinder.model.problem import Problem
from dpcutfinder.model.strokes import ends_of
from dpcutfinder.tours.strokes import best_directions
from scripts.bench_strokes import raster

ENDS = "x1,y1,x2,y2"


@pytest.mark.parametrize("count", [1, 2, 7])
def test_the_directions_against_enumeration(count):
    rng = np.random.default_rng(count)
    problem = Problem(as_instance(rng.integers(0, 900, (count, 4)), columns=ENDS), path=True)
    order, turns = rng.permutation(count), itertools.product([False, True], repeat=count)
    least = min(problem.length(ends_of(order, np.array(each))) for each in turns)
    assert problem.length(best_directions(problem.instance, order)) == least


def test_shuffled_lines_are_drawn_to_and_fro():
    rng = np.random.default_rng(0)
    result = solve(rng.permutation(raster(rng, 300)), columns=ENDS, path=True, time_limit=0)
    assert result.real_tour_length == pytest.approx(300)
