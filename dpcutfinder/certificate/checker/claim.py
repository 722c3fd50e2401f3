"""Whether the duals and the tree prove the claim. docs/certificates.md, 2 and 3."""

from fractions import Fraction

import numpy as np

from dpcutfinder.certificate.checker.cuts import (
    Array,
    Cut,
    Json,
    Progress,
    check_sets,
    counted,
    read_cuts,
)
from dpcutfinder.certificate.checker.duals import Duals
from dpcutfinder.certificate.checker.pricing import Pricing
from dpcutfinder.certificate.checker.steps import Reduced, as_given
from dpcutfinder.errors import ProofError
from dpcutfinder.model.instance import Instance

_MOST_LIVE = 50_000_000  # edges that a tree may have to consider


def check(
    instance: Instance | Reduced, certificate: Json, progress: Progress | None = None
) -> None:
    """Raise `ProofError` unless no tour is shorter than the certificate's `lower_bound`."""
    if isinstance(instance, Instance):
        if certificate["instance"]["fingerprint"] != instance.fingerprint:
            raise ProofError("it is for another instance: the fingerprints differ")
        instance = as_given(instance)
    n, claim = instance.cities, Fraction(certificate["lower_bound"])
    cuts = read_cuts(n, certificate["cuts"], certificate.get("version", 1), progress)
    root = Duals(n, certificate["duals"], cuts)
    fixed = {(max(edge), min(edge)) for edge in instance.fixed_edges.tolist()}
    if n < 3:  # there is one tour, and no LP
        return _require(Fraction(2 * int(instance.lengths(0, n - 1))), claim, "the only tour")
    pricing = Pricing(instance, root, progress)
    total = root.constant + sum(_sum(cost) for _, _, cost in pricing.edges_below(0))
    u, v = np.array(sorted(fixed), np.int64).reshape(-1, 2).T
    total += sum(_sum(cost[cost > 0]) for cost in pricing.costs_of(u, v))
    if not certificate["tree"]:
        return _require(Fraction(total, root.denominator), claim, "the duals")
    # A tour on any other edge costs the duals' bound plus that edge's reduced cost: enough.
    live = set(fixed)
    gap = _least_enough(claim, root.denominator) - total
    for u, v, _ in pricing.edges_below(max(gap, 0)):
        live.update(zip(np.maximum(u, v).tolist(), np.minimum(u, v).tolist(), strict=True))
        if len(live) > _MOST_LIVE:
            raise ProofError("its duals leave too many edges to the tree")
    return _check_tree(instance, certificate, cuts, sorted(live), fixed, claim, gap <= 0, progress)


def check_shapes(instance: Instance, certificate: Json) -> None:
    """Raise `ProofError` unless each cut holds for every tour, and each branch names cities."""
    read_cuts(instance.cities, certificate["cuts"], certificate["version"], None)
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


def _sum(values: Array) -> int:
    return sum(values.tolist())  # Python's integers do not overflow


def _check_tree(
    instance: Reduced,
    certificate: Json,
    cuts: list[Cut],
    live: list[tuple[int, int]],
    fixed: set[tuple[int, int]],
    claim: Fraction,
    proved: bool,
    progress: Progress | None,
) -> None:
    """Walk the tree in preorder. `waiting` has the cases not yet covered: edges out, in, sides."""
    n, index = instance.cities, {edge: e for e, edge in enumerate(live)}
    u, v = np.array(live, np.int64).reshape(-1, 2).T.copy()
    lengths, rows = instance.lengths(u, v), {}
    waiting: list[tuple[set[tuple[int, int]], set[tuple[int, int]], tuple[Cut, ...]]]
    waiting = [(set(), fixed, ())]
    for k, node in counted(certificate["tree"], "tree", progress):
        if not waiting:
            raise ProofError(f"node {k} of the tree belongs to no branch")
        banned, forced, sides = waiting.pop()
        if isinstance(node.get("branch"), dict):
            members = node["branch"]["set"]
            check_sets(n, [members], f"node {k} of the tree")
            # A tour crosses a set's border an even number of times: at least 4, or at most 2.
            waiting += [(banned, forced, (*sides, Cut(n, [members], 0, [], b))) for b in (4, -2)]
            continue
        if "branch" in node:
            edge = max(node["branch"]), min(node["branch"])
            if not 0 <= edge[1] < edge[0] < n:
                raise ProofError(f"node {k} of the tree branches on no edge")
            waiting += [(banned, forced | {edge}, sides), (banned | {edge}, forced, sides)]
            continue
        duals = Duals(n, node, cuts, sides)
        if proved or banned & forced or not forced <= index.keys():
            continue  # no tour is left here that could be shorter than the claim
        degrees = duals.exact(duals.degrees)
        cost = duals.scaled(lengths) - degrees[u] - degrees[v]
        if duals.nest:
            cost += duals.nest.between(u, v)
        for cut, y in duals.cuts:
            if cut not in rows:
                label = cut.labels()
                e = np.flatnonzero(label.take(u) != label.take(v))
                sign = -1 if cut.rhs < 0 else 1  # "at most 2" is the one row with a minus sign
                rows[cut] = e, (sign * cut.between(label[u[e]], label[v[e]])).astype(np.int32)
            cost[rows[cut][0]] -= y * duals.exact(rows[cut][1])
        used = cost < 0
        used[[index[edge] for edge in banned & index.keys()]] = False
        used[[index[edge] for edge in forced]] = True
        bound = Fraction(duals.constant + _sum(cost[used]), duals.denominator)
        _require(bound, claim, f"node {k} of the tree")
    if waiting:
        raise ProofError("the tree does not cover every tour: a leaf is missing")
