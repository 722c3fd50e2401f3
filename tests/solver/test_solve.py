"""`solve` as a library call."""

import signal
from concurrent.futures import ThreadPoolExecutor
from itertools import count

import numpy as np
import pytest

from dpcutfinder import InputError, read_instance, solve, verify
from dpcutfinder.clock import Clock
from dpcutfinder.solver import recorder
from dpcutfinder.solver.run_folder import RunWriter
from scripts import oracle
from tests import support
from tests.support import DATA, TWELVE


def test_progress_gets_each_round_and_nothing_is_printed(capfd):
    lines = []
    result = solve(DATA / "uniform300.tsp", backend="highs", max_rounds=4, progress=lines.append)
    assert tuple(lines) == result.history and [line.round for line in lines] == [0, 1, 2, 3, 4]
    assert (np.diff([line.lower_bound for line in lines]) >= 0).all()
    assert (np.diff([line.tour_length for line in lines]) <= 0).all()
    assert result.nonplanar_rounds == [line.round for line in lines[1:] if not line.planar]
    assert capfd.readouterr() == ("", "")


def test_tight_cuts_are_counted_by_kind():
    result = solve(DATA / "uniform300.tsp", backend="highs", max_rounds=5)
    tight = [cut for cut in result.cuts if abs(support.violation(cut, result.point)) < 1e-4]
    combs = sum(map(support.is_comb, tight))
    assert (result.tight_combs, result.tight_non_combs) == (combs, len(tight) - combs)


def test_no_cuts_is_claimed_only_where_the_oracle_finds_none():
    rng, claims = np.random.default_rng(0), 0
    for _ in range(40):
        instance = support.matrix_instance(support.with_a_gap(rng, 12, noise=25))
        result = solve(instance, backend="highs", threads=1, families="dp")
        assert result.lower_bound <= support.optimum(instance) <= result.tour_length
        if result.status == "no_cuts" and result.history[-1].planar:
            claims += 1
            assert oracle.max_violation(12, result.point.edges, result.point.x) < 0.002
    assert claims


@pytest.mark.parametrize("options", [{}, {"exact": True, "max_rounds": 0}], ids=["cuts", "tree"])
def test_a_run_stopped_at_any_look_at_the_clock_has_its_proof(tmp_path, monkeypatch, options):
    instance = read_instance(TWELVE)
    monkeypatch.setattr("os.fsync", lambda _: None)
    options = options | {"backend": "highs", "threads": 1}
    for allowed in count():
        looks, limit = count(), allowed + allowed**2 // 8

        def stopped(clock, looks=looks, limit=limit):
            return clock.limit == 1000 and next(looks) >= limit  # the run's clock alone

        with monkeypatch.context() as patch:
            patch.setattr(Clock, "stopped", property(stopped))
            result = solve(instance, out=tmp_path, overwrite=True, time_limit=1000, **options)
        verdict = verify(instance, tmp_path / "certificate.json", tour=tmp_path / "best.tour")
        assert (verdict.lower_bound, verdict.gap) == (result.lower_bound, result.gap)
        if result.status != "time_limit":
            break
        later = solve(instance, out=tmp_path, resume=True, **(options | {"exact": True}))
        assert (later.status, later.tour_length) == ("optimal", 363)
        assert later.subtour_bound in (307.5, None)
        assert verify(instance, tmp_path / "certificate.json").lower_bound > 362
    assert allowed > 5


def test_every_save_in_mid_run_is_a_proof(tmp_path, monkeypatch):
    instance, bounds, save = read_instance(TWELVE), set(), RunWriter.save

    def checked(self, result, proof):
        save(self, result, proof)
        assert verify(instance, self.certificate).lower_bound == result.lower_bound <= 363
        bounds.add(result.lower_bound)

    monkeypatch.setattr("os.fsync", lambda _: None)
    monkeypatch.setattr(recorder, "_SAVE_EVERY", 0)
    monkeypatch.setattr(RunWriter, "save", checked)
    solve(instance, backend="highs", exact=True, max_rounds=0, out=tmp_path)
    assert len(bounds) > 3


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_the_run_and_the_handler_is_put_back(number):
    def interrupt(line):
        if line.round == 2:
            signal.raise_signal(number)

    def handler(*_):
        """Without one, SIGTERM would go on to end this process."""

    before = signal.signal(number, handler)
    try:
        result = solve(DATA / "uniform300.tsp", backend="highs", progress=interrupt)
    finally:
        put_back = signal.signal(number, before)
    assert (result.status, result.rounds) == ("interrupted", 2)
    assert result.lower_bound > result.subtour_bound and put_back == handler


def test_runs_on_other_threads_do_not_disturb_each_other():
    def run(_):
        result = solve(DATA / "uniform50.tsp", backend="highs", exact=True)
        return result.status, result.lower_bound, result.tour.tolist()

    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(run, range(3))) == [run(None)] * 3


@pytest.mark.parametrize(
    "option",
    [
        {"backend": "cplex"},
        {"preset": "T9"},
        {"cuts": "some"},
        {"max_rounds": 1.5},
        {"time_limit": "soon"},
        {"gap": -1},
        {"seed": -1},
        {"threads": 0},
    ],
)
def test_a_bad_option_is_named(option):
    with pytest.raises(InputError, match=next(iter(option))):
        solve(TWELVE, **option)


def test_many_cities_on_a_line():
    result = solve([(10 * k, 0) for k in range(600)], backend="highs")
    assert (result.status, result.tour_length) == ("optimal", 2 * 5990)
