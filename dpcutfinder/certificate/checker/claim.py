"""Whether the duals and the tree prove the claim. docs/certificates.md, 2 and 3."""

from fractions import Fraction

import numpy as np

from dpcutfinder.certificate.checker.budget import Budget, Source
from dpcutfinder.certificate.checker.cuts import Json, Progress, check_sets, counted, read_cuts
from dpcutfinder.certificate.checker.duals import Duals, exact_sum
from dpcutfinder.certificate.checker.listed import ListedPricing
from dpcutfinder.certificate.checker.pricing import Pricing
from dpcutfinder.certificate.checker.steps import Reduced, as_given
from dpcutfinder.certificate.checker.tree import Live
from dpcutfinder.errors import ProofError
from dpcutfinder.model.instance import Instance


def check(
    instance: Instance | Reduced, certificate: Json, progress: Progress | None = None
) -> None:
    """Raise `ProofError` unless no tour is shorter than the certificate's `lower_bound`.

    Raise `InputError` if it would take too much to find out.
    """
    if isinstance(instance, Instance):
        if certificate["instance"]["fingerprint"] != instance.fingerprint:
            raise ProofError("it is for another instance: the fingerprints differ")
        instance = as_given(instance)
    n, claim = instance.cities, Fraction(certificate["lower_bound"])
    budget = Budget(certificate.get("source", Source()), n)
    cuts = read_cuts(n, certificate["cuts"], certificate.get("version", 1), budget, progress)
    root = Duals(n, certificate["duals"], cuts, budget)
    if n < 3:  # there is one tour, and no LP
        return _require(Fraction(2 * int(instance.lengths(0, n - 1))), claim, "the only tour")
    sparse = certificate["instance"].get("sparse") and instance.arcs is not None
    pricing = (ListedPricing if sparse else Pricing)(instance, root, progress)
    total = root.constant + sum(exact_sum(cost, budget) for _, _, cost in pricing.edges_below(0))
    u, v = np.unique(np.sort(instance.fixed_edges), axis=0).T
    total += sum(exact_sum(cost[cost > 0], budget) for cost in pricing.costs_of(u, v))
    if not certificate["tree"]:
        return _require(Fraction(total, root.denominator), claim, "the duals")
    # A tour on any other edge costs the duals' bound plus that edge's reduced cost: enough.
    gap = _least_enough(claim, root.denominator) - total
    live = Live(
        instance, ((u, v) for u, v, _ in pricing.edges_below(gap)) if gap > 0 else (), budget
    )
    for k, leaf, case in live.leaves(counted(certificate["tree"], "tree", progress)):
        duals = Duals(n, leaf, cuts, budget, case.sides)
        if gap > 0 and case.states is not None:
            _require(live.bound(duals, case.states), claim, f"node {k} of the tree")


def check_shapes(instance: Instance, certificate: Json) -> None:
    """Raise `ProofError` unless each cut holds for every tour, and each branch names cities."""
    budget = Budget(certificate.get("source", Source()), instance.cities)
    read_cuts(instance.cities, certificate["cuts"], certificate["version"], budget, None)
    branches = (node.get("branch") for node in certificate["tree"])
    check_sets(instance.cities, [on["set"] for on in branches if isinstance(on, dict)], "the tree")


def _least_enough(claim: Fraction, denominator: int) -> int:
    """The least numerator of a bound that proves the claim. Lengths are whole numbers."""
    if claim.denominator == 1:
        return int(claim - 1) * denominator + 1
    return -(-claim * denominator // 1)


def _require(bound: Fraction, claim: Fraction, source: str) -> None:
    if bound.numerator < _least_enough(claim, bound.denominator):
        raise ProofError(f"it claims {float(claim)}, but {source} can prove only {float(bound)}")
