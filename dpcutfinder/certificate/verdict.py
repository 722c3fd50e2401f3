"""`verify`: from files to what they prove."""

import math
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, fields, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from dpcutfinder.certificate.checker import check, check_distances, check_legs, restate
from dpcutfinder.certificate.document import read_certificate
from dpcutfinder.certificate.fingerprints import is_about
from dpcutfinder.certificate.statement import (
    is_swamped,
    stated_problem,
    statement_in,
    unscaled_bound_in,
    why_another,
)
from dpcutfinder.errors import InputError, ProofError, ScaleError
from dpcutfinder.formats.problems import as_route, state_problem
from dpcutfinder.formats.recorded import as_recorded, wished_scale
from dpcutfinder.formats.scales import Scale, is_stated
from dpcutfinder.formats.text.source import PathLike, fault, label
from dpcutfinder.model.figures import Figures, figures
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.metric_names import MetricName
from dpcutfinder.model.proof import rounded_down
from dpcutfinder.model.request import UNSTATED, City
from dpcutfinder.model.result import FORMAT_VERSION
from dpcutfinder.model.totals import totals_of
from dpcutfinder.model.wording import is_whole, judged, negated, scale_text, unrounded_bound
from dpcutfinder.reductions.stack import Reduction
from dpcutfinder.reductions.twins import places_of

_BELOW_ALL = -(2.0**63)  # no tour is this short, and a lower claim could overflow a float
_BYTES_PER_CITY = 20  # in an instance's file, roughly

_FORGOTTEN = "; a run with --network, --matrix or --revisit needs that here too"


@dataclass(frozen=True)
class Verdict:
    """No route of the problem, with its lengths multiplied by `scale`, is below `lower_bound`.

    To `maximize`, none is above `upper_bound`, and the lower bounds say nothing.
    """

    name: str
    cities: int
    scale: float
    lower_bound: float
    leaves: int  # of the branching tree, or 0
    tour_length: int | None = None
    gap: float | None = None  # of that tour, in percent
    problem: str = "tour"  # or such as "path from Depot"
    infeasible: bool = False  # there is no route at all
    unit: str | None = None
    real_lower_bound: float = -math.inf  # neither scaled nor rounded
    real_tour_length: float | None = None
    maximize: bool = False
    upper_bound: float | None = None
    real_upper_bound: float | None = None
    _text: str = field(default="", repr=False, compare=False)

    def as_dict(self) -> dict[str, Any]:
        values = {each.name: getattr(self, each.name) for each in fields(self) if each.repr}
        if self.maximize:
            values |= dict.fromkeys(("lower_bound", "real_lower_bound"))
        return values | {"format_version": FORMAT_VERSION}

    def __str__(self) -> str:
        return self._text or repr(self)


def verify(
    instance: Any,
    certificate: PathLike | None = None,
    *,
    tour: Any = None,
    scale: Scale = UNSTATED,
    path: bool = False,
    start: City | None = None,
    end: City | None = None,
    maximize: bool = False,
    directed: bool = False,
    columns: str | None = None,
    weight: str | None = None,
    encoding: str | None = None,
    metric: MetricName | None = None,
    network: Any = None,
    junctions: Any = None,
    matrix: Any = None,
    revisit: bool = False,
    progress: Callable[[str, float], None] | None = None,
) -> Verdict:
    """Check a certificate against anything that `as_instance` takes, and a tour if one is given.

    The keywords state the problem, as for `solve`. A run folder may stand alone, and then states it
    itself. Raises `ProofError` if the claim does not follow, and `InputError` for an unusable file.
    `progress` is called often, with the part that is being checked and the share of it done.
    """
    from_folder = certificate is None
    how = {"columns": columns, "directed": directed, "weight": weight, "encoding": encoding}
    how |= {"network": network, "junctions": junctions, "matrix": matrix, "revisit": revisit}
    how["metric"] = metric
    if certificate is None:
        instance, certificate, tour = _in_folder(instance, tour)
        if network is None and matrix is None:  # or else the folder gives only the stops
            how = {"revisit": revisit}  # its instance has been read with the others
    source, document = label(certificate), read_certificate(certificate, _about_how_many(instance))
    stated, claimed = statement_in(document, source), document["instance"]["scale"]
    scale = wished_scale(instance, scale)
    unscaled = unscaled_bound_in(document, source)
    instance = _read(instance, scale, claimed, unscaled is not None, source, **how).as_proved
    maximize = maximize or (from_folder and "maximize" in stated and not instance.strokes)
    problem = state_problem(instance, path=path, start=start, end=end, maximize=maximize)
    if from_folder and not problem.path and (start is None or not stated["path"]):
        problem = replace(stated_problem(stated, instance) or problem, maximize=problem.maximize)
    try:
        if instance.scale != claimed:
            scales = f"the scale {scale_text(claimed)}, not {scale_text(instance.scale)}"
            raise ProofError(f"it is for another instance, at {scales}")
        forgotten = "" if from_folder or instance.streets or matrix is not None else _FORGOTTEN
        if another := why_another(stated, problem):
            edges = stated["directed"], stated["absent"]
            same = edges == (instance.directed, not instance.complete)
            raise ProofError(f"it is for {another}" + forgotten * (not same))
        problem = replace(problem, twins="twins" in stated)
        if problem.twins and places_of(problem) is None:
            raise ProofError("it merges twins, which this problem does not allow")
        if not is_about(document, Reduction(problem).reduced):
            hint = f"; this one is read as: {instance.reading}" if instance.rows else ""
            raise ProofError(
                f"it is for another instance: the fingerprints differ{hint}{forgotten}"
            )
        if not is_stated(scale) and is_swamped(instance):
            cause = f"at its scale, {scale_text(claimed)}, rounding swamps the lengths"
            raise ProofError(f"{cause}; if that is meant, give --scale {scale_text(claimed)}")
        route = None if tour is None else as_route(tour, problem, encoding)
        if instance.streets:
            check_distances(instance, progress)
        if instance.streets and route is not None:
            check_legs(instance, *problem.legs(route))
        reduced = restate(problem)
        check(reduced, document, progress)
    except ProofError as error:
        raise ProofError(f"{source} proves nothing: {error}") from None
    bound = claim = max(document["lower_bound"], _BELOW_ALL)
    if reduced.offset:
        bound = rounded_down(Fraction(claim) - reduced.offset)
    found = figures(problem, bound, route)
    if instance.proof_scale and unscaled is not None:
        found = found._replace(lower_bound=min(found.lower_bound, unscaled))
    verdict = Verdict(
        instance.name,
        problem.stops,
        instance.as_reported.scale,
        leaves=sum("branch" not in node for node in document["tree"]),
        problem=str(problem),
        infeasible=claim > reduced.ceiling,
        unit=instance.unit or None,
        maximize=problem.maximize,
        **found._asdict() | (totals_of(found._asdict()) if problem.maximize else {}),
    )
    return replace(verdict, _text="\n".join(_sentences(verdict, instance, found)))


