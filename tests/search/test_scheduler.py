"""The scheduler's choices, on made-up gains and work."""

from fractions import Fraction

import numpy as np
import pytest

from dpcutfinder import as_instance
from dpcutfinder.model.proof import Proof
from dpcutfinder.parameters import tuned
from dpcutfinder.search.bounds import Bounds, Goal
from dpcutfinder.search.scheduler import Mark, Scheduler
from dpcutfinder.search.settings import Settings
from dpcutfinder.statistics import Statistics


def scheduler(threads=1, **settings):
    """With a tour of 4,000 and a bound of 3,000."""
    square = as_instance([(0, 0), (0, 1000), (1000, 1000), (1000, 0)])
    bounds = Bounds(square, np.arange(4), Proof(Fraction(3000), None), Goal())
    return Scheduler(Settings(**settings), bounds, Statistics(), threads)


def turns(own, gains, rounds=100):
    taken = dict.fromkeys(gains, 0)
    for _ in range(rounds):
        own.open_round()
        for name in filter(own.separator_is_due, gains):
            taken[name] += 1
            own.charge_separator(name, 1000)
            own.reward_separator(name, gains[name])
    return taken


def test_a_fruitless_separator_gets_few_turns_but_some():
    taken = turns(scheduler(), {"dominoes": 10, "moves": 0})
    assert taken["dominoes"] > 40 and 5 < taken["moves"] < 15


def test_a_separator_that_refines_cuts_waits_until_the_run_is_long():
    own = scheduler()
    assert turns(own, {"stars": 10}) == {"stars": 0}
    own.charge("LP", tuned.refining_from)
    assert turns(own, {"stars": 10})["stars"] > 40


def test_with_dp_cuts_alone_all_always_run():
    assert turns(scheduler(families=("dp",)), {"dominoes": 10, "pool": 0})["pool"] == 100


def test_breeding_dwindles_while_the_tour_stands_and_recovers_when_it_falls():
    own, shares = scheduler(), []
    for turn in range(4):
        if turn == 3:
            own.reward_breeding()
        own.charge("LP", 10**9)
        shares.append(own.breeding_due())
        own.charge_breeding(shares[-1])
    assert shares[0] > shares[1] >= shares[2] and shares[3] >= shares[0]


@pytest.mark.parametrize(("patience", "rounds"), [("usual", 8), ("long", 17), ("endless", None)])
def test_the_root_stalls_by_its_patience(patience, rounds):
    own, marks = scheduler(patience=patience), [Mark(3000, 0)] + [Mark(3500, 0)] * 40
    stalls = [k for k in range(1, 40) if own.root_stalls(marks[:k], 3000)]
    assert (stalls[0] if stalls else None) == rounds


def test_cutting_gives_way_to_branching_that_closes_the_gap_for_less():
    own, slow = scheduler(), [Mark(3000 + k, 1000 * k) for k in range(tuned.tailing_rounds + 1)]
    own.judge_branch(3000, rise=1, work=10**6)
    assert not own.cutting_tails_off(slow)
    own.judge_branch(3000, rise=100, work=1000)
    assert own.cutting_tails_off(slow)
    assert not own.cutting_tails_off([Mark(3000 + 300 * k, 10**9 * k) for k in range(3)])


@pytest.mark.parametrize(
    ("threads", "idle", "overlap", "branch"),
    [(2, 0, False, False), (1, 1, False, True), (2, 1, True, False), (2, 3, True, True)],
)
def test_idle_cores_go_to_the_separators_and_then_to_branching(threads, idle, overlap, branch):
    """On one core, cutting does half as well again as branching."""
    own = scheduler(threads)
    own.idle_workers = idle
    own.charge("LP", tuned.overlap_from)
    assert own.rounds_overlap == overlap
    own.judge_branch(3006, rise=2, work=1000)
    own.cutting_tails_off([Mark(3000 + 3 * k, 1000 * k) for k in range(3)])
    assert own.branching_pays == branch


def test_only_plain_rounds_give_way_to_branching():
    own, marks, verdicts = scheduler(threads=2), [], []
    own.idle_workers = 1
    own.charge("LP", tuned.overlap_from)
    for _ in range(5):
        own.charge("LP", 1000)
        marks.append(Mark(3000, own.work))
        verdicts.append((own.cutting_tails_off(marks), own.rounds_overlap))
    assert verdicts == [(False, True)] * 2 + [(False, False)] * 2 + [(True, False)]


def test_one_that_goes_on_from_another_breeds_as_that_would_and_keeps_no_separator_waiting():
    first, second = scheduler(), scheduler()
    first.charge("LP", 10**9)
    first.charge_breeding(first.breeding_due())
    second.go_on_from(first.experience())
    for own in first, second:
        own.charge("LP", 10**12)
    assert second.breeding_due() == first.breeding_due() > 0
    assert second.separator_is_due("sums") and second.separator_is_due("stars")
