"""One tree on real processes: local workers, and a Dask cluster on loopback."""

import asyncio
import gc
import json
import logging
import os
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from distributed import Client

from dpcutfinder import solve, verify
from tests import support
from tests.lab import needs_posix

LIAR = """
from dpcutfinder.parallel.messages import Leaf
from dpcutfinder.parallel.worker import Worker
Worker._explore = lambda self, task: [Leaf(task.leaf.duals, task.leaf.bound + 10**9, None)]
"""


def start(lab, instance, *words):
    words = [str(instance), "--exact", "--max-rounds=0", "--json", "--out=run", *words]
    words.append("--time-limit=120")
    return lab.start("dpcutfinder", "solve", *words, stdout=subprocess.PIPE)


def until_nodes(process, count):
    """Read the log until the tree has so many."""
    for line in process.stderr:
        first = line.split()[0]
        process.branching = first == "nodes" or getattr(process, "branching", False)
        if process.branching and first.isdigit() and int(first) >= count:
            return int(first)
    pytest.fail("the run ended")


def finish(process, code):
    output, errors = process.communicate(timeout=120)
    assert process.returncode == code and "Traceback" not in errors, errors
    return json.loads(output or "{}"), errors


def test_a_script_needs_no_guard(lab):
    file = lab.instance("a.tsp", 60, 3)
    call = f"dpcutfinder.solve({file!r}, exact=True, jobs=2, max_rounds=0, out='run')"
    Path("script.py").write_text(f"import dpcutfinder\nr = {call}\nprint(r.tour_length, r.nodes)")
    environment = os.environ | {"PYTHONPATH": str(support.DATA.parent)}
    printed = subprocess.check_output([sys.executable, "script.py"], env=environment, timeout=600)
    length, nodes = map(int, printed.split())
    assert length == solve(file, exact=True).tour_length and nodes > 2 and verify("run").gap == 0


@needs_posix
def test_local_workers_may_die_and_none_outlives_the_run(lab):
    endless = lab.instance("endless.tsp", 500)  # without cuts, that is
    process = start(lab, endless, "--jobs=2")
    nodes = until_nodes(process, 4)
    family = psutil.Process(process.pid).children()
    assert len(family) == 2
    for worker in family:
        worker.kill()
    until_nodes(process, nodes + 30)
    family = psutil.Process(process.pid).children()
    os.killpg(process.pid, signal.SIGINT)
    result, _ = finish(process, 130)
    assert result["status"] == "interrupted" and len(family) == 2
    assert verify("run").lower_bound == result["lower_bound"]
    lab.until_gone(family)

    process = start(lab, endless, "--jobs=3", "--resume")
    until_nodes(process, result["nodes"] + 1)
    family = psutil.Process(process.pid).children()
    process.kill()
    lab.until_gone(family)
    assert len(family) == 3 and verify("run").lower_bound >= result["lower_bound"]


@pytest.mark.dask
def test_a_cluster_with_a_liar_a_stranger_and_deaths(lab):
    address, scheduler, _ = lab.cluster(0)
    Path("remote/stranger.py").write_text("import dpcutfinder.version as v\nv.__version__='0.0.1'")
    Path("remote/liar.py").write_text(LIAR)
    file, endless = lab.instance("a.tsp", 60, 3), lab.instance("endless.tsp", 500)
    with Client(address, set_as_default=False) as client:
        lab.worker("stranger", "--preload=stranger.py")
        client.wait_for_workers(1)
        _, errors = finish(start(lab, file, "--scheduler", address), 1)
        assert "no worker is left" in errors and "has dpcutfinder 0.0.1" in errors
        assert verify("run").gap > 0

        honest = lab.worker("honest")
        lab.worker("liar", "--preload=liar.py")
        client.wait_for_workers(3)
        result, errors = finish(start(lab, file, "--scheduler", address, "--resume"), 0)
        assert result["tour_length"] == solve(file, exact=True).tour_length
        assert "gave a false answer" in errors and verify("run").gap == 0
        kept = client.run(lambda dask_worker: len(vars(dask_worker).get("_dpcutfinder", ())))
        assert not any(kept.values())

        process = start(lab, endless, "--scheduler", address, "--overwrite")
        until_nodes(process, 4)
        lab.worker("latecomer")
        client.wait_for_workers(4)
    honest.kill()
    until_nodes(process, until_nodes(process, 0) + 60)
    scheduler.kill()
    assert "the scheduler is gone" in finish(process, 1)[1]
    bound = verify("run").lower_bound
    result = solve(
        endless, exact=True, out="run", resume=True, max_rounds=0, gap=0.98 * verify("run").gap
    )
    assert verify("run").lower_bound == result.lower_bound > bound


@pytest.mark.dask
def test_a_guest_in_a_notebook_with_a_frozen_worker(lab, monkeypatch, recwarn):
    address, _, workers = lab.cluster(2)
    file = lab.instance("a.tsp", 60, 3)
    optimum = solve(file, exact=True).tour_length
    monkeypatch.setattr("dpcutfinder.parallel.roster._LATE_SECONDS", 0.5)

    def freeze(line):
        assert logging.root.manager.disable == 0
        if line.nodes:
            psutil.Process(workers["w0"].pid).suspend()

    async def cell(scheduler, progress=None):
        options = {"exact": True, "max_rounds": 0, "time_limit": 120, "progress": progress}
        result = solve(file, scheduler=scheduler, **options)
        assert (result.status, result.tour_length) == ("optimal", optimum)

    with Client(address, set_as_default=False) as client:
        client.wait_for_workers(2)
        with monkeypatch.context() as patch:  # everything is sent ahead, as a large instance is
            patch.setattr("dpcutfinder.parallel.dask.LARGE", 0)
            patch.setattr("dpcutfinder.parallel.cluster.LARGE", 0)
            asyncio.run(cell(client))
        assert client.submit(abs, -1).result() == 1
    monkeypatch.setattr("dpcutfinder.solver.recorder._LOG_EVERY", 0)
    asyncio.run(cell(address, freeze))
    gc.collect()
    assert not [each for each in recwarn if "never awaited" in str(each.message)]
