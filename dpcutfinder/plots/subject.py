"""What a picture is of: a run folder, a result or a lone point, behind one interface."""

import math
import os
import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

from dpcutfinder.certificate.checker import check_shapes
from dpcutfinder.certificate.document import read_certificate
from dpcutfinder.certificate.encoding import decode_cuts
from dpcutfinder.certificate.statement import statement_in
from dpcutfinder.cuts.cut import Cut
from dpcutfinder.cuts.inequality import Inequality
from dpcutfinder.errors import InputError, ProofError
from dpcutfinder.formats.concorde.xfile import as_point, read_point
from dpcutfinder.formats.instances import as_instance
from dpcutfinder.formats.problems import as_route
from dpcutfinder.formats.text.source import PathLike, fault, label
from dpcutfinder.graphs.arrays import Indices
from dpcutfinder.model.figures import proved_bound
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.options import check_count
from dpcutfinder.model.point import Point
from dpcutfinder.model.problem import Problem
from dpcutfinder.model.result import Result, Round, gap_of
from dpcutfinder.model.totals import in_costs
from dpcutfinder.plots.matching import placed_like
from dpcutfinder.reductions.stack import Reduction
from dpcutfinder.reductions.twins import places_of
from dpcutfinder.solver.run_folder import RunFolder

Route = tuple[Problem, Indices, float]  # with the bound that is proved beside it


class Subject:
    """Each part is read only when a picture asks for it, as a killed run may lack the others."""

    def __init__(self, name: str, origin: str, instance: Any) -> None:
        self._name, self._origin, self._instance = name, origin, instance

    @property
    def name(self) -> str:
        return self._name or (self.instance.name if self.instance else "point")

    @cached_property
    def instance(self) -> Instance | None:
        return None if self._instance is None else read_places(self._instance)

    def point(self, round: int | None) -> Point:
        """The point that a round separated, or the last one."""
        check_count("round", round, 0)
        point = self._last_point() if round is None else self._earlier_point(round)
        if self.instance and self.instance.cities != point.cities:
            cities = self.instance.cities
            raise self.fault(f"the point has {point.cities} cities, but the instance has {cities}")
        return point

    @property
    def is_path(self) -> bool:
        return False

    @property
    def maximize(self) -> bool:
        """Then routes and the history come in costs, which are the totals negated."""
        return False

    def route(self) -> Route:
        raise self.fault("a point has no route to show; give a run")

    def cuts(self, cities: int) -> Sequence[Inequality]:
        return ()

    def history(self) -> list[Round]:
        """The log's lines, then the run's last state if that differs."""
        raise self.fault("a point has no bounds to show; give a run")

    def fault(self, cause: str) -> InputError:
        return fault(self._origin, cause)

    def _placed(self, own: Instance | None) -> Instance | None:
        """A run's own instance, or its cities where the caller's instance places them."""
        if self._instance is None:
            return own
        other = read_places(self._instance)
        try:
            return other if own is None else placed_like(own, other)
        except InputError as error:
            raise self.fault(str(error)) from None

    def _no_route(self, status: object) -> InputError:
        cause = "none exists" if status == "infeasible" else "the run has not found one"
        return self.fault(f"there is no route to show: {cause}")

    def _last_point(self) -> Point:
        raise NotImplementedError

    def _earlier_point(self, round: int) -> Point:
        raise self.fault("only the folder of a --keep-files run holds the points of its rounds")


def subject_of(source: Any, instance: Any = None) -> Subject:
    if isinstance(source, Result):
        return _Finished(source, instance)
    if not isinstance(source, str | os.PathLike):
        return _Lone(as_point(source), "", "the point", instance)
    if os.path.isdir(source):
        return _Folder(source, instance)
    return _Lone(read_point(source), Path(label(source)).name, label(source), instance)


class _Lone(Subject):
    def __init__(self, point: Point, name: str, origin: str, instance: Any) -> None:
        super().__init__(name, origin, instance)
        self._point = point

    def _last_point(self) -> Point:
        return self._point


class _Finished(Subject):
    def __init__(self, result: Result, instance: Any) -> None:
        super().__init__(result.name, "the result", instance)
        self._result = in_costs(result)

    @property
    def maximize(self) -> bool:
        return bool(self._result.problem and self._result.problem.maximize)

    @cached_property
    def instance(self) -> Instance | None:
        problem = self._result.problem
        return self._placed(problem.instance if problem else None)

    @property
    def is_path(self) -> bool:
        return self._result.path

    def route(self) -> Route:
        result = self._result
        if result.problem is None or result.tour is None:
            raise self._no_route(result.status)
        return result.problem, result.tour, _proved(result.problem, result.as_dict())

    def cuts(self, cities: int) -> Sequence[Inequality]:
        return self._result.cuts

    def history(self) -> list[Round]:
        result = self._result
        finer = bool(result.problem and result.problem.instance.proof_scale)
        return _ended(list(result.history), result.as_dict(), finer)

    def _last_point(self) -> Point:
        if self._result.point is None:
            raise self.fault("the run has not solved an LP, so it has no point")
        return self._result.point


