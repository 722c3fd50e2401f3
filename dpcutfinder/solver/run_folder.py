"""A run's folder. Each file is replaced in one step, and makes sense beside any of the others."""

import csv
import io
import json
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import astuple, fields
from pathlib import Path
from typing import Any

from dpcutfinder.certificate.encoding import Encoder
from dpcutfinder.compiled.locks import claim
from dpcutfinder.cuts.cut import Cut
from dpcutfinder.cuts.inequality import Inequality
from dpcutfinder.formats.concorde.cutfile import write_cuts
from dpcutfinder.formats.concorde.xfile import write_point
from dpcutfinder.formats.routes.tour import write_order
from dpcutfinder.formats.text.output import check_output, write_atomic
from dpcutfinder.formats.text.source import PathLike, fault, label, read_text, reason
from dpcutfinder.formats.tsplib.instance import format_tsplib, noted_proof_scale, noted_scale
from dpcutfinder.model.point import Point
from dpcutfinder.model.proof import Proof
from dpcutfinder.model.result import FORMAT_VERSION, Result, Round
from dpcutfinder.reductions.stack import Reduction
from dpcutfinder.separation.closed_form import closed_forms

_MAX_SETS = 1_000_000  # in a cut file, so that saving stays quick
_COLUMNS = [column.name for column in fields(Round)]
_RESUMED: dict[str, tuple[type, ...]] = {  # what a later run takes from the result
    "subtour_bound": (int, float, type(None)),
    "lower_bound": (int, float),
    "certified": (bool,),
    "combs": (int,),
    "non_combs": (int,),
    "nodes": (int,),
    "stars": (int,),
    "sums": (int,),
}


@contextmanager
def reserved(path: PathLike) -> Iterator[None]:
    """Make a run's folder, and keep other runs out of it. A run that is refused leaves none."""
    folder = Path(path)
    try:
        new = [each for each in (folder, *folder.parents) if not each.exists()]
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, ValueError) as error:
        raise fault(label(path), f"cannot be a run's folder: {reason(error)}") from None
    try:
        with claim(folder / ".lock") as ours:
            if not ours:
                cause = "this folder is in use by another run; wait for it, or choose another --out"
                raise fault(label(path), cause)
            yield
    finally:
        for each in new:
            with suppress(OSError):  # it is not empty
                each.rmdir()


class RunFolder:
    def __init__(self, path: PathLike) -> None:
        self.path = Path(path)
        self.instance = self.path / "instance.tsp"
        self.result = self.path / "result.json"
        self.certificate = self.path / "certificate.json"
        self.tour = self.path / "best.tour"
        self.rounds = self.path / "rounds.csv"
        self.point = self.path / "point.x"
        self.cuts = self.path / "cuts.txt"
        self.kept = self.path / "rounds"
        self._files = self.result, self.certificate, self.tour, self.rounds, self.point, self.cuts

    def kept_point(self, number: int) -> Path:
        """The point that a round separated."""
        return self.kept / f"{number:04}.x"

    def holds_run(self) -> bool:
        return any(map(os.path.lexists, (self.instance, *self._files, self.kept)))

    def owns(self, path: PathLike) -> bool:
        return os.path.realpath(path) in map(os.path.realpath, (self.instance, *self._files))

    def read_scale(self) -> float:
        """The certificate has it too, but that is large, and a killed run may have none."""
        return noted_scale(read_text(self.instance))

    def read_proof_scale(self) -> float | None:
        return noted_proof_scale(read_text(self.instance))

    def read_result(self) -> dict[str, Any]:
        name, text = label(self.result), read_text(self.result)
        try:
            result = json.loads(text)
            version = result["format_version"]
        except (ValueError, RecursionError, TypeError, KeyError):
            raise fault(name, "this is not the result of a run") from None
        if version != FORMAT_VERSION:
            raise fault(name, f"format version {version!r} needs a later release of dpcutfinder")
        result = {"stars": 0, "sums": 0} | result  # the first release counted neither
        for key, types in _RESUMED.items():
            if type(value := result.get(key, "")) not in types or not abs(value or 0) < 2**63:
                raise fault(name, f"it is damaged: {key} is missing or has a wrong value")
        return result

    def read_rounds(self) -> list[Round]:
        rounds = []
        reader = csv.DictReader(io.StringIO(read_text(self.rounds)))
        try:
            for row in reader:
                counts: dict[str, Any] = {key: int(row[key]) for key in ("round", "cuts", "nodes")}
                counts["tour_length"] = (
                    None if row["tour_length"] == "" else int(row["tour_length"])
                )
                planar = {"true": True, "false": False, "": None}[row["planar"].lower()]
                bound, seconds = float(row["lower_bound"]), float(row["seconds"])
                rounds.append(Round(seconds=seconds, lower_bound=bound, planar=planar, **counts))
        except (csv.Error, KeyError, TypeError, ValueError, AttributeError):
            cause = f"a row needs {', '.join(_COLUMNS)}"
            raise fault(label(self.rounds), cause, reader.line_num) from None
        return rounds


