"""Concorde's cut file: per cut a count of sets, a line `size city ...` per set, and the rhs."""

from collections.abc import Iterable

from dpcutfinder.cuts.cut import ClosedCut
from dpcutfinder.formats.text.kinds import Kind, expect
from dpcutfinder.formats.text.numbers import MAX_CITIES, Numbers
from dpcutfinder.formats.text.output import write_atomic
from dpcutfinder.formats.text.source import PathLike, label, read_text


def read_cuts(path: PathLike, cities: int | None = None) -> list[ClosedCut]:
    """Read a cut file; an empty one holds no cuts. Whether they are valid is not checked."""
    name, text = label(path), read_text(path, allow_empty=True)
    expect(text, name, "a cut file", Kind.CUTS)
    numbers = Numbers(text, name)
    words = numbers.whole("each entry").tolist()
    limit = MAX_CITIES if cities is None else cities
    cuts: list[ClosedCut] = []
    at = 0
    while at < len(words):
        count = words[at]
        sets: list[tuple[int, ...]] = []
        if count < 1:
            raise numbers.fault(f"a cut needs at least one set, not {count}", at)
        at += 1
        while len(sets) < count and at < len(words):
            sets.append(_read_set(words, at, limit, numbers))
            at += 1 + words[at]
        if at >= len(words):
            raise numbers.fault(f"the file ends in the middle of cut {len(cuts) + 1}", at)
        cuts.append(ClosedCut(tuple(sets), words[at]))
        at += 1
    return cuts


def write_cuts(cuts: Iterable[ClosedCut], path: PathLike) -> None:
    """Write a cut file, which Concorde reads with `-F`."""
    word = _Words().__getitem__
    lines = []
    for sets, rhs in cuts:
        lines.append(f"{len(sets)}\n")
        lines.extend(f"{len(cities)} {' '.join(map(word, cities))}\n" for cities in sets)
        lines.append(f"{rhs}\n")
    write_atomic(path, "".join(lines))


class _Words(dict[int, str]):
    """Each city is formatted once, however many sets hold it."""

    def __missing__(self, city: int) -> str:
        self[city] = str(city)
        return self[city]


def _read_set(words: list[int], at: int, limit: int, numbers: Numbers) -> tuple[int, ...]:
    size = words[at]
    if size < 1:
        raise numbers.fault(f"a set needs at least one city, not {size}", at)
    if at + size >= len(words):
        raise numbers.fault(f"the file ends in the middle of a set of {size} cities", at)
    cities = tuple(words[at + 1 : at + 1 + size])
    for city in min(cities), max(cities):
        if not 0 <= city < limit:
            raise numbers.fault(f"city {city} is out of the range 0 to {limit - 1}", at)
    if len(set(cities)) < size:
        raise numbers.fault("a city is repeated within a set", at)
    # A wrong size would shift every later number, and might still add up.
    lines, end = numbers.lines, at + size
    if lines[at - 1] < lines[at] and lines[end] == lines[end + 1 : end + 2].sum():
        raise numbers.fault(f"the set's size is {size}, but its line holds another number", at)
    return cities
