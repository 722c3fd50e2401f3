"""The coordinator with workers in this process, some of which lie."""

import os
from collections import deque
from contextlib import nullcontext
from dataclasses import replace

import numpy as np
import pytest

from dpcutfinder import BackendError, InputError, solve, verify
from dpcutfinder.cuts.cut import cuts_of
from dpcutfinder.cuts.records import packed, record_of
from dpcutfinder.model.proof import Duals, Side
from dpcutfinder.parallel import coordinator, worker
from dpcutfinder.parallel.messages import Answer, Leaf, Task
from dpcutfinder.parallel.team import Reply
from dpcutfinder.parameters import tuned
from tests import support


class Bench:
    """Three workers that answer in turn. `mishap(member)` may give another reply in its place."""

    def __init__(self, mishap=lambda _: None):
        self._mishap, self._workers, self._posted = mishap, {}, deque()
        self.answering, self.answers = None, 0

    def members(self):
        return ["a", "b", "c"]

    def send(self, member, setup, message):
        if setup:
            self._workers[member] = worker.Worker(setup)
        self._posted.append((member, message))

    def receive(self, _):
        if not self._posted:
            return None
        self.answering, message = self._posted.popleft()
        self.answers += 1
        answer = self._workers[self.answering].answer(message)
        return self._mishap(self.answering) or Reply(self.answering, answer)


@pytest.fixture
def prove(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: None)

    def run(instance, team, **options):
        monkeypatch.setattr(
            "dpcutfinder.solver.solve.hire", lambda jobs, *_: nullcontext(jobs and team)
        )
        options = {"overwrite": "resume" not in options, "max_rounds": 0} | options
        result = solve(instance, exact=True, jobs=3, out=tmp_path, time_limit=120, **options)
        verdict = verify(tmp_path)
        assert verdict.lower_bound == result.lower_bound and verdict.gap == result.gap
        return result

    return run


@pytest.fixture(scope="module")
def hard():
    instance = support.scattered(np.random.default_rng(3), 60)
    return instance, solve(instance, backend="highs", exact=True).tour_length


@pytest.mark.parametrize("work", [0, 20_000])
def test_small_trees_end_at_the_optimum(prove, monkeypatch, work):
    monkeypatch.setattr(tuned, "task_work", work)
    rng, answers = np.random.default_rng(work), 0
    for trial in range(16):
        instance, team = support.matrix_instance(support.with_a_gap(rng, 8 + trial % 4)), Bench()
        result = prove(instance, team)
        assert (result.status, result.tour_length) == ("optimal", support.optimum(instance))
        answers += team.answers
    assert answers > 16


def test_every_family_crosses_the_wire(prove):
    instance, team = support.DATA / "uniform300.tsp", Bench()
    result = prove(instance, team, max_rounds=2)
    assert result.tour_length == solve(instance, backend="highs", exact=True).tour_length
    assert result.status == "optimal" and result.sums and result.stars and team.answers > 2


def test_a_serial_tree_goes_on_with_workers_and_back(prove, tmp_path):
    instance = support.scattered(np.random.default_rng(1), 120)
    optimum = solve(instance, backend="highs", exact=True).tour_length
    options = {"backend": "highs", "max_rounds": 0, "out": tmp_path}
    gap = solve(instance, **options).gap
    first = solve(instance, exact=True, gap=0.7 * gap, resume=True, **options)
    second = prove(instance, Bench(), gap=0.6 * first.gap, resume=True)
    third = solve(instance, exact=True, resume=True, backend="highs", out=tmp_path)
    assert 0 < first.nodes < second.nodes and first.lower_bound < second.lower_bound
    assert (third.status, third.tour_length, verify(tmp_path).gap) == ("optimal", optimum, 0)


def test_a_lost_task_runs_again(prove, hard):
    rng = np.random.default_rng(0)
    result = prove(hard[0], Bench(lambda member: Reply(member) if rng.random() < 0.3 else None))
    assert (result.status, result.tour_length) == ("optimal", hard[1])


def _closed(leaf, **changes):
    """One leaf for the whole subtree, which claims to rule out every tour."""
    return [Leaf(replace(leaf.duals, **changes), leaf.bound + 10**9, None)]


