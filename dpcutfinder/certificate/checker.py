"""Checking a certificate in integer arithmetic. docs/certificates.md has the argument.

This file is meant to be audited. It takes the lengths from the instance, and nothing else from the
rest of the project.
"""

import copy
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cached_property
from itertools import chain, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dpcutfinder.errors import ProofError
from dpcutfinder.model.instance import Instance

Array = NDArray[Any]
Json = dict[str, Any]
Sets = list[list[int]]

_BATCH = 2_000_000  # edges at a time
_MOST_LIVE = 50_000_000  # edges that a tree may have to consider
_MOST_ATOMS, _MOST_HANDLES, _LARGEST = 1024, 64, 2**15 - 1  # of one cut
_MOST_ENTRIES, _MOST_STEPS = 2**30, 2**35  # over all sums and moves


def check(instance: Instance, certificate: Json) -> None:
    """Raise `ProofError` unless no tour is shorter than the certificate's `lower_bound`."""
    if certificate["instance"]["fingerprint"] != instance.fingerprint:
        raise ProofError("it is for another instance: the fingerprints differ")
    n, claim = instance.cities, Fraction(certificate["lower_bound"])
    cuts = _read_cuts(n, certificate["cuts"], certificate.get("version", 1))
    root = _Duals(n, certificate["duals"], cuts)
    fixed = {(max(edge), min(edge)) for edge in instance.fixed_edges.tolist()}
    if n < 3:  # there is one tour, and no LP
        return _require(Fraction(instance.tour_length(range(n))), claim, "the only tour")
    total = root.constant + sum(_sum(cost[cost < 0]) for _, _, cost in _edges(instance, root, 0))
    u, v = np.array(sorted(fixed), np.int64).reshape(-1, 2).T
    total += _sum(np.maximum(root.reduced_costs(u, v, instance.lengths(u, v)), 0))
    if not certificate["tree"]:
        return _require(Fraction(total, root.denominator), claim, "the duals")
    # A tour on any other edge costs the duals' bound plus that edge's reduced cost: enough.
    live = set(fixed)
    gap = _least_enough(claim, root.denominator) - total
    for u, v, _ in _edges(instance, root, max(gap, 0)):
        live.update(zip(u.tolist(), v.tolist(), strict=True))
        if len(live) > _MOST_LIVE:
            raise ProofError("its duals leave too many edges to the tree")
    return _check_tree(instance, certificate, cuts, sorted(live), fixed, claim, gap <= 0)


def check_shapes(instance: Instance, certificate: Json) -> None:
    """Raise `ProofError` unless each cut holds for every tour, and each branch names cities."""
    _read_cuts(instance.cities, certificate["cuts"], certificate["version"])
    branches = (node.get("branch") for node in certificate["tree"])
    _check_sets(instance.cities, [on["set"] for on in branches if isinstance(on, dict)], "the tree")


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


