"""The LP's life between calls of Concorde.

Concorde ignores a cut file when asked for subtour cuts only, and refuses most non-combs otherwise.
So our cuts go into the problem file that one call saves and the next one loads.
"""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Literal

import numpy as np

from dpcutfinder.backends.concorde.instances import instance_file, obstacle
from dpcutfinder.backends.concorde.process import Call, Runner
from dpcutfinder.backends.concorde.rows import as_row, as_subtour_cut, is_subtour
from dpcutfinder.backends.protocol import Relaxation
from dpcutfinder.clock import Clock
from dpcutfinder.cuts.cut import Cut
from dpcutfinder.cuts.inequality import Inequality
from dpcutfinder.errors import BackendError, InputError
from dpcutfinder.formats.concorde import sav
from dpcutfinder.formats.concorde.xfile import read_point
from dpcutfinder.formats.routes.tour import read_tour
from dpcutfinder.graphs.arrays import Indices
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.point import Point

OwnCuts = Literal["none", "combs", "default", "default-raw"]

APPROXIMATE_T2 = (
    "Concorde 03.12.19 cannot be held to combs, so T2 only turns its local cuts off (-C 0), "
    "and a few cuts that generalise combs remain."
)

# -B stops at the root and saves the LP; -I allows subtour cuts only.
_SUBTOURS = ["-B", "-I"]
_FIRST_CALL = {
    "none": _SUBTOURS,
    "combs": ["-B", "-C", "0"],
    "default": ["-B"],
    "default-raw": ["-B"],
}
_JOB = "job"


