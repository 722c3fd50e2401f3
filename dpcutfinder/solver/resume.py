"""Going on from a run folder. Its bound is proved afresh, never taken on trust."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

import numpy as np

from dpcutfinder.certificate.checker import check, check_shapes, restate
from dpcutfinder.certificate.document import read_certificate
from dpcutfinder.certificate.encoding import decode
from dpcutfinder.certificate.fingerprints import is_about
from dpcutfinder.certificate.statement import statement_in, why_another
from dpcutfinder.errors import InputError, ProofError
from dpcutfinder.formats.concorde.xfile import read_point
from dpcutfinder.formats.instances import read_instance
from dpcutfinder.formats.problems import as_route
from dpcutfinder.formats.scales import Recorded
from dpcutfinder.formats.text.source import fault, label
from dpcutfinder.graphs.arrays import Indices
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.point import Point
from dpcutfinder.model.proof import Duals, Proof
from dpcutfinder.model.result import Round
from dpcutfinder.pricing.pricer import Pricer
from dpcutfinder.reductions.stack import Reduction
from dpcutfinder.solver.run_folder import CutShort, RunFolder


class Earlier(NamedTuple):
    """What a run goes on from. One that was killed early may have left only some of it."""

    proof: Proof | None = None
    tour: Indices | None = None
    point: Point | None = None
    history: tuple[Round, ...] = ()
    result: dict[str, Any] | None = None


def read_earlier(folder: RunFolder, reduction: Reduction, pricer: Pricer) -> Earlier:
    """The proof, the tour and the point are the reduced instance's; the rest is the user's."""
    if not folder.holds_run():
        return Earlier()
    problem, instance = reduction.problem, reduction.problem.instance
    result = None
    with _unless_cut_short(CutShort):
        result = folder.read_result() if folder.result.exists() else None
    proof = _read_proof(folder, reduction, pricer) if folder.certificate.exists() else None
    own = read_instance(folder.instance, scale=Recorded(instance.scale))
    if not _has_same_lengths(own, instance) or not np.array_equal(own.ids, instance.ids):
        raise fault(label(folder.instance), "this is another instance, or it has other city ids")
    point, route, history = None, None, list[Round]()
    with _unless_cut_short():
        if folder.point.exists() and not reduction.renumbered:
            point = read_point(folder.point)
    if point and point.cities != instance.cities:
        raise _another_instance(folder)
    with _unless_cut_short():
        route = as_route(folder.tour, problem) if folder.tour.exists() else None
    if route is None and result and isinstance(listed := result.get("route"), list):
        with suppress(InputError, KeyError, TypeError):
            rows = {city: row for row, city in enumerate(instance.ids.tolist())}
            route = as_route([rows[city] for city in listed], problem)
    with _unless_cut_short():
        for line in folder.each_round() if folder.rounds.exists() else ():
            history.append(line)
    tour = None if route is None else reduction.tour_of(route)
    return Earlier(proof, tour, point, tuple(history), result)


@contextmanager
def _unless_cut_short(sign: type[InputError] = InputError) -> Iterator[None]:
    """Only the certificate and the instance cannot be made again."""
    try:
        yield
    except sign as error:
        warnings.warn(f"{error}; the run goes on, and writes this file anew", stacklevel=3)


def _read_proof(folder: RunFolder, reduction: Reduction, pricer: Pricer) -> Proof:
    instance = reduction.reduced
    document = read_certificate(folder.certificate, instance.cities)
    if another := why_another(statement_in(document, label(folder.certificate)), reduction.problem):
        raise fault(label(folder.path), f"this folder holds a run of {another}")
    if not is_about(document, instance):
        raise _another_instance(folder)
    # On a large instance the pricer is far quicker than the checker.
    by_duals = not document["tree"] and instance.cities >= 3  # fewer have no LP
    try:
        if document["version"] > 1:
            check_shapes(instance, document)  # its InputError is a limit, and no damage
    except ProofError as error:
        raise fault(label(folder.certificate), f"it is damaged: {error}") from None
    try:
        proof = decode(document, instance.cities)
    except (InputError, ProofError, IndexError) as error:
        raise fault(label(folder.certificate), f"it is damaged: {error}") from None
    every = [proof.duals, *(node for node in proof.tree if isinstance(node, Duals))]
    if not all(map(pricer.can_price, every)):
        raise fault(label(folder.certificate), "its duals are not those of a run")
    if not by_duals or pricer.bound(proof.duals) < proof.bound:
        try:
            check(restate(reduction.problem), document | {"lower_bound": proof.bound})
        except ProofError as error:
            raise fault(label(folder.certificate), f"it proves nothing: {error}") from None
    return proof


def _has_same_lengths(own: Instance, given: Instance) -> bool:
    if own.complete or given.complete or (own.edges is None and given.edges is None):
        return own.fingerprint == given.fingerprint
    return own.sparse_fingerprint == given.sparse_fingerprint


def _another_instance(folder: RunFolder) -> InputError:
    return fault(label(folder.path), "this folder holds a run of another instance or scale")
