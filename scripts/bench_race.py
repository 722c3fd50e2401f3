"""The parts of the benchmark that solve to the end, beside the faster of Concorde's settings."""

import math
import statistics
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from dpcutfinder import as_instance, write_instance
from scripts.instances import generate
from scripts.measure import Peer, Stopwatch, Timed, time_concorde, time_faster_concorde
from scripts.tables import column, measure_m, table

RACE = (
    "si175 brg180 gr229 ts225 fl417 gr431 att532 ali535 si535 pa561 gr666 dsj1000 pr1002 si1032 "
    "vm1084 pcb1173 rl1304 nrw1379 u1432 d1655 pr2392 xql662 uy734 Tnm52"
)
LONG = {"dkg813": 120, "lu980": 120} | dict.fromkeys(  # seconds
    ("d1291", "rl1323", "fl1400", "fl1577", "vm1748", "u1817", "rl1889"), 60
)
PATIENT = "fl1577", "d1291", "u2152", "pcb3038", "fnl4461", "fl3795", "u1817", "d2103"
BEYOND = "rl5915", "rl5934", "pla7397"
GENERATED = [
    *(("streets", 300), ("streets", 800), ("board", 200), ("board", 600)),
    *(("clusters", 400), ("clusters", 900), ("random", 300), ("random", 700)),
]
SMALL, _EACH = (50, 100, 200), 20  # cities, and instances of each size
_SEED = 1000  # of generated instances; tuning has used lower ones
_LIMIT = 300  # seconds
_DUELS = "Instance | Seconds | Concorde's | Ratio | Nodes | Seconds to verify"
_TOTALS = "Seconds | Concorde's | Ratio"
_LIMITED = "Instance | Seconds | Bound | Concorde's | Tour | Nodes | MB | Seconds to verify"


class Races:
    def __init__(self, tsplib: Path | None, points: Path | None) -> None:
        self._folders = {".tsp": tsplib, ".x": points}
        self._optimum = column("tsplib_optima.csv", "optimum")
        self._thesis_set = list(column("thesis.csv", "bound", test="subtour"))
        self._scratch = tempfile.TemporaryDirectory()
        self.splits: dict[str, list[Timed]] = {}

    def race(self) -> None:
        files = self._files(RACE.split())
        table("The race", _DUELS, self._duels("The race", files))

    def generated(self) -> None:
        files = {f"{kind} {n}": self._generate(kind, n) for kind, n in GENERATED}
        table("Generated instances", _DUELS, self._duels("Generated instances", files))
        rows = []
        with Stopwatch() as watch:
            for (name, path), exact in zip(
                files.items(), self.splits["Generated instances"], strict=True
            ):
                peer, run = time_concorde(path, ["-B"]), watch.proved(path)[0].result
                bounds, optimum = (run.lower_bound, peer.bound), exact.result.tour_length
                rows.append((name, *(measure_m(b, run.subtour_bound, optimum) for b in bounds)))
        table("Their roots", "Instance | M | Concorde's", rows)

    def exact(self) -> None:
        files, runs, peers = self._files(self._thesis_set), [], []
        with Stopwatch() as watch:
            for path in files.values():
                peers.append(time_concorde(path, []))
                runs.append(watch.proved(path, exact=True, time_limit=_LIMIT)[0])
        proved = sum(run.result.status == "optimal" for run in runs)
        table(
            "The thesis set, to the end", f"Proved | {_TOTALS}", [(proved, *_totals(runs, peers))]
        )

    def small(self) -> None:
        rows = []
        with Stopwatch() as watch:
            for n in SMALL:
                files = [self._generate("random", n, _SEED + k) for k in range(_EACH)]
                pairs = [(watch.solve(f, exact=True), time_faster_concorde(f)) for f in files]
                rows.append((n, *_totals(*zip(*pairs, strict=True))))
        table(f"{_EACH} random instances of each size", f"Cities | {_TOTALS}", rows)

    def long(self) -> None:
        self._limited("The long set", LONG, with_peer=True)

    def patient(self) -> None:
        self._limited("Ten minutes each", dict.fromkeys(PATIENT, 600))

    def beyond(self) -> None:
        self._limited("Half an hour each", dict.fromkeys(BEYOND, 1800))

    def _duels(self, label: str, files: dict[str, Path]) -> Iterator[tuple[object, ...]]:
        """The two take turns, so that a change in the machine's speed touches both."""
        runs, ratios = self.splits.setdefault(label, []), []
        with Stopwatch() as watch:
            for name, path in files.items():
                peer = time_faster_concorde(path, _LIMIT)
                run, checking = watch.proved(path, exact=True, time_limit=_LIMIT)
                closed = run.result.status == "optimal"
                if closed and peer.seconds < math.inf:
                    assert peer.bound == run.result.tour_length, "the optima differ"
                runs.append(run)
                ratios.append(run.seconds / min(peer.seconds, _LIMIT))
                name += "" if closed else ", left open"
                yield name, run.seconds, peer.seconds, ratios[-1], run.result.nodes, checking
        mean = math.exp(statistics.fmean(map(math.log, ratios)))
        yield f"Geometric mean; peak {runs[-1].megabytes} MB", "", "", mean, "", ""

    def _limited(self, label: str, limits: dict[str, int], with_peer: bool = False) -> None:
        def row(name: str, path: Path) -> tuple[object, ...]:
            peer = time_concorde(path, [], limits[name]) if with_peer else Peer()
            with Stopwatch() as watch:
                run, checking = watch.proved(path, exact=True, time_limit=limits[name])
            self.splits.setdefault(label, []).append(run)
            found = run.result.lower_bound, peer.bound, run.result.tour_length, run.result.nodes
            return name, run.seconds, *found, run.megabytes, checking

        files = self._files(limits)
        table(label, _LIMITED, map(row, files, files.values()))

    def _generate(self, kind: str, n: int, seed: int = _SEED) -> Path:
        return self._write(f"{kind}-{n}-{seed}", generate(kind, n, seed))

    def _write(self, name: str, places: np.ndarray) -> Path:
        path = Path(self._scratch.name, f"{name}.tsp")
        write_instance(as_instance(places), path)
        return path

    def _files(self, names: Iterable[str], suffix: str = ".tsp") -> dict[str, Path]:
        if (folder := self._folders[suffix]) is None:
            raise FileNotFoundError("it needs --tsplib")
        files = {name: folder / f"{name}{suffix}" for name in names}
        if missing := [str(path) for path in files.values() if not path.is_file()]:
            raise FileNotFoundError(f"{missing[0]} is missing")
        return files


def _totals(runs: Iterable[Timed], peers: Iterable[Peer]) -> tuple[float, float, float]:
    ours, theirs = sum(run.seconds for run in runs), sum(peer.seconds for peer in peers)
    return ours, theirs, ours / theirs
