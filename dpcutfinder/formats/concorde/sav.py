"""Concorde's problem file: an LP's edges, cuts and basis, in packed bits.

A city here is a position in the tour that Concorde was given. We leave out the parts that hold
only for tours shorter than that one (eliminated and fixed edges), so an LP that we pass back is
priced over the complete graph again.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from dpcutfinder.errors import InputError

Runs = tuple[int, ...]  # a set of cities: first, last, first, last, ... of its unbroken runs

NO_BOUND = -1e30
AT_ZERO, BASIC = 0, 1  # in a basis; a basic row is one whose slack is basic

_HEADER_BYTES, _NAME_BYTES = 225, 128
_PARTS, _EDGES, _CUTS, _BASIS = 9, 1, 3, 8  # how many offsets the header has, and which we use
_SOLVERS = (b"QSO\0", b"CPL5")  # the LP libraries whose bases have the layout that we know


class Row(NamedTuple):
    """`sum of x(delta(set)) >= rhs` or, with dominoes, the DP cut whose handle is the one set."""

    sets: tuple[Runs, ...]
    dominoes: tuple[tuple[Runs, Runs], ...]
    rhs: int
    atoms: tuple[int, ...] = ()  # a city from each cell of the sets' Venn diagram
    sparsifier: tuple[tuple[int, int], ...] = ()  # degree equations added in: city, 128 + multiple


class Basis(NamedTuple):
    solver: bytes
    columns: list[int]  # by edge
    rows: list[int]  # the degree equations, then the cuts


class SavedLp(NamedTuple):
    name: str  # Concorde saves the LP under this name
    cities: int
    edges: list[tuple[int, int, int]]  # two cities and a length
    rows: list[Row]
    bound: float = NO_BOUND
    basis: Basis | None = None


def decode_problem(data: bytes) -> SavedLp:
    header = _Reader(data[:_HEADER_BYTES], 0)
    header.expect(1, "version")
    name = header.text(_NAME_BYTES).partition(b"\0")[0].decode("latin-1")
    header.text(18)  # its place in a search tree, and the upper bound
    bound = header.real()
    header.text(8)  # the exact bound
    cities = header.count()
    header.text(20)  # its children and its state
    offsets = [header.integer() for _ in range(_PARTS)]

    edges = _read_edges(_Reader(data, offsets[_EDGES]), cities)
    rows = _read_rows(_Reader(data, offsets[_CUTS]), cities)
    basis = None
    if offsets[_BASIS] != -1:
        basis = _read_basis(_Reader(data, offsets[_BASIS]), len(edges), cities + len(rows))
    return SavedLp(name, cities, edges, rows, bound, basis)


def encode_problem(problem: SavedLp) -> bytes:
    parts = {_EDGES: _write_edges(problem), _CUTS: _write_rows(problem)}
    if problem.basis is not None:
        parts[_BASIS] = _write_basis(problem.basis)
    offsets, end = [-1] * _PARTS, _HEADER_BYTES
    for index, part in parts.items():
        offsets[index], end = end, end + len(part)

    out = _Writer()
    out.text(b"\1" + problem.name.encode("latin-1")[: _NAME_BYTES - 1].ljust(_NAME_BYTES, b"\0"))
    out.integers(-1, 0)  # the root of a search tree
    out.real(-NO_BOUND)
    out.real(problem.bound)
    out.text((1 - 2**63).to_bytes(8, signed=True))  # no exact bound
    out.integers(problem.cities, -1, -1, 1, 0, 0, *offsets)
    return b"".join([out.finish(), *parts.values()])


def _damaged(reason: str) -> InputError:
    return InputError(f"not a whole Concorde problem file: {reason}")


def _width(limit: int) -> int:
    return max(1, limit.bit_length())


class _Reader:
    """Bit fields follow one another directly; anything else starts on a byte boundary."""

    def __init__(self, data: bytes, offset: int) -> None:
        if not 0 <= offset < len(data):
            raise _damaged("a part is missing")
        # As a string of digits, a field is a slice wherever it starts.
        self._bits = f"{int.from_bytes(data[offset:]):0{8 * (len(data) - offset)}b}"
        self._at = 0

    def fields(self, count: int, width: int) -> list[int]:
        bits, start = self._bits, self._at
        self._at += count * width
        if self._at > len(bits):
            raise _damaged("it ends too soon")
        return [int(bits[at : at + width], 2) for at in range(start, self._at, width)]

    def indices(self, count: int, limit: int) -> list[int]:
        values = self.fields(count, _width(limit))
        if values and max(values) >= limit:
            raise _damaged("an index is out of range")
        return values

    def text(self, size: int) -> bytes:
        self._at += -self._at % 8
        return self.fields(1, 8 * size)[0].to_bytes(size)

    def integer(self) -> int:
        return int.from_bytes(self.text(4), signed=True)

    def count(self) -> int:
        if (value := self.integer()) < 0:
            raise _damaged("a count is negative")
        return value

    def real(self) -> float:
        negative, exponent = self.text(2)
        size = math.ldexp(int.from_bytes(self.text(8)), exponent - 128 - 64)
        return -size if negative else size

    def expect(self, byte: int, what: str) -> None:
        if self.text(1)[0] != byte:
            raise _damaged(f"unknown {what}")

    def begin(self, version: int, cities: int) -> None:
        self.expect(version, "version")
        if self.count() != cities:
            raise _damaged("its parts differ on the number of cities")

    def runs(self, cities: int) -> Runs:
        ends = self.indices(2 * self.fields(1, _width(cities))[0], cities)
        if not ends or any(ends[i] > ends[i + 1] for i in range(0, len(ends), 2)):
            raise _damaged("a set has an empty run")
        return tuple(ends)


class _Writer:
    def __init__(self) -> None:
        self._bits: list[str] = []
        self._size = 0

    def fields(self, values: Sequence[int], width: int) -> None:
        self._bits.append((f"{{:0{width}b}}" * len(values)).format(*values))
        self._size += width * len(values)

    def text(self, data: bytes) -> None:
        self.fields([int.from_bytes(data)], 8 * len(data) + -self._size % 8)

    def integers(self, *values: int) -> None:
        self.text(b"".join(value.to_bytes(4, signed=True) for value in values))

    def real(self, value: float) -> None:
        fraction, exponent = math.frexp(abs(value))
        self.text(bytes([value < 0, 128 + exponent]) + int(fraction * 2**64).to_bytes(8))

    def sets(self, sets: Iterable[Runs], cities: int) -> None:
        for runs in sets:
            self.fields([len(runs) // 2, *runs], _width(cities))

    def finish(self) -> bytes:
        padding = -self._size % 8
        return (int("".join(self._bits), 2) << padding).to_bytes((self._size + padding) // 8)


def _read_edges(source: _Reader, cities: int) -> list[tuple[int, int, int]]:
    source.begin(1, cities)
    edges = []
    for _ in range(source.count()):
        u, v = source.indices(2, cities)
        edges.append((u, v, source.integer()))
    return edges


def _write_edges(problem: SavedLp) -> bytes:
    out = _Writer()
    out.text(b"\1")
    out.integers(problem.cities, len(problem.edges))
    for u, v, length in problem.edges:
        out.fields([u, v], _width(problem.cities))
        out.integers(length)
    return out.finish()


def _read_rows(source: _Reader, cities: int) -> list[Row]:
    source.begin(2, cities)
    sets = [source.runs(cities) for _ in range(source.count())]
    dominoes = [(source.runs(cities), source.runs(cities)) for _ in range(source.count())]
    rows = []
    for _ in range(source.count()):
        set_count, domino_count, rhs = source.count(), source.count(), source.integer()
        source.expect(ord("G"), "sense of a cut")
        its_sets = tuple(sets[i] for i in source.indices(set_count, len(sets)))
        its_dominoes = tuple(dominoes[i] for i in source.indices(domino_count, len(dominoes)))
        sparsifier = tuple(
            (source.indices(1, cities)[0], source.integer()) for _ in range(source.count())
        )
        source.expect(0, "kind of atoms")
        atoms = tuple(source.indices(source.fields(1, _width(cities))[0], cities))
        rows.append(Row(its_sets, its_dominoes, rhs, atoms, sparsifier))
    return rows


def _write_rows(problem: SavedLp) -> bytes:
    # Concorde refuses a file that lists a set or a domino twice.
    sets: dict[Runs, int] = {}
    dominoes: dict[tuple[Runs, Runs], int] = {}
    indices = [
        (
            [sets.setdefault(runs, len(sets)) for runs in row.sets],
            [dominoes.setdefault(domino, len(dominoes)) for domino in row.dominoes],
        )
        for row in problem.rows
    ]
    out, city_width = _Writer(), _width(problem.cities)
    out.text(b"\2")
    out.integers(problem.cities, len(sets))
    out.sets(sets, problem.cities)
    out.integers(len(dominoes))
    out.sets((half for domino in dominoes for half in domino), problem.cities)
    out.integers(len(problem.rows))
    for row, (its_sets, its_dominoes) in zip(problem.rows, indices, strict=True):
        out.integers(len(its_sets), len(its_dominoes), row.rhs)
        out.text(b"G")
        out.fields(its_sets, _width(len(sets)))
        out.fields(its_dominoes, _width(len(dominoes)))
        out.integers(len(row.sparsifier))
        for city, multiple in row.sparsifier:
            out.fields([city], city_width)
            out.integers(multiple)
        out.text(b"\0")
        out.fields([len(row.atoms), *row.atoms], city_width)
    return out.finish()


def _read_basis(source: _Reader, columns: int, rows: int) -> Basis | None:
    solver = source.text(4)
    if solver not in _SOLVERS or (source.count(), source.count()) != (columns, rows):
        return None  # a basis only saves time
    return Basis(solver, source.fields(columns, 2), source.fields(rows, 1))


def _write_basis(basis: Basis) -> bytes:
    out = _Writer()
    out.text(basis.solver)
    out.integers(len(basis.columns), len(basis.rows))
    out.fields(basis.columns, 2)
    out.fields(basis.rows, 1)
    out.integers(0)  # no steepest-edge norms: new rows would make them wrong
    return out.finish()
