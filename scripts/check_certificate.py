"""Check the proof in a run folder, with nothing but Python's standard library.

    python scripts/check_certificate.py RUN_DIR

This is a second checker, for those who want to read all that they trust. It follows
docs/certificates.md and docs/problems.md, shares no code with the package, and looks at every edge.
It exits with 0 if the claim holds, 1 if it does not follow, and 2 if a file cannot be used.
"""

from __future__ import annotations

import gzip
import hashlib
import heapq
import json
import math
import struct
import sys
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import chain, combinations, pairwise
from pathlib import Path
from typing import Any

Edge = tuple[int, int]
Json = dict[str, Any]


class Refuted(Exception):
    """The claim does not follow."""


def require(condition: object, reason: str) -> None:
    if not condition:
        raise Refuted(reason)


def expect(condition: object, reason: str) -> None:
    """For what makes a file unusable, as against a proof wrong."""
    if not condition:
        raise ValueError(reason)


def edge(u: int, v: int) -> Edge:
    return min(u, v), max(u, v)


# Lengths. Each norm takes two points and the scale, and works in doubles, in just this order.


def nearest(x: float) -> int:
    return math.floor(x + 0.5)


def gaps(p: list[float], q: list[float]) -> list[float]:
    return [abs(a - b) for a, b in zip(p, q, strict=True)]


def added(terms: Iterable[float]) -> float:
    """From left to right. The built-in sum compensates for rounding in some versions of Python."""
    total = 0.0
    for term in terms:
        total += term
    return total


def squared(p: list[float], q: list[float]) -> float:
    return added(gap * gap for gap in gaps(p, q))


def geo_arc(p: list[float], q: list[float]) -> float:
    a, b, c, d = (3.141592 * (int(x) + 5.0 * (x - int(x)) / 3.0) / 180.0 for x in p + q)
    q1, q2, q3 = math.cos(abs(b - d)), math.cos(abs(a - c)), math.cos(a + c)
    return math.acos(max(-1.0, min(1.0, 0.5 * ((1.0 + q1) * q2 - (1.0 - q1) * q3))))


def half_arc(p: list[float], q: list[float]) -> float:
    a, b, c, d = (x * (math.pi / 180.0) for x in p + q)
    s, t = math.sin(abs(a - c) / 2.0), math.sin(abs(b - d) / 2.0)
    return math.asin(math.sqrt(min(1.0, s * s + math.cos(a) * math.cos(c) * (t * t))))


NORMS: dict[str, Callable[[list[float], list[float], float], int]] = {
    "EUC_2D": lambda p, q, k: nearest(k * math.sqrt(squared(p, q))),
    "MAN_2D": lambda p, q, k: nearest(k * added(gaps(p, q))),
    "MAX_2D": lambda p, q, k: nearest(k * max(gaps(p, q))),
    "CEIL_2D": lambda p, q, k: math.ceil(k * math.sqrt(squared(p, q))),
    "ATT": lambda p, q, k: math.ceil(k * math.sqrt(squared(p, q) / 10.0)),
    "GEO": lambda p, q, k: int(k * (6378.388 * geo_arc(p, q)) + 1.0),
    "GEOM": lambda p, q, k: int(k * 2.0 * 6378388.0 * half_arc(p, q) + 1.0),
    "GREAT_CIRCLE": lambda p, q, k: nearest(k * 2.0 * 6371008.8 * half_arc(p, q)),
}
NORMS |= {f"{name}_3D": NORMS[f"{name}_2D"] for name in ("EUC", "MAN", "MAX")}


# The folder's instance.


@dataclass(frozen=True)
class Instance:
    n: int
    length: Callable[[int, int], Any]  # whole, or None for an absent edge
    fixed: list[Edge]
    directed: bool = False
    norm: str = "EXPLICIT"
    points: list[list[float]] | None = None  # only if they give all edges, the same both ways
    # Turns a bound on this instance into one on the user's routes: infinite if there are none.
    back: Callable[[Any], Any] = lambda bound: bound
    strokes: bool = False  # then stroke s is the fixed edge from 2s to 2s + 1
    heads: Callable[[int], Iterable[int]] | None = None  # of all edges from a city, if they are few
    places: list[list[float]] | None = None  # the file's coordinates, if lengths come from them
    least: int = 0  # the length between two cities that have the same coordinates

    def onward(self, u: int) -> dict[int, int]:
        """By head, the lengths of the edges that exist from a city."""
        heads = self.heads(u) if self.heads else range(self.n)
        return {v: d for v in heads if v != u and (d := self.length(u, v)) is not None}

    def leaving(self, u: int) -> list[Any]:
        return [0 if u == v else self.length(u, v) for v in range(self.n)]

    def lacks_edges(self) -> bool:
        return any(len(self.onward(u)) < self.n - 1 for u in range(self.n))