class ConcordeBackend:
    """`own_cuts` says which of its own cuts Concorde may add in the first `optimise`.

    "default-raw" takes the point as Concorde leaves it, when it may violate subtour constraints.
    """

    def __init__(
        self,
        executable: Path,
        instance: Instance,
        tour: Indices,
        *,
        seed: int,
        clock: Clock,
        own_cuts: OwnCuts = "none",
        keep: Path | None = None,
    ) -> None:
        if reason := obstacle(instance, instance.tour_length(tour)):
            raise InputError(reason)
        self._instance, self._clock, self._own_cuts = instance, clock, own_cuts
        self._runner = Runner(Path(executable), clock, keep)
        self._options = ["-s", str(seed % 2**31), "-n", _JOB]
        self._tour = np.array(tour, np.int32)
        self._position = np.argsort(tour).astype(np.int32)
        self._master: bytes | None = None  # Concorde's binary copy of the instance and the tour
        self._saved: sav.SavedLp | None = None  # the LP as the last call left it
        self._ours: dict[sav.Row, Cut] = {}  # those of its rows that we have a Cut for
        self._waiting: dict[sav.Row, Cut] = {}
        self._bound = sav.NO_BOUND

    def add(self, cuts: Sequence[Inequality]) -> None:
        """Only DP cuts are taken; a resumed run may bring others."""
        for cut in cuts:
            if isinstance(cut, Cut) and (row := as_row(cut, self._position)) not in self._ours:
                self._waiting[row] = cut

    def optimise(self, lazy: bool = False) -> Relaxation:
        if self._saved is None:
            first = self._solve(_FIRST_CALL[self._own_cuts], None)
            if self._own_cuts in ("none", "default-raw") and not self._waiting:
                return self._best(first)
        return self._best(self._solve(_SUBTOURS, self._problem()))

    def cuts(self) -> list[Cut]:
        for row in self._saved.rows if self._saved else ():
            if is_subtour(row) and (plain := _plain(row)) not in self._ours:
                self._ours[plain] = as_subtour_cut(row, self._tour)
        return list((self._ours | self._waiting).values())

    def branch_and_cut(self, tour: Indices) -> Indices:
        """An optimal tour, on Concorde's word, starting from this LP and the best tour known."""
        if self._saved is None:
            self.optimise()
        length = self._instance.tour_length
        known = min(np.asarray(tour, np.int32), self._tour, key=length)
        arguments, files = self._inputs(self._problem())
        with self._runner.call([*arguments, "-u", str(length(known)), "-o", "best"], files) as call:
            # When nothing beats the bound given by -u, the file holds some longer tour.
            best = min(known, read_tour(call.folder / "best", self._instance), key=length)
            claim = re.search(r"^Optimal Solution: (\d+)\.00$", call.log, re.MULTILINE)
            if claim is None or int(claim[1]) != length(best):
                raise BackendError(f"it did not prove its tour of length {length(best)} optimal")
        return best

    def _best(self, relaxation: Relaxation) -> Relaxation:
        # Concorde drops cuts with tiny duals, which can cost a little of a bound already proved.
        self._bound = max(self._bound, relaxation.value)
        return relaxation._replace(value=self._bound)

    def _inputs(self, problem: sav.SavedLp | None) -> tuple[list[str], Mapping[str, bytes]]:
        if problem is None or self._master is None:
            tour = "\n".join(map(str, [len(self._tour), *self._tour.tolist(), ""]))
            files = {"in.tsp": instance_file(self._instance, self._clock), "in.tour": tour.encode()}
            return [*self._options, "-t", "in.tour", "in.tsp"], files
        files = {"in.mas": self._master, "in.sav": sav.encode_problem(problem)}
        return [*self._options, "-M", "in.mas", "-S", "in.sav"], files

    def _solve(self, flags: list[str], problem: sav.SavedLp | None) -> Relaxation:
        arguments, files = self._inputs(problem)
        with self._runner.call([*flags, "-X", "out.x", *arguments], files) as call:
            saved, point = self._read_problem(call), self._read_point(call)
            if problem is None:
                self._master = (call.folder / f"{_JOB}.mas").read_bytes()
        if problem is not None:
            self._ours, self._waiting = self._ours | self._waiting, {}
        held = set(map(_plain, saved.rows))
        self._ours = {row: cut for row, cut in self._ours.items() if row in held}
        self._saved = saved
        return Relaxation(point, saved.bound)

    def _read_problem(self, call: Call) -> sav.SavedLp:
        saved = sav.decode_problem((call.folder / f"{_JOB}.sav").read_bytes())
        if saved.cities != self._instance.cities:
            raise BackendError("its LP is of another instance")
        if saved.bound <= sav.NO_BOUND:
            raise BackendError("it proved no bound")
        u, v, lengths = np.array(saved.edges, np.int64).reshape(-1, 3).T
        if (self._instance.lengths(self._tour[u], self._tour[v]) != lengths).any():
            raise BackendError("it rounds lengths differently; build it with -ffp-contract=off")
        return saved

    def _read_point(self, call: Call) -> Point:
        point = read_point(call.folder / "out.x")
        degrees = np.bincount(point.edges.ravel(), np.repeat(point.x, 2), point.cities)
        if point.cities != self._instance.cities or np.abs(degrees - 2).max() > 0.01:
            raise BackendError("its point does not give each city a degree of 2")
        return point

    def _problem(self) -> sav.SavedLp:
        """The saved LP, with the waiting cuts, and with the tour's edges to keep it feasible."""
        assert self._saved is not None
        _, cities, edges, rows, _, basis = self._saved
        steps = self._instance.lengths(self._tour, np.roll(self._tour, -1)).tolist()
        around = {(*sorted((u, (u + 1) % cities)), step) for u, step in enumerate(steps)}
        missing = [(u, v, step) for u, v, step in sorted(around.difference(edges))]
        if basis is not None:
            basis = basis._replace(
                columns=basis.columns + [sav.AT_ZERO] * len(missing),
                rows=basis.rows + [sav.BASIC] * len(self._waiting),
            )
        return sav.SavedLp(_JOB, cities, edges + missing, [*rows, *self._waiting], basis=basis)


def _plain(row: sav.Row) -> sav.Row:
    return row._replace(sparsifier=())
