"""`verify`: from files to what they prove."""

import math
import os
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

from dpcutfinder.certificate.checker import check, restate
from dpcutfinder.certificate.document import read_certificate
from dpcutfinder.certificate.statement import is_swamped, stated_problem, statement_in, why_another
from dpcutfinder.errors import InputError, ProofError
from dpcutfinder.formats.instances import at_scale, wished_scale
from dpcutfinder.formats.problems import as_route, state_problem
from dpcutfinder.formats.scales import Scale, is_stated
from dpcutfinder.formats.text.source import PathLike, fault, label
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.proof import rounded_down
from dpcutfinder.model.request import UNSTATED, City
from dpcutfinder.model.result import gap_percent
from dpcutfinder.model.wording import amount, quality, real_quality, scale_text
from dpcutfinder.reductions.stack import Reduction


@dataclass(frozen=True)
class Verdict:
    """No route of the problem, with its lengths multiplied by `scale`, is below `lower_bound`."""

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

    def __str__(self) -> str:
        proved = f"Proved by a tree of {self.leaves} leaves" if self.leaves else "Proved"
        if self.infeasible:
            return f"{proved}: {self.name} has no {self.problem}."
        noun, scaled = self.problem.split()[0], self.scale != 1
        what = f"{self.problem} {'of' if noun == self.problem else 'in'} {self.name}"
        what += f" at scale {scale_text(self.scale)}" * scaled
        own = self.unit or ""
        unit = "" if scaled else own
        least = f"{math.ceil(self.lower_bound)} {unit}".rstrip()
        lines = [
            f"{proved}: no {what} is shorter than {least} (the bound is {self.lower_bound:.3f})."
        ]
        if self.tour_length is not None:
            length = f"{self.tour_length} {unit}".rstrip()
            good = quality(self.lower_bound, self.tour_length, unit)
            lines.append(f"The {noun} has length {length} and is {good}.")
        if scaled:
            least = amount(self.real_lower_bound, own, down=True)
            lines.append(f"In the file's own units, unrounded, no {noun} is shorter than {least}.")
        if scaled and (real := self.real_tour_length) is not None:
            good = real_quality(self.real_lower_bound, real, own, not self.gap)
            lines.append(f"There the {noun} has length {amount(real, own)} and is {good}.")
        return "\n".join(lines)


def verify(
    instance: Any,
    certificate: PathLike | None = None,
    *,
    tour: Any = None,
    scale: Scale = UNSTATED,
    path: bool = False,
    start: City | None = None,
    end: City | None = None,
    directed: bool = False,
    columns: str | None = None,
    progress: Callable[[str, float], None] | None = None,
) -> Verdict:
    """Check a certificate against anything that `as_instance` takes, and a tour if one is given.

    The keywords state the problem, as for `solve`. A run folder may stand alone, and then states it
    itself. Raises `ProofError` if the claim does not follow, and `InputError` for an unusable file.
    `progress` is called often, with the part that is being checked and the share of it done.
    """
    from_folder = certificate is None
    if certificate is None:
        instance, certificate, tour = _in_folder(instance, tour)
        columns, directed = None, False  # the folder's instance has been read with them
    source, document = label(certificate), read_certificate(certificate)
    stated, claimed = statement_in(document, source), document["instance"]["scale"]
    scale = wished_scale(instance, scale)
    instance = _read(instance, scale, claimed, source, columns=columns, directed=directed)
    problem = state_problem(instance, path=path, start=start, end=end)
    if from_folder and not problem.path and (start is None or not stated["path"]):
        problem = stated_problem(stated, instance) or problem
    try:
        if instance.scale != claimed:
            scales = f"the scale {scale_text(claimed)}, not {scale_text(instance.scale)}"
            raise ProofError(f"it is for another instance, at {scales}")
        if another := why_another(stated, problem):
            raise ProofError(f"it is for {another}")
        if document["instance"]["fingerprint"] != Reduction(problem).reduced.fingerprint:
            hint = f"; this one is read as: {instance.reading}" if instance.rows else ""
            raise ProofError(f"it is for another instance: the fingerprints differ{hint}")
        if not is_stated(scale) and is_swamped(instance):
            cause = f"at its scale, {scale_text(claimed)}, rounding swamps the lengths"
            raise ProofError(f"{cause}; if that is meant, give --scale {scale_text(claimed)}")
        route = None if tour is None else as_route(tour, problem)
        reduced = restate(problem)
        check(reduced, document, progress)
    except ProofError as error:
        raise ProofError(f"{source} proves nothing: {error}") from None
    bound = claim = document["lower_bound"]
    if reduced.offset:
        bound = rounded_down(Fraction(claim) - reduced.offset)
    length = None if route is None else problem.length(route)
    return Verdict(
        instance.name,
        instance.cities,
        instance.scale,
        bound,
        leaves=sum("branch" not in node for node in document["tree"]),
        tour_length=length,
        gap=None if length is None else gap_percent(bound, length),
        problem=str(problem),
        infeasible=claim > reduced.ceiling,
        unit=instance.unit or None,
        real_lower_bound=problem.real_bound(bound),
        real_tour_length=None if route is None else problem.real_length(route),
    )


def _in_folder(folder: Any, tour: Any) -> tuple[Path, Path, Any]:
    if not isinstance(folder, str | os.PathLike) or not os.path.isdir(folder):
        raise InputError("give a run's folder, or an instance and a certificate")
    if tour is None and Path(folder, "best.tour").exists():
        tour = Path(folder, "best.tour")
    return Path(folder, "instance.tsp"), Path(folder, "certificate.json"), tour


def _read(source: Any, wish: Scale, claimed: float, certificate: str, **how: Any) -> Instance:
    """The instance at the caller's scale, or else at the certificate's."""
    try:
        return at_scale(source, wish if is_stated(wish) else claimed, **how)
    except InputError as error:
        if is_stated(wish) or claimed == 1 or "scale" not in str(error):
            raise
        cause = f"the instance cannot be read at this certificate's scale of {claimed:g}: {error}"
        raise fault(certificate, cause) from None
