import csv
import json
import os
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil
import pytest
from click.testing import CliRunner

from dpcutfinder import as_instance, write_instance
from dpcutfinder.cli import commands

ROOT = Path(__file__).parents[1]
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]

needs_posix = pytest.mark.skipif(os.name != "posix", reason="needs signals, a shell or Unix files")


class Lab:
    """The working directory of a test, with instances, commands and processes."""

    def __init__(self):
        self._started = []

    def instance(self, path, cities=30, seed=1, name=None):
        points = np.random.default_rng(seed).integers(0, 1000, (cities, 2))
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        write_instance(replace(as_instance(points), name=name or Path(path).stem), path)
        return path

    def script(self, body):
        """A stand-in for Concorde. Instances under ten cities never reach it."""
        if os.name != "posix":
            pytest.skip("Windows has no Concorde back end")
        path = Path("stand-in").absolute()
        path.write_text(f"#!/bin/sh\n{body}\n")
        path.chmod(0o755)
        return ["--backend", "auto", "--concorde", str(path)]

    def sleeper(self):
        return self.script(f"echo $$ >> '{Path.cwd()}/sleeping'; exec sleep 600")

    def sleeping(self, count):
        """The processes of `sleeper`, once there are so many."""
        path = Path("sleeping")
        self.until(lambda: path.exists() and len(path.read_text().split()) == count)
        return [psutil.Process(int(pid)) for pid in path.read_text().split()]

    def batch(self, *words, out="all.csv"):
        return CliRunner().invoke(commands, ["batch", "--out", out, "--backend", "highs", *words])

    def start(self, *words, **keywords):
        keywords = {
            "stderr": subprocess.PIPE,
            "env": os.environ | {"PYTHONPATH": str(ROOT)},
        } | keywords
        command = [sys.executable, "-m", *words]
        self._started.append(
            subprocess.Popen(command, start_new_session=True, text=True, **keywords)
        )
        return self._started[-1]

    def cluster(self, size):
        """It lives in a folder of its own, where the tests' relative paths lead nowhere."""
        os.mkdir("remote")
        scheduler = self._remote("distributed.cli.dask_scheduler", "--port", "0")
        workers = {f"w{k}": self.worker(f"w{k}") for k in range(size)}
        path = Path("remote/scheduler.json")
        self.until(lambda: path.exists() and path.read_text().rstrip().endswith("}"))
        return json.loads(path.read_text())["address"], scheduler, workers

    def worker(self, name, *words):
        single = ["--no-nanny", "--nthreads", "1", "--local-directory", "."]
        return self._remote("distributed.cli.dask_worker", *single, f"--name={name}", *words)

    def _remote(self, module, *words):
        words = [*LOOPBACK, "--scheduler-file", "scheduler.json", *words]
        return self.start(module, *words, cwd="remote", stderr=subprocess.DEVNULL)

    def rows(self, path="all.csv", *, without=()):
        if not os.path.exists(path):
            return []
        with open(path, newline="") as file:
            rows = list(csv.DictReader(file))
        return [{key: row[key] for key in row if key not in without} for row in rows]

    def until(self, condition):
        deadline = time.monotonic() + 600  # a cold cache on a busy machine
        while not (value := condition()):
            assert time.monotonic() < deadline
            time.sleep(0.01)
        return value

    def until_gone(self, processes):
        def gone(process):
            try:
                return process.status() == psutil.STATUS_ZOMBIE
            except psutil.NoSuchProcess:
                return True

        self.until(lambda: all(map(gone, processes)))

    def close(self):
        for process in self._started:
            with process:
                process.kill()
