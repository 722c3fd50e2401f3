"""The coordinator with workers in this process, some of which lie."""

import os
from collections import deque
from contextlib import nullcontext
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from dpcutfinder import BackendError, InputError, solve, verify
from dpcutfinder.cuts.cut import cuts_of
from dpcutfinder.cuts.records import packed, record_of
from dpcutfinder.model.proof import Side
from dpcutfinder.parallel import coordinator, roster, worker
from dpcutfinder.parallel.messages import Answer, Check, Leaf, Task
from dpcutfinder.parallel.team import Reply
from dpcutfinder.parameters import tuned
from dpcutfinder.search.tree.node_solver import NodeSolver
from dpcutfinder.workers import Workers
from tests import support


class Bench:
    """Workers that answer in turn. `mishap(member)` may give another reply in its place."""

    def __init__(self, mishap=lambda _: None, names="abc"):
        self._names = names
        self._mishap, self._workers, self._posted = mishap, {}, deque()
        self.answering, self.answers = None, 0

    def members(self):
        return list(self._names)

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
    instance = support.scattered(np.random.default_rng(1), 60)
    return instance, solve(instance, backend="highs", exact=True).tour_length


@pytest.fixture(params=["coordinator", "workers"])
def checkers(request, monkeypatch):
    """Who proves the leaves, wherever they can."""
    monkeypatch.setattr(tuned, "claims_kept", 0 if request.param == "workers" else 10**6)
    return request.param


@pytest.mark.parametrize(
    ("work", "checkers"), [(0, "workers"), (20_000, "coordinator")], indirect=["checkers"]
)
def test_small_trees_end_at_the_optimum(prove, monkeypatch, work, checkers):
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


def test_a_node_has_the_pseudo_costs_of_its_parent_on_any_worker(prove, hard, monkeypatch):
    monkeypatch.setattr(tuned, "task_work", 0)
    solve_node, after, strangers = NodeSolver.solve, {}, []

    def compare(self, decisions, *more):
        known = self._context.pseudo_costs
        if decisions:
            solver, parents = after[tuple(decisions[:-1])]
            assert parents and all(np.array_equal(known[edge], parents[edge]) for edge in parents)
            strangers.append(solver is not self)
        split = solve_node(self, decisions, *more)
        after[tuple(decisions)] = self, dict(known)
        return split

    monkeypatch.setattr(NodeSolver, "solve", compare)
    assert prove(hard[0], Bench()).tour_length == hard[1] and any(strangers)


def test_a_root_with_separators_beside_it_does_not_depend_on_their_timing(prove, monkeypatch):
    """In one run they start at once, and in the other only once they are waited for."""
    monkeypatch.setattr(tuned, "overlap_from", 0)
    instance = support.DATA / "uniform300.tsp"
    prompt = prove(instance, Bench(), max_rounds=None)
    monkeypatch.setattr(Workers, "start", lambda _, job: job)
    late = prove(instance, Bench(), max_rounds=None)
    serial = solve(instance, backend="highs", exact=True)
    bounds = [[line.lower_bound for line in run.history] for run in (prompt, late, serial)]
    assert bounds[0] == bounds[1] != bounds[2] and prompt.tour_length == serial.tour_length


@pytest.mark.parametrize(("names", "breeders"), [("ab", 1), ("abcde", 3)])
def test_breeding_leaves_the_root_its_cores(prove, monkeypatch, names, breeders):
    for name in "breeding_from", "least_breeding", "breeding_at_root":
        monkeypatch.setattr(tuned, name, 1)
    team, jobs, send = Bench(names=names), [], roster.Roster.send

    def noting(self, member, job, *more):
        if not self.root:
            jobs.append((member, job.work))
        send(self, member, job, *more)

    monkeypatch.setattr(roster.Roster, "send", noting)
    prove(support.DATA / "uniform300.tsp", team, max_rounds=None)
    assert {member for member, _ in jobs} == set(names)
    assert sum(work > 0 for _, work in jobs[: len(names)]) == breeders