class _Folder(Subject):
    def __init__(self, path: PathLike, instance: Any) -> None:
        super().__init__("", label(path), instance)
        self._folder = RunFolder(path)
        if not self._folder.holds_run():
            raise self.fault("this folder holds no run; solve --out DIR makes one")

    @property
    def name(self) -> str:
        if name := self._result.get("name"):
            return str(name)
        return self.instance.name if self.instance else self._origin

    @cached_property
    def instance(self) -> Instance | None:
        return self._placed(self._own if self._folder.instance.exists() else None)

    @property
    def is_path(self) -> bool:
        return self._result.get("path") is True

    @property
    def maximize(self) -> bool:
        return self._result.get("maximize") is True

    def route(self) -> Route:
        if not self._result:
            raise self.fault("the run has not saved a route")
        result = self._result
        if result.get("tour_length") is None:
            raise self._no_route(result.get("status"))
        problem = Problem(self._own, self.is_path, maximize=self.maximize)
        return problem, as_route(self._folder.tour, problem), _proved(problem, result)

    def cuts(self, cities: int) -> Sequence[Inequality]:
        """The certificate's, unless they are about cities that were split in two."""
        if not (path := self._folder.certificate).exists():
            return ()
        document = read_certificate(path)
        stated = statement_in(document, label(path))
        if stated["directed"] or stated["path"] != self.is_path:
            return ()
        try:
            if "twins" in stated:
                return self._cuts_of_places(document)
            if document["version"] > 1:
                check_shapes(Reduction(Problem(self._own, self.is_path)).reduced, document)
            return decode_cuts(document, cities)
        except (InputError, ProofError) as error:
            raise fault(label(path), f"it is damaged: {error}") from None

    def _cuts_of_places(self, document: dict[str, Any]) -> Sequence[Inequality]:
        """Of these, the DP cuts of a tour have a way back to the cities."""
        problem = Problem(self._own.as_proved, twins=True)
        if self.is_path or places_of(problem) is None:
            return ()
        reduction = Reduction(problem)
        check_shapes(reduction.reduced, document)
        cuts = decode_cuts(document, reduction.reduced.cities)
        return reduction.cuts_of([cut for cut in cuts if isinstance(cut, Cut)])

    def history(self) -> list[Round]:
        finer = self._folder.instance.exists() and bool(self._own.proof_scale)
        try:
            lines = _ended(self._lines, self._result, finer) if self._result else self._lines
        except (KeyError, TypeError):
            raise fault(label(self._folder.result), "this is not the result of a run") from None
        if not lines:
            raise self.fault("the run has not saved a bound")
        return lines

    @cached_property
    def _own(self) -> Instance:
        with warnings.catch_warnings(action="ignore"):
            return self._folder.as_solved(self._folder.instance)

    @cached_property
    def _result(self) -> dict[str, Any]:
        return self._folder.read_result() if self._folder.result.exists() else {}

    @cached_property
    def _lines(self) -> list[Round]:
        return self._folder.read_rounds() if self._folder.rounds.exists() else []

    @cached_property
    def _kept(self) -> list[int]:
        names = (path.stem for path in self._folder.kept.glob("*.x"))
        return sorted(int(name) for name in names if name.isdecimal())

    def _last_point(self) -> Point:
        if self._folder.point.exists():
            return read_point(self._folder.point)
        if not self._kept:
            raise self.fault("the run has not saved a point")
        return self._earlier_point(self._kept[-1])

    def _earlier_point(self, round: int) -> Point:
        if max(round, 1) in self._kept:
            return read_point(self._folder.kept_point(max(round, 1)))
        if round == 0 and self._result.get("rounds") == 0:
            return self._last_point()
        if not self._kept:
            raise self.fault("the run kept no round's point; solve --keep-files does")
        first, last = self._kept[0], self._kept[-1]
        raise self.fault(f"there is no point of round {round}; the run kept {first} to {last}")


def read_places(source: Any, encoding: str | None = None) -> Instance:
    """Warnings about an instance's lengths do not concern its picture, but its names do."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "(?!.*--encoding)")
        return as_instance(source, encoding=encoding)


def _proved(problem: Problem, result: dict[str, Any]) -> float:
    key = "real_lower_bound" if problem.instance.proof_scale else "lower_bound"
    return proved_bound(problem, result[key])


def _length(line: Round) -> float:
    return math.inf if line.tour_length is None else line.tour_length


def _ended(lines: list[Round], result: dict[str, Any], finer: bool) -> list[Round]:
    """A run can improve after its last line. A killed one can leave a result older than its log."""
    end = Round(
        round=result["rounds"],
        seconds=result["seconds"],
        lower_bound=result["lower_bound"],
        tour_length=result["tour_length"],
        nodes=result["nodes"],
        proved_gap=result["gap"] if finer else None,
    )
    if not lines:
        return [end]
    last = lines[-1]
    if end.lower_bound <= last.lower_bound and _length(end) >= _length(last):
        if (end.lower_bound, end.tour_length) == (last.lower_bound, last.tour_length):
            return [*lines[:-1], replace(last, proved_gap=gap_of(end))]
        return lines
    return [*lines, replace(end, seconds=max(end.seconds, last.seconds))]
