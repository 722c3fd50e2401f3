"""The assignment of one-way strokes, against SciPy's on the full matrix."""

from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from dpcutfinder import ProofError, as_instance, solve, verify
from dpcutfinder.clock import Clock
from dpcutfinder.formats.problems import state_problem
from dpcutfinder.geometry.kdtree import build_kdtree
from dpcutfinder.reductions.stack import Reduction
from dpcutfinder.solver.opening import opening
from scripts import bench_strokes
from tests import support

SHAPES = {}, {"path": True}, {"path": True, "start": 5}, {"end": 5}, {"start": 7, "end": 5}


@pytest.mark.parametrize(("kind", "shape"), list(zip(bench_strokes.KINDS, SHAPES, strict=True)))
def test_the_first_bound_is_nearly_the_assignments_and_the_tour_is_near(kind, shape):
    lines = bench_strokes.KINDS[kind](np.random.default_rng(0), 150)
    problem = state_problem(as_instance(lines, columns="x1,y1,x2,y2", directed=True), **shape)
    reduction = Reduction(problem)
    instance, entries = reduction.reduced, np.arange(0, reduction.reduced.cities, 2)
    costs = instance.lengths(
        np.minimum(entries + 1, entries[-1] + (not problem.path))[:, None], entries
    )
    costs = costs + np.diag(np.full(len(costs), np.inf))
    least = (
        costs[linear_sum_assignment(costs)].sum() + instance.lengths(*instance.fixed_edges.T).sum()
    )
    tour, proof = opening(instance, build_kdtree(instance), Clock())
    support.assert_is_tour(tour, instance, instance.tour_length(tour))
    best, bound = reduction.route_bound(least), reduction.route_bound(float(proof.bound))
    length = problem.length(reduction.route_of(tour))
    assert 0.98 * best <= bound <= length <= 1.15 * best
    assert length == reduction.route_length(instance.tour_length(tour))


def test_the_checker_skips_no_cheap_edge_between_like_ends(tmp_path):
    """Duals that rise on one side and fall on the other leave only those edges negative."""
    bench_strokes.write_strokes("raster", 300, path := Path(tmp_path, "art.csv"))
    solve(path, directed=True, gap=20, max_rounds=0, out=tmp_path / "run")

    def tilt(certificate):
        duals = certificate["duals"]
        shift = int(1500 * certificate["instance"]["scale"]) * duals["denominator"]  # over P / 2
        duals["degrees"] = [y + shift * (-1) ** v for v, y in enumerate(duals["degrees"])]

    assert verify(tmp_path / "run").gap < 1
    support.edit_json(tmp_path / "run" / "certificate.json", tilt)
    with pytest.raises(ProofError):
        verify(tmp_path / "run")


@pytest.mark.parametrize("options", [{"time_limit": 0}, {"gap": 20}])
@pytest.mark.parametrize("directed", [False, True])
def test_a_run_that_ends_at_once_has_a_proof(directed, options, tmp_path):
    bench_strokes.write_strokes("hatching", 100, path := Path(tmp_path, "art.csv"))
    result = solve(path, directed=directed, start=3, path=True, out=tmp_path / "run", **options)
    assert verify(tmp_path / "run").real_lower_bound == result.real_lower_bound
    assert result.route[0] == 3 and result.lower_bound <= result.tour_length