def test_a_worker_has_what_the_separators_had_at_the_root(prove, monkeypatch):
    contexts, make = [], NodeSolver.__init__
    monkeypatch.setattr(NodeSolver, "__init__", lambda *its: contexts.append(its[1]) or make(*its))
    prove(support.DATA / "uniform300.tsp", Bench(), max_rounds=2)
    ours, theirs, *_ = contexts
    assert theirs.scheduler.work > ours.scheduler.work > 0
    assert np.array_equal(theirs.tall_stars.first.x, ours.tall_stars.first.x)
    assert np.array_equal(theirs.tree_cuts.order.place, ours.tree_cuts.order.place)
    assert np.array_equal(theirs.tree_cuts[1:], ours.tree_cuts[1:])


def test_a_lost_task_runs_again(prove, hard):
    rng = np.random.default_rng(0)
    result = prove(hard[0], Bench(lambda member: Reply(member) if rng.random() < 0.3 else None))
    assert (result.status, result.tour_length) == ("optimal", hard[1])


def _closed(leaf, catalogue, **changes):
    """One leaf for the whole subtree, which claims to rule out every tour."""
    duals = replace(catalogue.unpack(leaf.duals), **changes)
    return [Leaf(catalogue.pack(duals), leaf.bound + 10**9, None)]


def _with_cut(leaf, catalogue, cut):
    """Its dual alone would close the leaf, if the cut were valid."""
    degree, weights = np.full(cut.cities, -(10**7) * (cut.rhs > 4)), np.array([10**7])
    return _closed(leaf, catalogue, denominator=1, degree=degree, cuts=[cut], weights=weights)


def _changed(field, change):
    return lambda leaf, c: _closed(leaf, c, **{field: change(getattr(c.unpack(leaf.duals), field))})


ALL_CITIES = packed([record_of([range(60)])])
LIES = {
    "bound": _closed,
    "negative dual": _changed("weights", lambda weights: -1 - weights),
    "overflow": _changed("degree", lambda degree: degree + 2**62),
    "too few duals": _changed("degree", lambda degree: degree[1:]),
    "invalid cut": lambda *given: _with_cut(*given, *cuts_of(ALL_CITIES, 60)),
    "side not taken": lambda *given: _with_cut(*given, Side(60, frozenset(range(30)), often=True)),
    "missing leaf": lambda leaf, _: [(0, 1), leaf],
    "extra leaf": lambda leaf, _: [(0, 1), leaf, leaf, leaf],
    "no edge": lambda leaf, _: [(0, 60), leaf, leaf],
    "lower bound": lambda leaf, _: [(0, 1), leaf, leaf._replace(bound=leaf.bound - 1)],
    "no progress": lambda leaf, _: [leaf],
    "nonsense": lambda leaf, _: [None],
}


@pytest.mark.parametrize("lie", [*LIES, "tour"])
def test_a_liar_is_dismissed(prove, hard, monkeypatch, lie):
    """Another worker finds the fault, and then the coordinator sees for itself."""
    team, explore = Bench(names="bac"), worker.Worker._explore  # the first gets the root
    monkeypatch.setattr(tuned, "claims_kept", 0)

    def tamper(self, task):
        honest = team.answering != "b" or lie == "tour"
        return explore(self, task) if honest else LIES[lie](task.leaf, self._catalogue)

    def shortcut(outcome, tour, counts):
        false = team.answering == "b" and lie == "tour"
        return Answer(outcome, np.zeros(60, np.int32) if false else tour, counts)

    monkeypatch.setattr(worker.Worker, "_explore", tamper)
    monkeypatch.setattr(worker, "Answer", shortcut)
    with pytest.warns(UserWarning, match="worker b gave a false answer") as caught:
        result = prove(hard[0], team)
    assert (result.status, result.tour_length, len(caught)) == ("optimal", hard[1], 1)