def _with_cut(leaf, cut):
    """Its dual alone would close the leaf, if the cut were valid."""
    degree = np.full(cut.cities, -(10**7) * (cut.rhs > 4))
    return [Leaf(Duals(1, degree, [cut], np.array([10**7])), leaf.bound, None)]


LIES = {
    "bound": lambda leaf: _closed(leaf),
    "negative dual": lambda leaf: _closed(leaf, weights=-1 - leaf.duals.weights),
    "overflow": lambda leaf: _closed(leaf, degree=leaf.duals.degree + 2**62),
    "too few duals": lambda leaf: _closed(leaf, degree=leaf.duals.degree[1:]),
    "invalid cut": lambda leaf: _with_cut(leaf, *cuts_of(packed([record_of([range(60)])]), 60)),
    "side not taken": lambda leaf: _with_cut(leaf, Side(60, frozenset(range(30)), often=True)),
    "missing leaf": lambda leaf: [(0, 1), leaf],
    "extra leaf": lambda leaf: [(0, 1), leaf, leaf, leaf],
    "no edge": lambda leaf: [(0, 60), leaf, leaf],
    "no progress": lambda leaf: [leaf],
    "nonsense": lambda leaf: [None],
}


@pytest.mark.parametrize("lie", [*LIES, "tour"])
def test_a_liar_is_dismissed(prove, hard, monkeypatch, lie):
    team, explore = Bench(), worker.Worker._explore

    def tamper(self, task):
        honest = team.answering != "b" or lie == "tour"
        return explore(self, task) if honest else LIES[lie](task.leaf)

    def shortcut(tour, *rest):
        return Answer(0 * tour if team.answering == "b" and lie == "tour" else tour, *rest)

    monkeypatch.setattr(worker.Worker, "_explore", tamper)
    monkeypatch.setattr(worker, "Answer", shortcut)
    with pytest.warns(UserWarning, match="worker b gave a false answer") as caught:
        result = prove(hard[0], team)
    assert (result.status, result.tour_length, len(caught)) == ("optimal", hard[1], 1)


@pytest.mark.filterwarnings("ignore:worker")
def test_with_no_honest_worker_the_run_fails_and_keeps_its_proof(prove, hard, tmp_path):
    with pytest.raises(BackendError, match=r"no worker is left: .* false answer"):
        prove(hard[0], Bench(lambda member: Reply(member, b"rubbish")))
    assert verify(tmp_path).lower_bound <= hard[1]
    assert prove(hard[0], Bench(), resume=True).tour_length == hard[1]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"jobs": 2}, "--exact"),
        ({"scheduler": "tcp://127.0.0.1:1"}, "--exact"),
        ({"jobs": 2, "exact": True, "backend": "concorde"}, "HiGHS"),
        ({"jobs": 2, "exact": True, "preset": "T3"}, "HiGHS"),
        ({"jobs": 2, "exact": True, "scheduler": "x"}, "not both"),
        ({"jobs": 0, "exact": True}, "1 or more"),
    ],
)
def test_what_a_team_needs(options, words):
    with pytest.raises(InputError, match=words):
        solve([(0, 0), (0, 1), (1, 0)], **options)


@pytest.mark.parametrize("thaws", [False, True])
def test_the_node_of_a_frozen_worker_goes_to_another(prove, hard, monkeypatch, thaws):
    monkeypatch.setattr(coordinator, "_LATE_SECONDS", 0)
    held = []

    class Chilly(Bench):
        def receive(self, seconds):
            if thaws and held and self.answers > 12:  # its answer is a second one, and is dropped
                return held.pop()
            reply = super().receive(seconds)
            if reply and self.answers > 2 and not self.frozen and has_node(reply.member):
                self.frozen = True
                return held.append(reply)
            return reply

    (instance, optimum), team = hard, Chilly()
    team.frozen, nodes = False, {}
    send = coordinator.Coordinator._send
    has_node = nodes.get

    def noting(self, member, task):
        nodes[member] = isinstance(task, Task)
        return send(self, member, task)

    monkeypatch.setattr(coordinator.Coordinator, "_send", noting)
    result = prove(instance, team)
    assert team.frozen and (result.status, result.tour_length) == ("optimal", optimum)