def _sentences(verdict: Verdict, instance: Instance, found: Figures) -> Iterator[str]:
    proved = f"Proved by a tree of {verdict.leaves} leaves" if verdict.leaves else "Proved"
    problem, name, noun = verdict.problem, verdict.name, verdict.problem.split()[0]
    what = f"{problem} {'of' if noun == problem else 'in'} {name}"
    least, exactly = math.ceil(found.lower_bound), f"(the bound is {found.lower_bound:.3f})"
    beyond, real = "is shorter than", unrounded_bound(instance, found)
    if verdict.maximize:
        beyond, real, least = "totals more than", negated(real), -least
        exactly = f"(the upper bound is {verdict.upper_bound:.3f})"
    if verdict.infeasible:
        yield f"{proved}: {name} has no {problem}."
        return
    if is_whole(instance):
        length = f"{least} {instance.unit}".rstrip()
        yield f"{proved}: no {what} {beyond} {length} {exactly}."
    else:
        claim = f"no {problem} {beyond} {real}"
        yield f"{proved} for {name}: in the file's own units, unrounded, {claim}."
    if found.tour_length is not None:
        yield "The {} has length {} and is {}.".format(
            noun, *judged(instance, found, verdict.maximize)
        )
    if verdict.scale != 1 and _is_scaled_on_request(instance):
        scaled = f"{what} at scale {scale_text(verdict.scale)}"
        yield f"In whole numbers, no {scaled} {beyond} {least} {exactly}."
    elif instance.scale != 1:
        yield f"The proof has the lengths at scale {scale_text(instance.scale)}, rounded."


def _is_scaled_on_request(instance: Instance) -> bool:
    """Whole numbers are scaled only for a user who wants to see the result."""
    places = instance.coordinates
    whole = not instance.explicit and np.array_equal(
        np.asarray(places), np.rint(np.asarray(places))
    )
    return whole or instance.rounding == "defined"


def _about_how_many(instance: Any) -> int:
    """Its cities, for the limit on the certificate, which must be read first."""
    if isinstance(instance, str | os.PathLike) and os.path.isfile(instance):
        return os.path.getsize(instance) // _BYTES_PER_CITY
    return instance.cities if isinstance(instance, Instance) else 0


def _in_folder(folder: Any, tour: Any) -> tuple[Path, Path, Any]:
    if not isinstance(folder, str | os.PathLike) or not os.path.isdir(folder):
        raise InputError("give a run's folder, or an instance and a certificate")
    if tour is None and Path(folder, "best.tour").exists():
        tour = Path(folder, "best.tour")
    return Path(folder, "instance.tsp"), Path(folder, "certificate.json"), tour


def _read(
    source: Any, wish: Scale, claimed: float, unscaled: bool, certificate: str, **how: Any
) -> Instance:
    """The instance at the caller's scale, or else at the certificate's."""
    try:
        return as_recorded(source, wish, claimed, unscaled, **how)
    except ScaleError as error:
        if is_stated(wish) or claimed == 1:
            raise
        cause = f"the instance cannot be read at this certificate's scale of {claimed:g}: {error}"
        raise fault(certificate, cause) from None