class Thread(int):
    """Of one process, by whose name it goes."""

    def __str__(self):
        return "b"


def test_a_liar_never_vouches_for_itself(prove, hard, monkeypatch, checkers):
    team = Bench(names=[Thread(0), Thread(1), "a"])
    explore, holds = worker.Worker._explore, worker.Worker._holds

    def tamper(self, task):
        return explore(self, task) if team.answering == "a" else _closed(task.leaf, self._catalogue)

    monkeypatch.setattr(worker.Worker, "_explore", tamper)
    monkeypatch.setattr(worker.Worker, "_holds", lambda *its: team.answering != "a" or holds(*its))
    with pytest.warns(UserWarning, match="worker b gave a false answer"):
        result = prove(hard[0], team)
    assert (result.status, result.tour_length) == ("optimal", hard[1])


def test_one_who_refuses_true_leaves_is_dismissed_and_not_their_author(prove, hard, monkeypatch):
    team, holds = Bench(), worker.Worker._holds
    monkeypatch.setattr(tuned, "claims_kept", 0)
    monkeypatch.setattr(worker.Worker, "_holds", lambda *its: team.answering != "b" and holds(*its))
    with pytest.warns(UserWarning, match="worker b .* refused a true leaf") as caught:
        result = prove(hard[0], team)
    assert (result.status, result.tour_length, len(caught)) == ("optimal", hard[1], 1)


def test_workers_can_prove_every_leaf_and_do_without_a_bad_start(prove, hard, monkeypatch):
    explore = worker.Worker._explore

    def spoil(self, task):
        listing = explore(self, task)
        return [v._replace(start=v.duals) if isinstance(v, Leaf) else v for v in listing]

    monkeypatch.setattr(tuned, "claims_kept", 0)
    monkeypatch.setattr(worker.Worker, "_explore", spoil)
    monkeypatch.setattr(coordinator, "check_subtree", None)
    team = Bench(names=range(40))  # so that one is always free
    monkeypatch.setattr(tuned, "breeding_in_tree", 1)
    result = prove(hard[0], team)
    assert (result.status, result.tour_length) == ("optimal", hard[1]) and result.nodes > 4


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


@pytest.mark.parametrize("job", [Task, Check])
@pytest.mark.parametrize("thaws", [False, True])
def test_the_job_of_a_frozen_worker_goes_to_another(prove, hard, monkeypatch, thaws, job):
    monkeypatch.setattr(roster, "_LATE_SECONDS", 0)
    monkeypatch.setattr(tuned, "claims_kept", 0)
    held = []

    class Chilly(Bench):
        def receive(self, seconds):
            if thaws and held and self.answers > 12:  # its answer may be a second one
                return held.pop()
            reply = super().receive(seconds)
            if reply and self.answers > 2 and not self.frozen and jobs[reply.member] is job:
                self.frozen = True
                return held.append(reply)
            return reply

    (instance, optimum), team = hard, Chilly()
    team.frozen, jobs, send = False, {}, roster.Roster.send

    def noting(self, member, job, *more):
        jobs[member] = type(job)
        send(self, member, job, *more)

    monkeypatch.setattr(roster.Roster, "send", noting)
    result = prove(instance, team)
    assert team.frozen and (result.status, result.tour_length) == ("optimal", optimum)


def test_slow_nodes_are_not_taken_for_frozen_ones(prove, hard, monkeypatch):
    """By the clock here, each takes twice the least patience."""
    team, tasks, explore = Bench(), [], worker.Worker._explore

    def noting(self, task):
        tasks.append(tuple(task.decisions))
        return explore(self, task)

    monkeypatch.setattr(roster, "time", SimpleNamespace(monotonic=lambda: 20 * len(tasks)))
    monkeypatch.setattr(roster, "_LATE_SECONDS", 10)
    monkeypatch.setattr(worker.Worker, "_explore", noting)
    assert prove(hard[0], team).status == "optimal" and len(set(tasks)) == len(tasks) > 4