def read_tsplib(path: Path) -> tuple[dict[str, str], dict[str, list[list[str]]]]:
    """The keywords' values, and each section's lines as lists of words."""
    keywords: dict[str, str] = {}
    sections: dict[str, list[list[str]]] = {}
    lines: list[list[str]] = []
    for line in path.read_text(encoding="utf-8").split("\n"):
        key, colon, value = (part.strip() for part in line.partition(":"))
        if colon:
            expect(key == "COMMENT" or key not in keywords, f"{path} has {key} twice")
            keywords[key] = value
        elif key.endswith("_SECTION"):
            expect(key not in sections, f"{path} has {key} twice")
            lines = sections[key] = []
        elif key not in ("", "EOF"):
            lines.append(key.split())
    return keywords, sections


def listed(lines: list[list[str]]) -> list[int]:
    return [int(word) for word in chain(*lines) if word != "-1"]


def read_instance(path: Path, scale: float) -> tuple[Instance, dict[int, int]]:
    """The instance, and the row of each id."""
    keywords, sections = read_tsplib(path)
    if keywords["TYPE"] == "STTSP":
        return read_streets(sections, int(keywords["DIMENSION"]), scale)
    n, norm = int(keywords["DIMENSION"]), keywords["EDGE_WEIGHT_TYPE"]
    directed = {"TSP": False, "ATSP": True}[keywords["TYPE"]]
    by_edge = False
    if norm == "EXPLICIT":
        sections.pop("DISPLAY_DATA_SECTION", None)
        ids = listed(sections.pop("NODE_ID_SECTION", [])) or list(range(1, n + 1))
        lines = sections.pop("EDGE_WEIGHT_SECTION")
        weights = [
            None if word == "inf" else nearest(scale * float(word)) for word in chain(*lines)
        ]
        by_edge = keywords["EDGE_WEIGHT_FORMAT"] == "EDGE_LIST"
        length = (lambda u, v: None) if by_edge else read_matrix(weights, keywords, n)
        instance = Instance(n, length, [], directed)
    else:
        lines, rule = sections.pop("NODE_COORD_SECTION"), NORMS[norm]
        ids, at = [int(line[0]) for line in lines], [list(map(float, line[1:])) for line in lines]
        expect({len(p) for p in at} == {3 if "3D" in norm else 2}, "the coordinates do not fit")
        instance = Instance(n, lambda u, v: rule(at[u], at[v], scale), [], directed, norm, at)
        instance = replace(instance, places=at, least=int(norm in ("GEO", "GEOM")))
    row = {city: place for place, city in enumerate(ids)}
    expect(len(ids) == len(row) == n > 0, f"{path} does not have {n} different ids")

    def pairs(section: str) -> list[Edge]:
        ends = [row[city] for city in listed(sections.pop(section, []))]
        return list(zip(ends[::2], ends[1::2], strict=True))

    if by_edge or "EDGE_DATA_SECTION" in sections:
        expect(keywords["EDGE_DATA_FORMAT"] == "EDGE_LIST", "the edges are not a run folder's")
        edges = pairs("EDGE_DATA_SECTION")
        weights = weights if by_edge else [instance.length(u, v) for u, v in edges]
        rows: list[dict[int, int | None]] = [{} for _ in range(n)]
        for pair, weight in zip(edges, weights, strict=True):
            for u, v in both_ways([pair], instance):
                expect(rows[u].setdefault(v, weight) == weight, "an edge has two lengths")
        instance = replace(instance, length=lambda u, v: rows[u].get(v), heads=rows.__getitem__)
    instance = replace(instance, fixed=pairs("FIXED_EDGES_SECTION"))
    if "COMMENT : the fixed edges are strokes" in path.read_text(encoding="utf-8").split("\n"):
        plain = norm in ("EUC_2D", "MAN_2D", "MAX_2D") and "EDGE_DATA_FORMAT" not in keywords
        expect(plain and [*chain(*instance.fixed)] == [*range(n)], "these are no strokes")
        instance = replace(instance, strokes=True)
    elif directed or ("EDGE_DATA_FORMAT" in keywords and instance.lacks_edges()):
        instance = replace(instance, norm="EXPLICIT", points=None)
    expect(not sections, f"{path} has the unknown {', '.join(sections)}")
    return instance, row


def both_ways(pairs: list[Edge], instance: Instance) -> set[Edge]:
    """The pairs, and their reverses too unless lengths are one-way."""
    return {*pairs, *((v, u) for u, v in pairs if not instance.directed)}


