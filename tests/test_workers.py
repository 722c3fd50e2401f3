import threading

import pytest

from dpcutfinder.clock import Clock, Stopped
from dpcutfinder.workers import Workers


@pytest.mark.parametrize("threads", [1, 3])
def test_work_is_split_and_ordered_alike_on_any_number_of_threads(threads):
    with Workers(Clock(), threads) as workers:
        assert workers.over(lambda *span: span, 7, 3) == [(0, 3), (3, 6), (6, 7)]
        assert workers.over(lambda *span: span, 0, 3) == [(0, 0)]
        done = []
        with workers.beside(lambda: done.append("job")):
            done.append("block")
        assert sorted(done) == ["block", "job"]
        with pytest.raises(ZeroDivisionError):
            workers.map(lambda k: 1 / k, [1, 0, 2])


@pytest.mark.parametrize("threads", [1, 3])
def test_no_work_starts_once_the_clock_has_stopped(threads):
    interrupted, done = Clock(), []
    interrupted.interrupted = True
    for clock in (Clock(0), interrupted):
        with Workers(clock, threads) as workers, pytest.raises(Stopped):
            workers.map(done.append, range(5))
    assert not done


def test_the_caller_does_what_the_other_threads_have_no_time_for():
    began, may_end, caller = threading.Event(), threading.Event(), threading.get_ident()
    with Workers(Clock(), 2) as workers:
        finish_long = workers.start(lambda: began.set() or may_end.wait(60))
        began.wait(60)
        runners = workers.map(lambda _: threading.get_ident(), range(4))
        workers.start(lambda: runners.append(threading.get_ident()))()
        may_end.set()
        finish_long()
    assert runners == [caller] * 5