class _Cut:
    """A rounded sum: of the borders of some sets, and of earlier cuts. docs/certificates.md, 1.

    Cities that it does not tell apart form an atom. Atom 0 has those that it does not list, and an
    imagined city n. Its coefficients obey the triangle inequality.
    """

    def __init__(self, n: int, sets: Sets, divisor: int, parity: Iterable[int], rhs: int) -> None:
        self.n, self.divisor, self.rhs, self.largest = n, divisor, rhs, len(sets) + 1
        signature: defaultdict[int, int] = defaultdict(int)  # bit 0 for the parity set, then others
        for s, members in enumerate([parity, *sets]):
            bit = 1 << s
            for city in members:
                signature[city] |= bit
        number = {0: 0}
        self.cities = np.array(list(signature), np.int64)
        self.atom = np.array([number.setdefault(s, len(number)) for s in signature.values()], int)
        width = 8 * (len(sets) // 64 + 1)
        bits = b"".join((s >> 1).to_bytes(width, "little") for s in number)
        self._words = np.frombuffer(bits, np.uint64).reshape(len(number), -1).T
        self._odd = np.array([s & 1 for s in number])
        self._table: Array | None = None

    def labels(self) -> Array:
        label = np.zeros(self.n + 1, np.int32)
        label[self.cities] = self.atom
        return label

    def between(self, a: Array, b: Array, earlier: Any = 0) -> Array:
        """The coefficients between atoms. `earlier` is what other cuts add to the sum."""
        if self._table is not None:
            return self._table[a, b].astype(np.int64)
        total = sum((np.bitwise_count(w[a] ^ w[b]).astype(np.int64) for w in self._words), earlier)
        if not self.divisor:
            return total
        total = -(-total // self.divisor)
        return total + ((total ^ self._odd[a] ^ self._odd[b]) & 1)

    def add(self, terms: list["_Cut"], name: str, spent: Counter[str]) -> None:
        """Take in earlier cuts. The coefficients go into a table, so no chain is followed twice."""
        parts, cities = [self, *terms], np.zeros(self.n + 1, np.bool_)
        _spend(spent, name, steps=sum(self.n + len(part.cities) for part in parts))
        for part in parts:
            cities[part.cities] = True
        listed = np.append(self.n, np.flatnonzero(cities))
        atom, example = np.zeros(len(listed), np.int64), np.zeros(1, np.int64)
        for part in parts:  # split the atoms by each in turn; atom 0 stays first
            pairs = atom << 32 | part.labels()[listed]
            _, example, atom = np.unique(pairs, return_index=True, return_inverse=True)
        if len(example) > _MOST_ATOMS:
            raise ProofError(f"{name} tells more than {_MOST_ATOMS} kinds of cities apart")
        entries, words = len(example) ** 2, sum(len(part._words) for part in parts)
        _spend(spent, name, entries=entries, steps=entries * words)
        own, *others = (part.labels()[listed[example]] for part in parts)
        earlier = sum(term.between(a[:, None], a) for term, a in zip(terms, others, strict=True))
        table = self.between(own[:, None], own, earlier)
        self.largest = int(table.max())
        if self.largest > _LARGEST:
            raise ProofError(f"{name} has a coefficient above {_LARGEST}")
        twin = (table == 0).argmax(axis=1)  # atoms at a coefficient of 0 are one atom
        self.cities, self.atom, self._table = listed[1:], twin[atom[1:]], table.astype(np.int16)
        self._words = self._words[:1]

    def moved(self, moves: Sets, name: str, spent: Counter[str]) -> "_Cut":
        _spend(spent, name, entries=8 * (len(self.cities) + len(moves)), steps=self.n)
        label, other = self.labels(), copy.copy(self)
        before = np.bincount(label[:-1])
        cities, hosts = np.array(moves, np.int64).reshape(-1, 2).T
        label[cities] = label[hosts]
        if not np.bincount(label[:-1], minlength=len(before))[before > 0].all():
            raise ProofError(f"{name} leaves an atom without a city")
        other.cities = np.flatnonzero(label)
        other.atom = label[other.cities]
        return other


def _spend(spent: Counter[str], name: str, **more: int) -> None:
    spent.update(more)
    if spent["entries"] > _MOST_ENTRIES or spent["steps"] > _MOST_STEPS:
        raise ProofError(f"by {name}, its sums take more time or memory than a checker will give")


def _read_cuts(n: int, entries: list[Json], version: int) -> list[_Cut]:
    """Each passes the rule of its family, which makes it hold for every tour."""
    cuts: list[_Cut] = []
    spent: Counter[str] = Counter()
    for k, entry in enumerate(entries):
        name, keys = f"cut {k}", entry if version > 1 else ()
        terms = [entry["like"]] if "like" in keys else entry["terms"] if "terms" in keys else []
        if not all(0 <= term < k for term in terms):
            raise ProofError(f"{name} is derived from a cut that does not come before it")
        if "like" in keys:
            _check_sets(
                n, [[v for v, _ in entry["moves"]], *([w] for _, w in entry["moves"])], name
            )
            cuts.append(cuts[entry["like"]].moved(entry["moves"], name, spent))
        elif "terms" in keys:
            cuts.append(_rounded_sum(n, entry, [cuts[term] for term in terms], name, spent))
        else:
            cuts.append(
                _star(n, entry, name) if "teeth" in keys else _domino_parity(n, entry, name)
            )
    return cuts


def _check_sets(n: int, sets: Sets, name: str, where: str = "one set") -> None:
    cities = list(chain.from_iterable(sets))
    if cities and not 0 <= min(cities) <= max(cities) < n:
        raise ProofError(f"{name} has a city out of range")
    if sum(map(len, map(set, sets))) < len(cities):
        raise ProofError(f"{name} has a city twice in {where}")


def _domino_parity(n: int, cut: Json, name: str) -> _Cut:
    handle, dominoes, p = cut["handle"], cut["dominoes"], len(cut["dominoes"])
    _check_sets(n, [handle, *(a + b for a, b in dominoes)], name, "its handle or in one domino")
    if p and p % 2 == 0:
        raise ProofError(f"{name} has an even number of dominoes")
    if any(not a or not b or len(a + b) == n for a, b in dominoes):
        raise ProofError(f"{name} has a domino with an empty part")
    if not p and not 0 < len(handle) < n:
        raise ProofError(f"{name} is a subtour constraint with an empty side")
    parity = set(handle)
    for a, b in dominoes:
        parity.symmetric_difference_update(a + b)
    sets = [part for a, b in dominoes for part in (a, b, a + b)]
    return _Cut(n, sets, 2, parity, 3 * p + 1 if p else 2)


def _star(n: int, cut: Json, name: str) -> _Cut:
    handles, teeth = cut["handles"], cut["teeth"]
    _check_sets(n, [*handles, list(chain.from_iterable(teeth))], name, "a handle or its teeth")
    if not 0 < len(handles) <= _MOST_HANDLES or any(set(b) - set(a) for a, b in pairwise(handles)):
        raise ProofError(f"{name} needs 1 to {_MOST_HANDLES} handles, each within the one before")
    if len(teeth) < 3 or len(teeth) % 2 == 0:
        raise ProofError(f"{name} has an even number of teeth, or only one")
    level, weighted = Counter(chain.from_iterable(handles)), []
    for tooth in teeth:
        levels = sorted({level[city] for city in tooth})
        if 0 not in levels or len(handles) not in levels:
            raise ProofError(f"{name} has a tooth without a city in all handles, or one in none")
        weighted += [tooth] * max(high - low for low, high in pairwise(levels))
    return _Cut(n, handles + weighted, 0, [], len(handles) * (len(teeth) + 1) + 2 * len(weighted))


def _rounded_sum(n: int, cut: Json, terms: list[_Cut], name: str, spent: Counter[str]) -> _Cut:
    sets, divisor = cut["sets"], cut["divisor"]
    _check_sets(n, [cut["parity"], *sets], name)
    if not all(0 < len(members) < n for members in sets):
        raise ProofError(f"{name} has a subtour constraint with an empty side")
    if not 1 <= divisor <= _LARGEST:
        raise ProofError(f"{name} needs a divisor from 1 to {_LARGEST}")
    total = 2 * len(sets) + sum(term.rhs for term in terms)
    rounded = _Cut(n, sets, divisor, cut["parity"], -2 * (-total // (2 * divisor)))
    rounded.add(terms, name, spent)
    return rounded


class _Duals:
    def __init__(self, n: int, duals: Json, cuts: list[_Cut], sides: tuple[_Cut, ...] = ()) -> None:
        if duals["denominator"] < 1 or len(duals["degrees"]) != n:
            raise ProofError("duals need a positive denominator, and one value for each city")
        for k, y in duals["cuts"]:
            if not 0 <= k < len(cuts):
                raise ProofError(f"there is a dual for cut {k}, but no such cut")
            if y < 0:
                raise ProofError(f"cut {k} has a negative dual")
        self.n, self.denominator, self.degrees = n, duals["denominator"], duals["degrees"]
        self.cuts: list[tuple[_Cut, int]] = [(cuts[k], y) for k, y in duals["cuts"]]
        self.cuts += [
            (side, y)
            for side, y in zip(sides, duals.get("sets", ()) if sides else (), strict=False)
        ]
        if any(y < 0 for _, y in self.cuts):
            raise ProofError("a branch on a set has a negative dual")
        self.constant: int = 2 * sum(self.degrees) + sum(y * cut.rhs for cut, y in self.cuts)
        self._size = 2 * max(map(abs, self.degrees)) + 4 * sum(y * c.largest for c, y in self.cuts)

    def exact(self, values: Any, longest: int = 1) -> Array:
        """An array in which no reduced cost overflows: of 64 bits, or else of Python's integers."""
        small = self._size + self.denominator * max(1, longest) < 2**62
        return np.array(values, np.int64 if small else object)

    @cached_property
    def reach(self) -> Array:
        """The duals charge an edge at most its ends' reaches, by the triangle inequality."""
        reach = self.exact(self.degrees)
        for cut, y in self.cuts:
            reach[cut.cities] += y * self.exact(cut.between(cut.atom, 0 * cut.atom))
        return reach

    def reduced_costs(self, u: Array, v: Array, lengths: Array) -> Array:
        """For edges sorted by `u`. The reaches overcharge only where a cut holds both ends."""
        reach, longest = self.reach, int(np.abs(lengths).max(initial=0))
        cost = self.exact(lengths, longest) * self.denominator - reach[u] - reach[v]
        start = np.searchsorted(u, np.arange(self.n + 1))
        for cut, y in self.cuts:
            label, last = cut.labels(), start[cut.cities + 1]
            counts = last - start[cut.cities]
            e = np.repeat(last - np.cumsum(counts), counts) + np.arange(counts.sum())
            e = e[label[v[e]] > 0]
            a, b = label[u[e]], label[v[e]]
            depth = cut.between(np.arange(label.max() + 1), np.zeros(1, np.int64))
            cost[e] += y * self.exact(depth[a] + depth[b] - cut.between(a, b))
        return cost


def _edges(instance: Instance, duals: _Duals, below: int) -> Iterator[tuple[Array, Array, Array]]:
    """Every edge (u, v), u > v, whose reduced cost is below a number, with that cost."""
    n, denominator = instance.cities, duals.denominator
    # A first sieve, in whole lengths: each end brings its reach and half of the number.
    limit = (2 * duals.reach.astype(object) + below) // (2 * denominator) + 1
    limit = limit.astype(np.int64) if np.abs(limit).max() < 2**62 else limit
    cities, rows, count = np.arange(n, dtype=np.int32), [], 0
    for city in range(1, n):
        lengths = instance.lengths(city, cities[:city])
        near = np.flatnonzero(lengths < limit[city] + limit[:city])
        rows.append((np.full(len(near), city), near, lengths[near]))
        count += len(near)
        if count >= _BATCH or city == n - 1:
            u, v, lengths = map(np.concatenate, zip(*rows, strict=True))
            cost = duals.reduced_costs(u, v, lengths)
            cheap = cost < below
            yield u[cheap], v[cheap], cost[cheap]
            rows, count = [], 0


def _check_tree(
    instance: Instance,
    certificate: Json,
    cuts: list[_Cut],
    live: list[tuple[int, int]],
    fixed: set[tuple[int, int]],
    claim: Fraction,
    proved: bool,
) -> None:
    """Walk the tree in preorder. `waiting` has the cases not yet covered: edges out, in, sides."""
    n, index = instance.cities, {edge: e for e, edge in enumerate(live)}
    u, v = np.array(live, np.int64).reshape(-1, 2).T.copy()
    lengths, rows = instance.lengths(u, v), {}
    waiting: list[tuple[set[tuple[int, int]], set[tuple[int, int]], tuple[_Cut, ...]]]
    waiting = [(set(), fixed, ())]
    for k, node in enumerate(certificate["tree"]):
        if not waiting:
            raise ProofError(f"node {k} of the tree belongs to no branch")
        banned, forced, sides = waiting.pop()
        if isinstance(node.get("branch"), dict):
            members = node["branch"]["set"]
            _check_sets(n, [members], f"node {k} of the tree")
            # A tour crosses a set's border an even number of times: at least 4, or at most 2.
            waiting += [(banned, forced, (*sides, _Cut(n, [members], 0, [], b))) for b in (4, -2)]
            continue
        if "branch" in node:
            edge = max(node["branch"]), min(node["branch"])
            if not 0 <= edge[1] < edge[0] < n:
                raise ProofError(f"node {k} of the tree branches on no edge")
            waiting += [(banned, forced | {edge}, sides), (banned | {edge}, forced, sides)]
            continue
        duals = _Duals(n, node, cuts, sides)
        if proved or banned & forced or not forced <= index.keys():
            continue  # no tour is left here that could be shorter than the claim
        degrees = duals.exact(duals.degrees)
        cost = duals.exact(lengths, int(np.abs(lengths).max(initial=0))) * duals.denominator
        cost -= degrees[u] + degrees[v]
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