def read_matrix(
    weights: list[int | None], keywords: dict[str, str], n: int
) -> Callable[[int, int], int | None]:
    form = keywords["TYPE"], keywords["EDGE_WEIGHT_FORMAT"], len(weights)
    if form == ("ATSP", "FULL_MATRIX", n * n):
        return lambda u, v: weights[u * n + v]
    expect(form == ("TSP", "LOWER_DIAG_ROW", n * (n + 1) // 2), "the matrix is not a run folder's")
    return lambda u, v: weights[max(u, v) * (max(u, v) + 1) // 2 + min(u, v)]


def read_streets(
    sections: dict[str, list[list[str]]], junctions: int, scale: float
) -> tuple[Instance, dict[int, int]]:
    """The cities are stops, and their lengths are the distances along the streets."""
    *lines, end = sections.pop("EDGE_DATA_SECTION")
    streets = [(int(u), int(v), float(length)) for u, v, length in lines]
    one_way = set(listed(sections.pop("EDGE_ONE_WAY_SECTION", [])))
    stops, ids = (listed(sections.pop(f"{key}_SECTION")) for key in ("REQUIRED_NODES", "NODE_ID"))
    drawn = {"NODE_COORD_SECTION", "DISPLAY_DATA_SECTION", "EDGE_BEND_SECTION"}
    expect(end == ["-1"] and drawn >= set(sections), "the streets are not a run folder's")
    expect(len(stops) == len(ids) == len(set(ids)) > 0, "each stop needs an id of its own")
    expect(all(0 <= length < math.inf for *_, length in streets), "a street has no true length")
    named = [*stops, *(junction for street in streets for junction in street[:2])]
    expect(all(1 <= junction <= junctions for junction in named), "a junction is out of range")
    expect(all(1 <= k <= len(streets) for k in one_way), "a one-way street is out of range")

    def makes_whole(factor: float) -> bool:
        return all(nearest(length * factor) / factor == length for *_, length in streets)

    factor = next(filter(makes_whole, (10.0**power for power in range(10))), None)
    arcs: dict[int, list[tuple[int, float]]] = {junction: [] for junction in named}
    for k, (u, v, length) in enumerate(streets, 1):
        length = float(nearest(length * factor)) if factor else length
        arcs[u].append((v, length))
        arcs[v] += [] if k in one_way else [(u, length)]
    rows = (distances(arcs, source) for source in stops)
    d = [[row.get(stop, math.inf) / (factor or 1.0) for stop in stops] for row in rows]
    every = range(len(stops))
    directed = any(d[u][v] * (1 - 1e-13) > d[v][u] for u in every for v in every)

    def between(u: int, v: int) -> int | None:
        distance = d[u][v] if directed else min(d[u][v], d[v][u])
        return None if distance == math.inf else nearest(scale * distance)

    return Instance(len(stops), between, [], directed), dict(zip(ids, every, strict=True))


def distances(arcs: dict[int, list[tuple[int, float]]], source: int) -> dict[int, float]:
    """Dijkstra's algorithm."""
    settled: dict[int, float] = {}
    waiting = [(0.0, source)]
    while waiting:
        distance, u = heapq.heappop(waiting)
        if u not in settled:
            settled[u] = distance
            for v, length in arcs[u]:
                heapq.heappush(waiting, (distance + length, v))
    return settled


# The reduction. Each step takes an instance and the problem, and gives the next instance.


def merge_twins(old: Instance, problem: Json) -> tuple[Instance, Json]:
    """One city for each place, and the problem with its ends among those."""
    allowed = not (old.fixed or problem["absent"] or "maximize" in problem)
    require(allowed, "twins cannot be merged in this problem")
    ends, groups = (problem["start"], problem["end"]), dict[Any, list[int]]()
    for u in range(old.n):
        if old.places:
            key: Any = tuple(old.places[u])
        else:
            key = *old.leaving(u), *(0 if v == u else old.length(v, u) for v in range(old.n))
        groups.setdefault(u if u in ends else key, []).append(u)
        require(len(groups) <= 1000, "there are too many places to merge twins")
    first, least = [cities[0] for cities in groups.values()], old.least
    ways = [[0 if u == v else old.length(u, v) - least for v in first] for u in first]
    require(min(map(min, ways)) >= 0, "twins cannot be merged where lengths are negative")
    for via, cities in enumerate(groups.values()):
        for row in ways if len(cities) > 1 else ():
            step = row[via]
            row[:] = [d if d <= step + e else step + e for d, e in zip(row, ways[via], strict=True)]
    start, end = (None if city is None else first.index(city) for city in ends)
    taken = least * (old.n - problem["path"])
    new = Instance(len(first), lambda u, v: ways[u][v], [], old.directed, back=lambda b: b + taken)
    return new, problem | {"start": start, "end": end}


def complement(old: Instance, problem: Json) -> Instance:
    """From here on, a bound is one on the user's totals negated."""
    if not problem.get("maximize"):
        return old
    present = [0, *(length for u in range(old.n) for length in old.onward(u).values())]
    top, legs = min(max(present), 10**12 + min(present)), old.n - problem["path"]

    def length(u: int, v: int) -> int | None:
        return None if (d := old.length(u, v)) is None else top - d

    new = Instance(old.n, length, old.fixed, old.directed, heads=old.heads)
    return replace(new, back=lambda bound: bound - legs * top)


def add_hub(old: Instance, problem: Json) -> Instance:
    if not problem["path"]:
        return old
    hub = old.n
    far = max(old.leaving(0)) if old.points else 0
    ends = [(hub, problem["start"]), (problem["end"], hub)] if old.n > 1 else []
    return Instance(
        hub + 1,
        lambda u, v: far if hub in (u, v) else old.length(u, v),
        old.fixed + [pair for pair in ends if None not in pair],
        old.directed,
        old.norm + "+HUB" if old.points else old.norm,
        old.points and old.points + old.points[:1],
        lambda bound: old.back(bound - 2 * far),
        heads=lambda u: range(hub) if u == hub else [*old.onward(u), hub],
    )


def complete(old: Instance, problem: Json) -> Instance:
    """Give absent edges a length that no route reaches, and split the cities of one-way lengths."""
    if not (problem["absent"] or problem["directed"]):
        return old
    m, most, least = old.n, 0, 0
    for u in range(m):
        present = [0, *old.onward(u).values()]
        most, least = most + max(present), least + min(present)
    penalty = most - least + 1

    def back(bound: Any) -> Any:
        return math.inf if bound > most else old.back(bound)

    def filled(u: int, v: int) -> int:
        length = old.length(u, v)
        return penalty if length is None else length

    def split(u: int, v: int) -> int:
        head, tail = min(u, v), max(u, v) - m
        return penalty if head >= m or tail < 0 else 0 if head == tail else filled(tail, head)

    if not old.directed:
        return Instance(m, filled, old.fixed, back=back, heads=old.onward)
    fixed = [(v, m + v) for v in range(m)] + [(m + u, v) for u, v in old.fixed]
    # Each edge is given at its way out.
    return Instance(
        2 * m,
        split,
        fixed,
        back=back,
        heads=lambda u: [u - m, *old.onward(u - m)] if u >= m else [],
    )


def join_strokes(old: Instance, problem: Json) -> Instance:
    """The only step for strokes. Edges that no route uses get a penalty."""
    n, penalty = old.n, 8 * (1 + max(old.leaving(0)))
    given = [problem[end] for end in ("start", "end") if problem[end] is not None and n > 2]
    gates = {*given, *(row ^ 1 for row in given if not old.directed)}
    new = add_hub(old, problem | {"start": None, "end": None})
    offset = sum(old.length(u, v) for u, v in old.fixed)
    offset += penalty - new.length(0, n) if len(given) == 1 else 0

    def length(u: int, v: int) -> Any:
        if n in (u, v):
            return penalty if gates and min(u, v) not in gates else new.length(u, v)
        return penalty if old.directed and u % 2 == v % 2 else old.length(u, v)

    return replace(new, length=length, back=lambda bound: new.back(bound - offset))


STEPS = [complement, add_hub, complete]
KINDS = "maximize", "strokes", "twins"  # keys of a problem that are there only to be true
CLOSED_TOUR = {"path": False, "start": None, "end": None, "directed": False, "absent": False}


def read_problem(certificate: Json, instance: Instance) -> Json:
    """The certificate says what route is asked for, and the instance file says the rest."""
    problem: Json = certificate.get("problem", CLOSED_TOUR)
    absent = not instance.points and instance.lacks_edges()
    ends = [problem[end] for end in ("start", "end") if problem[end] is not None]
    kinds = {kind for kind in KINDS if problem.get(kind) is True and certificate["version"] >= 3}
    expect(set(problem) - kinds == set(CLOSED_TOUR), "the problem is of an unknown kind")
    expect(not ends or (problem["path"] and min(ends) >= 0), "only a path has ends, which are rows")
    require(all(city < instance.n for city in ends), "an end of the path is no city")
    if instance.strokes:
        sides = zip((problem["start"], problem["end"]), (0, 1), strict=True)
        rightly = all(row is None or row % 2 == side for row, side in sides)
        require(rightly, "a start is its stroke's first row, and an end its second")
    stops = [row // 2 for row in ends] if instance.strokes else ends
    alone = instance.n == 1 + instance.strokes
    expect(len(set(stops)) == len(ends) or alone, "the path ends where it starts")
    require(problem["directed"] == instance.directed, "the proof is wrong about direction")
    require(problem["absent"] == absent, "the proof is wrong about absent edges")
    require(("strokes" in kinds) == instance.strokes, "the proof is wrong about strokes")
    require(len(kinds) == 1 or not instance.strokes, "strokes take no other step")
    return problem


def fixed_edges(instance: Instance) -> set[Edge]:
    return {edge(u, v) for u, v in instance.fixed}


def existing_edges(instance: Instance) -> list[Edge]:
    return sorted({edge(u, v) for u in range(instance.n) for v in instance.onward(u)})


def sparse_fingerprint(instance: Instance) -> str:
    edges = existing_edges(instance)
    digest = hashlib.sha256(f"SPARSE {instance.n} {len(edges)}\n".encode())
    for u, v in edges:
        digest.update(struct.pack("<3q", u, v, instance.length(u, v)))
    for pair in sorted(fixed_edges(instance)):
        digest.update(struct.pack("<2q", *pair))
    return digest.hexdigest()


def fingerprint(instance: Instance, scale: float) -> str:
    digest = hashlib.sha256(f"{instance.norm} {instance.n}\n".encode())
    if instance.points:
        for x in chain(*instance.points, [scale]):
            digest.update(struct.pack("<d", x + 0.0))  # minus zero becomes zero
    else:
        for u in range(instance.n):
            digest.update(struct.pack(f"<{instance.n}q", *instance.leaving(u)))
    for pair in sorted(fixed_edges(instance)):
        digest.update(struct.pack("<2q", *pair))
    return digest.hexdigest()


def route_length(route: list[int], instance: Instance, problem: Json) -> int:
    expect(sorted(route) == list(range(instance.n)), "the tour does not visit each city once")
    closed = not problem["path"] and instance.n > 1
    legs = list(pairwise(route + route[:1] if closed else route))
    lengths = [instance.length(u, v) for u, v in legs]
    expect(both_ways(legs, instance) >= set(instance.fixed), "the tour lacks a fixed edge")
    expect(None not in lengths, "the tour uses an absent edge")
    ends, start, end = (
        both_ways([(route[0], route[-1])], instance),
        problem["start"],
        problem["end"],
    )
    if instance.strokes:
        ends = {(u & ~1, v | 1) for u, v in ends}  # the rows that stand for their strokes
        lengths += [-instance.length(u, v) for u, v in instance.fixed]
    expect(any(start in (None, u) and end in (None, v) for u, v in ends), "the path has other ends")
    return sum(lengths)


# The certificate's form. [x] is a list of any number of x, (x, y) a list of just those two, and a
# set has alternatives. A key that ends in ? may be missing. A function picks a form for the value.

CITIES = [int]
NUMBER = {int, float}
FAMILY_FORMS: dict[str, Any] = {
    "like": {"like": int, "moves": [(int, int)]},
    "terms": {"terms": [int], "sets": [CITIES], "divisor": int, "parity": CITIES},
    "teeth": {"handles": [CITIES], "teeth": [CITIES]},
    "handle": {"handle": CITIES, "dominoes": [(CITIES, CITIES)]},
}
DUALS_FORM = {
    "denominator": int,
    "degrees": [int],
    "cuts": [(int, int)],
    "nest?": {"order": CITIES, "levels": [int]},
}
LEAF_FORM = DUALS_FORM | {"sets?": [int]}
CERTIFICATE_FORM = {
    "instance": {"scale": NUMBER, "fingerprint": str, "sparse?": bool},
    "problem?": {
        "path": bool,
        "start": {int, type(None)},
        "end": {int, type(None)},
        "directed": bool,
        "absent": bool,
    },
    "lower_bound": NUMBER,
    "cuts": [lambda cut: FAMILY_FORMS[family(cut)]],
    "duals": DUALS_FORM,
    "tree?": [lambda node: {"branch": branch_form} if "branch" in node else LEAF_FORM],
}
FIRST_VERSION = {"like": 2, "terms": 2, "teeth": 2, "sets": 2, "nest": 3, "sparse": 3}


def family(cut: Json) -> str:
    return next((key for key in FAMILY_FORMS if key in cut), "handle")


def branch_form(branch: Any) -> Any:
    return {"set": CITIES} if isinstance(branch, dict) else (int, int)


def check_form(value: Any, form: Any, name: str) -> None:
    if isinstance(form, dict):
        expect(type(value) is dict, f"{name} is no object")
        for key, inner in form.items():
            if not key.endswith("?") or key[:-1] in value:
                check_form(value[key.rstrip("?")], inner, key.rstrip("?"))
    elif isinstance(form, list | tuple):
        expect(type(value) is list, f"{name} is no list")
        forms = form * len(value) if isinstance(form, list) else form
        for item, inner in zip(value, forms, strict=True):
            check_form(item, inner, name)
    elif isinstance(form, set | type):
        expect(type(value) in (form if isinstance(form, set) else {form}), f"{name} has a bad type")
        expect(type(value) is not int or abs(value) < 2**63, f"{name} is too large")
        expect(type(value) is not float or math.isfinite(value), f"{name} is not finite")
    else:
        check_form(value, form(value), name)


def without_repeats(pairs: list[tuple[str, Any]]) -> Json:
    expect(len(dict(pairs)) == len(pairs), "an object repeats a key")
    return dict(pairs)


def drop_later_keys(certificate: Json) -> None:
    """To an older version they are unknown keys, which mean nothing."""
    version, tree = certificate["version"], certificate.get("tree", [])
    for item in certificate["instance"], certificate["duals"], *certificate["cuts"], *tree:
        for key in [key for key in item if FIRST_VERSION.get(key, 1) > version]:
            del item[key]
    on_sets = any(isinstance(node.get("branch"), dict) for node in tree)
    expect(version > 1 or not (on_sets or "problem" in certificate), "it needs a later version")


def read_certificate(path: Path) -> Json:
    data = path.read_bytes()
    text = gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data
    certificate: Json = json.loads(text, object_pairs_hook=without_repeats)
    check_form(certificate, {"format": str, "version": int}, "the certificate")
    expect(certificate["format"] == "dpcutfinder certificate", f"{path} is no certificate")
    expect(certificate["version"] in (1, 2, 3), f"{path} has an unknown version")
    drop_later_keys(certificate)
    check_form(certificate, CERTIFICATE_FORM, "the certificate")
    expect(1e-15 <= certificate["instance"]["scale"] <= 1e15, "the scale is out of range")
    return certificate


# 1. Each cut holds for every tour.


@dataclass(frozen=True)
class Cut:
    """The inequality sum of a(e) x(e) >= b, where a(uv) depends on the marks of u and v alone."""

    marks: dict[int, Any]
    rest: Any  # the mark of all other cities
    between: Callable[[Any, Any], int]  # symmetric, and 0 between equal marks
    b: int

    def mark(self, city: int) -> Any:
        return self.marks.get(city, self.rest)


def city_set(cities: list[int], n: int) -> set[int]:
    require(all(0 <= city < n for city in cities), "a set has a city out of range")
    require(len(set(cities)) == len(cities), "a set has a city twice")
    return set(cities)


def crossing(cities: set[int], sign: int, b: int) -> Cut:
    return Cut(dict.fromkeys(cities, True), False, lambda p, q: sign * (p != q), b)


def subtour(cities: list[int], n: int) -> Cut:
    require(0 < len(cities) < n, "a subtour constraint's set is empty or everything")
    return crossing(city_set(cities, n), 1, 2)


def dp_cut(cut: Json, n: int, earlier: list[Cut]) -> Cut:
    p = len(cut["dominoes"])
    if p == 0:
        return subtour(cut["handle"], n)
    require(p % 2 == 1, "a DP cut has an even number of dominoes")
    odd = city_set(cut["handle"], n)
    sides: dict[int, list[int]] = {city: [0, 0] for city in odd}  # bit j: in A_j, and in B_j
    for j, (a, b) in enumerate(cut["dominoes"]):
        require(a and b and len(a + b) < n, "a part of a domino is empty")
        odd ^= city_set(a + b, n)
        for side, cities in enumerate((a, b)):
            for city in cities:
                sides.setdefault(city, [0, 0])[side] |= 1 << j

    def between(x: tuple[int, ...], y: tuple[int, ...]) -> int:
        s = ((x[0] ^ y[0]) | (x[1] ^ y[1])).bit_count()
        return s + (s + (x[2] != y[2])) % 2

    return Cut({v: (*bits, v in odd) for v, bits in sides.items()}, (0, 0, 0), between, 3 * p + 1)


def star(cut: Json, n: int, earlier: list[Cut]) -> Cut:
    handles, teeth = [city_set(handle, n) for handle in cut["handles"]], cut["teeth"]
    h, t = len(handles), len(teeth)
    require(h >= 1 and all(a >= b for a, b in pairwise(handles)), "a star's handles are not nested")
    require(t >= 3 and t % 2 == 1, "a star needs an odd number of teeth, and at least 3")
    cities = city_set(list(chain(*teeth)), n) | handles[0]
    level = {city: sum(city in handle for handle in handles) for city in cities}
    tooth_of, w = {}, {-1: 0}  # the tooth -1 stands for none
    for j, tooth in enumerate(teeth):
        levels = sorted(level[city] for city in tooth)
        require(levels[:1] == [0] and levels[-1] == h, "a tooth does not cross all handles")
        w[j] = max(high - low for low, high in pairwise(levels))
        tooth_of.update(dict.fromkeys(tooth, j))

    def between(x: tuple[int, int], y: tuple[int, int]) -> int:
        return abs(x[0] - y[0]) + (w[x[1]] + w[y[1]] if x[1] != y[1] else 0)

    marks = {city: (level[city], tooth_of.get(city, -1)) for city in cities}
    return Cut(marks, (0, -1), between, h * (t + 1) + 2 * sum(w.values()))


def rounded_sum(cut: Json, n: int, earlier: list[Cut]) -> Cut:
    require(all(0 <= k < len(earlier) for k in cut["terms"]), "a sum's term is no earlier cut")
    terms = [earlier[k] for k in cut["terms"]] + [subtour(cities, n) for cities in cut["sets"]]
    d, parity = cut["divisor"], city_set(cut["parity"], n)
    require(d >= 1, "a sum's divisor is below 1")

    def rounded(total: int, odd: bool) -> int:
        up = -(-total // d)
        return up + (up + odd) % 2

    def between(x: tuple[Any, ...], y: tuple[Any, ...]) -> int:
        total = sum(term.between(x[k], y[k]) for k, term in enumerate(terms))
        return rounded(total, x[-1] != y[-1])

    number = {(*(term.rest for term in terms), False): 0}  # of each class of cities
    marks = {
        v: number.setdefault((*(term.mark(v) for term in terms), v in parity), len(number))
        for v in parity.union(*(term.marks for term in terms))
    }
    table = [[between(x, y) for y in number] for x in number]
    return Cut(marks, 0, lambda x, y: table[x][y], rounded(sum(term.b for term in terms), False))


def moved(cut: Json, n: int, earlier: list[Cut]) -> Cut:
    require(0 <= cut["like"] < len(earlier), "a moved cut is like no earlier one")
    old = earlier[cut["like"]]
    city_set([v for v, _ in cut["moves"]], n)
    city_set(list({w for _, w in cut["moves"]}), n)
    new = replace(old, marks=old.marks | {v: old.mark(w) for v, w in cut["moves"]})
    kept = {new.mark(u) for u in range(n)}
    for lost in {old.mark(u) for u in range(n)} - kept:
        require(any(old.between(lost, mark) == 0 for mark in kept), "moves empty an atom")
    return new


FAMILIES = {"like": moved, "terms": rounded_sum, "teeth": star, "handle": dp_cut}


# 2. Any duals give a bound.


def read_nest(nest: Json, n: int) -> Callable[[int, int], int]:
    """The function m: the least level between the places of two cities."""
    order, levels = nest["order"], nest["levels"]
    require(sorted(order) == list(range(n)), "a nest's order does not have each city once")
    require(
        len(levels) == n - 1 and min(levels, default=1) == 0,
        "a nest needs n - 1 levels, the least 0",
    )
    place = {city: i for i, city in enumerate(order)}
    least = [levels]  # least[k][i] is the least of the 2^k levels from i on
    for k in range(n.bit_length()):
        least.append(list(map(min, least[k], least[k][2**k :])))

    def m(u: int, v: int) -> int:
        i, j = edge(place[u], place[v])
        k = (j - i).bit_length() - 1
        return min(least[k][i], least[k][j - 2**k])

    return m


class Duals:
    """D, K and r of one set of duals, where `rows` are those of the branches on sets above."""

    def __init__(self, duals: Json, instance: Instance, cuts: list[Cut], rows: list[Cut]) -> None:
        self.length, self.D, pi = instance.length, duals["denominator"], duals["degrees"]
        require(self.D > 0, "a denominator is not positive")
        require(len(pi) == instance.n, "there is not one degree dual for each city")
        require(all(0 <= k < len(cuts) for k, _ in duals["cuts"]), "a dual is for no cut")
        self.priced = [(cuts[k], y) for k, y in duals["cuts"]]
        self.priced += zip(rows, duals.get("sets", []) if rows else [], strict=False)
        require(all(y >= 0 for _, y in self.priced), "a dual of an inequality is negative")
        self.K = 2 * sum(pi) + sum(y * cut.b for cut, y in self.priced)
        self.m: Callable[[int, int], int] = lambda u, v: 0
        if "nest" in duals:
            self.m = read_nest(duals["nest"], instance.n)
            self.K -= sum(duals["nest"]["levels"])
        # What each cut charges an edge from this city to one that the cut does not mark.
        self.charges: list[dict[int, int]] = [{} for _ in pi]
        for k, (cut, y) in enumerate(self.priced):
            for city, mark in cut.marks.items():
                self.charges[city][k] = y * cut.between(mark, cut.rest)
        self.reach = [pi[v] + sum(charges.values()) for v, charges in enumerate(self.charges)]

    def r(self, u: int, v: int) -> int:
        cost: int = self.D * self.length(u, v) - self.reach[u] - self.reach[v] + self.m(u, v)
        for k in self.charges[u].keys() & self.charges[v].keys():  # the charges were not its due
            cut, y = self.priced[k]
            cost += self.charges[u][k] + self.charges[v][k]
            cost -= y * cut.between(cut.marks[u], cut.marks[v])
        return cost

    def bound(self, forced: set[Edge], allowed: Iterable[Edge]) -> int:
        """D times a bound on the tours that use all forced edges, and otherwise allowed ones."""
        optional = sum(min(0, self.r(*e)) for e in allowed if e not in forced)
        return self.K + sum(self.r(*e) for e in forced) + optional


# 3. The tree covers what the duals leave.


def leaves(
    tree: list[Json], fixed: set[Edge], n: int
) -> Iterator[tuple[Json, set[Edge], set[Edge], list[Cut]]]:
    """Each leaf, with its case: the banned edges, the forced edges and the rows."""
    stack: list[tuple[set[Edge], set[Edge], list[Cut]]] = [(set(), fixed, [])]
    for node in tree:
        require(stack, "the tree has nodes past its end")
        banned, forced, rows = stack.pop()
        if "branch" not in node:
            yield node, banned, forced, rows
        elif isinstance(node["branch"], dict):
            cities = city_set(node["branch"]["set"], n)
            stack.append((banned, forced, [*rows, crossing(cities, 1, 4)]))
            stack.append((banned, forced, [*rows, crossing(cities, -1, -2)]))
        else:
            e = edge(*city_set(node["branch"], n))
            stack += [(banned, forced | {e}, rows), (banned | {e}, forced, rows)]
    require(not stack, "the tree ends before each case has a leaf")


def check_claim(certificate: Json, instance: Instance) -> Fraction:
    """The claim, once it is proved that no tour of the reduced instance is shorter."""
    n, fixed, claim = instance.n, fixed_edges(instance), Fraction(certificate["lower_bound"])

    def enough(numerator: int, denominator: int) -> bool:
        if claim.denominator == 1:
            return numerator > (claim.numerator - 1) * denominator
        return numerator * claim.denominator >= claim.numerator * denominator

    cuts: list[Cut] = []
    for cut in certificate["cuts"]:
        cuts.append(FAMILIES[family(cut)](cut, n, cuts))
    root = Duals(certificate["duals"], instance, cuts, [])
    if n < 3:
        require(enough(2 * sum(instance.leaving(0)), 1), "the only tour is shorter")
        return claim

    def counted() -> Iterable[Edge]:
        sparse = certificate["instance"].get("sparse")
        return existing_edges(instance) if sparse else combinations(range(n), 2)

    z = root.bound(fixed, counted())
    if not certificate.get("tree"):
        require(enough(z, root.D), f"the duals prove only {z / root.D}")
        return claim
    live = {e for e in counted() if not enough(z + max(0, root.r(*e)), root.D)}
    live |= fixed
    for leaf, banned, forced, rows in leaves(certificate["tree"], fixed, n):
        duals = Duals(leaf, instance, cuts, rows)
        if not (enough(z, root.D) or banned & forced or forced - live):
            bound = duals.bound(forced, live - banned)
            require(enough(bound, duals.D), f"a leaf proves only {bound / duals.D}")
    return claim


def check(folder: Path) -> str:
    """What the folder proves, in words."""
    certificate = read_certificate(folder / "certificate.json")
    scale = float(certificate["instance"]["scale"])
    instance, row = read_instance(folder / "instance.tsp", scale)
    problem = read_problem(certificate, instance)
    reduced, asked = merge_twins(instance, problem) if "twins" in problem else (instance, problem)
    for step in [join_strokes] if instance.strokes else STEPS:
        reduced = step(reduced, asked)
    named = certificate["instance"]
    own = sparse_fingerprint(reduced) if named.get("sparse") else fingerprint(reduced, scale)
    require(own == named["fingerprint"], "the certificate is about another instance")
    bound = reduced.back(math.ceil(check_claim(certificate, reduced)))

    lines = [f"The problem: {instance.n} cities, {json.dumps(problem)}."]
    lines.append(f"Each length is that of instance.tsp, times {scale!r} and rounded.")
    beyond, limit = ("totals more", -bound) if "maximize" in problem else ("is shorter", bound)
    lines.append("No route exists." if bound == math.inf else f"No route {beyond} than {limit}.")
    if (folder / "best.tour").exists():
        route = [row[city] for city in listed(read_tsplib(folder / "best.tour")[1]["TOUR_SECTION"])]
        length = route_length(route, instance, problem)
        lines.append(f"best.tour has the length {length}{', and is optimal' * (length == limit)}.")
    return "\n".join(lines)


def main(arguments: list[str]) -> int:
    try:
        expect(len(arguments) == 1, "give one run folder")
        print(check(Path(arguments[0])))
    except Refuted as reason:
        print(f"Not proved: {reason}.", file=sys.stderr)
        return 1
    except Exception as error:  # whatever keeps the check from being made, never a verdict
        cause = f"{error} is missing or unknown" if isinstance(error, KeyError) else error
        print(f"Cannot check: {str(cause) or type(error).__name__}.", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
