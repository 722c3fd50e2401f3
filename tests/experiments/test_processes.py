"""Batches on real processes: local workers, and a Dask cluster on loopback."""

import os
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import psutil
import pytest
from distributed import Client

from dpcutfinder import verify


def contents(folder):
    """The files of a folder of runs, but for those with times in them."""
    files = [path for path in Path(folder).rglob("*") if path.is_file()]
    timed = ("result.json", "rounds.csv")
    return {path.relative_to(folder): path.name in timed or path.read_bytes() for path in files}


@pytest.mark.dask
def test_one_job_two_jobs_and_a_cluster_that_loses_a_worker_agree(lab):
    address, scheduler, workers = lab.cluster(2)
    for seed in range(4):
        lab.instance(f"in/{seed}.tsp", 50, seed)
    Path("in/broken.tsp").write_text("DIMENSION: 3\n")
    words = ["in", "--preset", "T1", "--preset", "T5", "--scale", "2", "--keep-files"]

    def batch(name, *how):
        assert lab.batch(*words, *how, "--runs", name, out=f"{name}.csv").exit_code == 1
        return lab.rows(f"{name}.csv", without=["seconds"]), contents(name)

    one = batch("one")
    assert [bool(row["error"]) for row in one[0]] == [False] * 8 + [True] * 2
    assert Path("1-T1/rounds/0001.x") in one[1]
    assert batch("two", "--jobs", "2") == one

    with Client(address, set_as_default=False) as client, ThreadPoolExecutor() as pool:
        client.wait_for_workers(2)
        for process in scheduler, *workers.values():
            sockets = psutil.Process(process.pid).net_connections()
            assert {each.laddr.ip for each in sockets} == {"127.0.0.1"}

        def kill_a_busy_worker():
            lab.until(lambda: any(not row["error"] for row in lab.rows("cluster.csv")))
            busy = next(worker for worker, keys in client.processing().items() if keys)
            workers[client.scheduler_info()["workers"][busy]["name"]].kill()

        killing = pool.submit(kill_a_busy_worker)
        assert batch("cluster", "--scheduler", address) == one
        killing.result()
        assert len(client.nthreads()) == 1
    verify("in/0.tsp", "cluster/0-T1/certificate.json")
    assert not list(Path("remote").rglob("*.tsp"))

    # An interrupt frees the worker, and the loss of the scheduler ends the batch.
    words = ["dpcutfinder", "batch", "in/0.tsp", "--out", "all.csv", "--resume", *lab.sleeper()]
    for victim, code, message in ("batch", 130, "Interrupted."), ("scheduler", 1, "is gone"):
        process = lab.start(*words, "--scheduler", address)
        sleeping = lab.sleeping(1)
        os.unlink("sleeping")
        process.terminate() if victim == "batch" else scheduler.kill()
        errors = process.communicate(timeout=60)[1]
        assert process.returncode == code and message in errors and "Traceback" not in errors
        if victim == "batch":
            lab.until_gone(sleeping)


def test_a_killed_worker_costs_only_its_row(lab):
    files = [lab.instance(f"{k}.tsp", cities) for k, cities in enumerate([20, 8, 8, 8])]
    done = lab.batch(*files, "--jobs", "2", *lab.script("kill -KILL $PPID"))
    assert done.exit_code == 1
    assert [row["error"] for row in lab.rows()] == ["the worker was killed by signal 9", "", "", ""]
    assert [row["status"] for row in lab.rows()] == ["", *["optimal"] * 3]


@pytest.mark.parametrize(
    ("jobs", "send", "number"), [(1, "kill", signal.SIGTERM), (2, "killpg", signal.SIGINT)]
)
def test_an_interrupt_keeps_the_rows_and_leaves_no_process(lab, jobs, send, number):
    files = [lab.instance(f"{k}.tsp", cities) for k, cities in enumerate([8, 20, 20, 20])]
    words = [*files, "--out", "all.csv", "--quiet", f"--jobs={jobs}", *lab.sleeper()]
    in_background = partial(signal.signal, signal.SIGINT, signal.SIG_IGN)
    process = lab.start("dpcutfinder", "batch", *words, preexec_fn=in_background)
    lab.sleeping(jobs)
    family = psutil.Process(process.pid).children(recursive=True)
    getattr(os, send)(process.pid, number)
    assert (process.communicate(timeout=60)[1], process.returncode) == ("Interrupted.\n", 130)
    lab.until_gone(family)
    assert [row["status"] for row in lab.rows()] == ["optimal", *["interrupted"] * jobs]
    assert lab.batch(*files, "--resume", "--exact").exit_code == 0
    assert sorted((row["file"], row["status"]) for row in lab.rows()) == [
        (file, "optimal") for file in files
    ]


def test_a_table_in_use_is_refused_until_its_batch_is_killed(lab):
    files = [lab.instance(f"{k}.tsp", cities) for k, cities in enumerate([8, 20])]
    process = lab.start("dpcutfinder", "batch", *files, "--out", "all.csv", *lab.sleeper())
    lab.sleeping(1)
    before = Path("all.csv").read_bytes()
    os.symlink("all.csv", "alias.csv")
    for how, name in ("--overwrite", "all.csv"), ("--resume", "alias.csv"):
        refused = lab.batch(*files, how, out=name)
        assert refused.exit_code == 2 and "another batch is writing" in refused.stderr
    assert Path("all.csv").read_bytes() == before
    process.kill()
    process.wait()
    assert lab.batch(*files, "--resume").exit_code == 0
    assert len(lab.rows()) == 2 and not list(Path().glob(".*"))


def test_workers_save_their_runs_where_terminating_them_would_kill(lab):
    """As on Windows."""
    files = [lab.instance(f"{k}.tsp", 20) for k in range(2)]
    Path("windows.py").write_text(
        "from multiprocessing.process import BaseProcess\n"
        "from dpcutfinder.cli import main\n"
        "BaseProcess.terminate = BaseProcess.kill\n"
        "if __name__ == '__main__': main()\n"
    )
    process = lab.start("windows", "batch", *files, "--out=all.csv", "--jobs=2", *lab.sleeper())
    lab.sleeping(2)
    process.terminate()
    assert process.wait(60) == 130
    assert [row["status"] for row in lab.rows()] == ["interrupted"] * 2


OLD_SCHEDULER = """
import asyncio, distributed

async def serve():
    where = {"host": "127.0.0.1", "port": 0, "dashboard_address": "127.0.0.1:0"}
    async with distributed.Scheduler(**where) as scheduler:
        # Dask 2024 fails so: its handler lacks an argument that later clients send.
        scheduler.handlers["identity"] = lambda: {}
        scheduler.handlers["versions"] = lambda: {"packages": {"distributed": "2024.8.0"}}
        print(scheduler.address, flush=True)
        await scheduler.finished()

asyncio.run(serve())
"""


@pytest.mark.dask
def test_a_scheduler_of_another_version_is_named(lab):
    Path("old_scheduler.py").write_text(OLD_SCHEDULER)
    scheduler = lab.start("old_scheduler", stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    words = [
        lab.instance("a.tsp"),
        "--out=all.csv",
        "--scheduler",
        scheduler.stdout.readline()[:-1],
    ]
    process = lab.start("dpcutfinder", "batch", *words)
    (line,) = process.communicate(timeout=60)[1].splitlines()
    assert process.returncode == 1 and "has Dask 2024.8.0, not" in line
