"""A run's folder. Each file is replaced in one step, and makes sense beside any of the others."""

import csv
import io
import json
import os
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import Any

from dpcutfinder.certificate.encoding import Encoder
from dpcutfinder.compiled.locks import claim
from dpcutfinder.cuts.cut import ClosedCut, Cut
from dpcutfinder.cuts.inequality import Inequality
from dpcutfinder.errors import InputError
from dpcutfinder.formats.concorde.cutfile import write_cuts
from dpcutfinder.formats.concorde.xfile import write_point
from dpcutfinder.formats.recorded import as_recorded, wished_scale
from dpcutfinder.formats.routes.tour import write_order
from dpcutfinder.formats.scales import Scale
from dpcutfinder.formats.text.output import Refused, check_output, write_atomic
from dpcutfinder.formats.text.source import PathLike, fault, label, read_text, reason
from dpcutfinder.formats.tsplib.comments import noted_proof_scale, noted_scale
from dpcutfinder.formats.tsplib.writing import format_tsplib
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.point import Point
from dpcutfinder.model.proof import Proof
from dpcutfinder.model.request import UNSTATED
from dpcutfinder.model.result import FORMAT_VERSION, Result, Round
from dpcutfinder.model.totals import costs_of, in_costs
from dpcutfinder.reductions.stack import Reduction
from dpcutfinder.separation.closed_form import closed_forms

_Writer = Callable[[Path], None]

_MAX_SETS = 1_000_000  # in a cut file, so that saving stays quick
_LAST_PAUSES = (0.1, 0.4, 1.5)  # seconds, before the last save tries a refused file again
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


class CutShort(InputError):
    """A file is not whole, as after a crash of the machine or a broken copy."""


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

    def as_solved(self, source: Any, wish: Scale = UNSTATED, **how: Any) -> Instance:
        """An instance at the folder's scales, unless the wish is for another.

        The certificate has them too, but that is large, and a killed run may have none.
        """
        text, wish = read_text(self.instance), wished_scale(source, wish)
        finer = noted_proof_scale(text)
        return as_recorded(source, wish, finer or noted_scale(text), bool(finer), **how).as_proved

    def read_result(self) -> dict[str, Any]:
        """Totals come as costs, here and in the rounds."""
        name = label(self.result)
        try:
            result = json.loads(read_text(self.result))
        except (ValueError, RecursionError):
            raise CutShort(fault(name, "this is not the whole result of a run")) from None
        try:
            version = result["format_version"]
        except (TypeError, KeyError):
            raise fault(name, "this is not the result of a run") from None
        if version != FORMAT_VERSION:
            raise fault(name, f"format version {version!r} needs a later release of dpcutfinder")
        result = {"stars": 0, "sums": 0} | result  # the first release counted neither
        if result.get("maximize") is True:
            result |= costs_of(result)
        for key, types in _RESUMED.items():
            if type(value := result.get(key, "")) not in types or not abs(value or 0) < 2**63:
                raise fault(name, f"it is damaged: {key} is missing or has a wrong value")
        return result

    def read_rounds(self) -> list[Round]:
        return list(self.each_round())

    def each_round(self) -> Iterator[Round]:
        reader = csv.DictReader(io.StringIO(read_text(self.rounds)))
        try:
            maximize = "upper_bound" in (reader.fieldnames or ())
            if not set(_columns(maximize)) <= set(reader.fieldnames or ()):
                raise KeyError
            for row in reader:
                counts: dict[str, Any] = {key: int(row[key]) for key in ("round", "cuts", "nodes")}
                counts["tour_length"] = (
                    None if row["tour_length"] == "" else int(row["tour_length"])
                )
                planar = {"true": True, "false": False, "": None}[row["planar"].lower()]
                side = "upper_bound" if maximize else "lower_bound"
                counts[side] = float(row[side])
                if maximize:
                    counts |= costs_of(counts)
                    del counts[side]
                yield Round(seconds=float(row["seconds"]), planar=planar, **counts)
        except (csv.Error, KeyError, TypeError, ValueError, AttributeError):
            cause = f"a row needs {', '.join(_COLUMNS)}"
            raise fault(label(self.rounds), cause, reader.line_num) from None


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
        self.left_out, self._warned = 0, False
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
        """Windows refuses to replace a file that is open. That waits for the next save.

        The last save leaves such a file as `NAME.new`.
        """
        last, held_up = result.status != "running", False
        for path, write in self._writers(result, proof):
            if held_up and path in (self.rounds, self.result):  # they would claim too much
                refusal = f"{label(path)}: it waits for the proof and the tour"
            elif not (refusal := _refusal(write, path, _LAST_PAUSES if last else ())):
                continue
            held_up |= path in (self.tour, self.certificate)
            if last:
                write(spare := path.with_name(f"{path.name}.new"))
                warnings.warn(f"{refusal}; its new content is in {label(spare)}", stacklevel=2)
            elif not self._warned:
                self._warned = True
                warnings.warn(f"{refusal}; the next save tries again", stacklevel=2)

    def _writers(self, result: Result, proof: Proof) -> Iterator[tuple[Path, _Writer]]:
        """The proof and the tour go first, so that the result never claims more than they show."""
        instance = self._reduction.problem.instance
        if (tour := result.tour) is not None:
            remark = f"length {result.tour_length}" + " as a path" * result.path
            yield self.tour, lambda path: write_order(tour, instance, path, remark)
        text = self._encoder.encode(
            proof, in_costs(result).lower_bound if instance.proof_scale else None
        )
        yield self.certificate, partial(write_atomic, content=text)
        table, columns = io.StringIO(), _columns(result.maximize)
        rows = ([_cell(getattr(row, key)) for key in columns] for row in result.history)
        csv.writer(table, lineterminator="\n").writerows([columns, *rows])
        yield self.rounds, partial(write_atomic, content=table.getvalue())
        text = json.dumps(result.as_dict(), indent=2) + "\n"
        yield self.result, partial(write_atomic, content=text)
        if result.point is not None:
            yield self.point, partial(write_point, result.point)
        closed = _closed(result.cuts)
        self.left_out = len(result.cuts) - len(closed)
        yield self.cuts, partial(write_cuts, closed)

    def keep(self, number: int, point: Point, cuts: Sequence[Inequality]) -> None:
        write_point(
            self._reduction.point_of(point), self.make_kept() / self.kept_point(number).name
        )
        dp = [cut for cut in cuts if isinstance(cut, Cut) and not self._reduction.renumbered]
        write_cuts(_closed(dp), self.kept_point(number).with_suffix(".cuts"))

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


def _refusal(write: _Writer, path: Path, pauses: Sequence[float]) -> str:
    """Write, and try again after each pause. Gives the last refusal, if all were refused."""
    for pause in 0, *pauses:
        time.sleep(pause)
        try:
            write(path)
        except Refused as error:
            refusal = str(error)
        else:
            return ""
    return refusal


def _closed(cuts: Sequence[Cut]) -> list[ClosedCut]:
    """But for those that are too large."""
    return list(filter(None, closed_forms(cuts, max(1000, _MAX_SETS // max(1, len(cuts))))))


def _columns(maximize: bool) -> list[str]:
    return [key.replace("lower", "upper") if maximize else key for key in _COLUMNS]


def _cell(value: object) -> object:
    return str(value).lower() if isinstance(value, bool) else value