class RunWriter(RunFolder):
    """Takes a `reserved` folder for a run, before the work starts."""

    def __init__(
        self,
        path: PathLike,
        reduction: Reduction,
        inputs: Iterable[PathLike],
        *,
        resume: bool,
        overwrite: bool,
    ) -> None:
        super().__init__(path)
        problem = reduction.problem
        self._reduction, self._encoder = reduction, Encoder(reduction.reduced, problem.statement)
        self.left_out = 0
        if self.holds_run() and not (resume or overwrite):
            cause = "this folder holds a run already; --resume goes on, --overwrite replaces it"
            raise fault(label(path), cause)
        try:
            for file in (self.instance, *self._files):
                check_output(file, () if resume else inputs)
            if not resume:
                for file in self._files:
                    file.unlink(missing_ok=True)
                self._clear_kept()
        except OSError as error:
            raise fault(label(path), f"cannot be a run's folder: {reason(error)}") from None
        if not (resume and self.instance.exists()):
            write_atomic(self.instance, format_tsplib(problem.instance.as_reported, of_run=True))

    def save(self, result: Result, proof: Proof) -> None:
        """The proof and the tour go first, so that the result never claims more than they show."""
        if result.tour is not None:
            remark = f"length {result.tour_length}" + " as a path" * result.path
            write_order(result.tour, self._reduction.problem.instance, self.tour, remark)
        write_atomic(self.certificate, self._encoder.encode(proof))
        table = io.StringIO()
        rows = ([_cell(value) for value in astuple(row)] for row in result.history)
        csv.writer(table, lineterminator="\n").writerows([_COLUMNS, *rows])
        write_atomic(self.rounds, table.getvalue())
        write_atomic(self.result, json.dumps(result.as_dict(), indent=2) + "\n")
        if result.point is not None:
            write_point(result.point, self.point)
        self.left_out = _write_closed(result.cuts, self.cuts)

    def keep(self, number: int, point: Point, cuts: Sequence[Inequality]) -> None:
        write_point(
            self._reduction.point_of(point), self.make_kept() / self.kept_point(number).name
        )
        dp = [cut for cut in cuts if isinstance(cut, Cut) and not self._reduction.renumbered]
        _write_closed(dp, self.kept_point(number).with_suffix(".cuts"))

    def make_kept(self) -> Path:
        try:
            self.kept.mkdir(exist_ok=True)
        except OSError as error:
            raise fault(label(self.kept), f"cannot be made: {reason(error)}") from None
        return self.kept

    def _clear_kept(self) -> None:
        """Remove only what a run would have put there."""
        for pattern in ("[0-9][0-9][0-9][0-9]*.x", "[0-9][0-9][0-9][0-9]*.cuts", "concorde-*"):
            for file in self.kept.glob(pattern):
                file.unlink()


def _write_closed(cuts: Sequence[Cut], path: Path) -> int:
    """Gives the number of cuts that were too large."""
    closed = closed_forms(cuts, max(1000, _MAX_SETS // max(1, len(cuts))))
    write_cuts(filter(None, closed), path)
    return closed.count(None)


def _cell(value: object) -> object:
    return str(value).lower() if isinstance(value, bool) else value
