"""Feed damaged files to every reader. Each must give a sound result or an `InputError`, quickly.

Usage: python -m scripts.fuzz [--inputs N] [--seed S] [READER ...]
"""

import argparse
import faulthandler
import gzip
import random
import re
import tempfile
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from dpcutfinder.certificate.checker import check_distances, check_legs
from dpcutfinder.certificate.verdict import verify
from dpcutfinder.errors import InputError, ProofError
from dpcutfinder.experiments.optima import read_optima
from dpcutfinder.formats.concorde import sav
from dpcutfinder.formats.concorde.cutfile import read_cuts, write_cuts
from dpcutfinder.formats.concorde.xfile import read_point, write_point
from dpcutfinder.formats.excellon.holes import format_program, read_program, stretches
from dpcutfinder.formats.excellon.program import Position, Program
from dpcutfinder.formats.instances import as_instance, read_instance, write_instance
from dpcutfinder.formats.problems import as_route
from dpcutfinder.formats.routes.route import write_route
from dpcutfinder.formats.routes.tour import read_order, read_tour
from dpcutfinder.formats.text.source import fault
from dpcutfinder.model.instance import MAX_LENGTH
from dpcutfinder.model.problem import Problem
from scripts.fuzz_samples import FIXTURES, SAMPLES, workbook

STARTUP = 60  # seconds, to compile
STREETS = [["u", "v", "length"], [1, 2, 5], [2, 3, 7.5], [3, 4, 1]]
JUNCTIONS = [["id", "lat", "lon"], [1, 48, 11], [2, 48.001, 11], [3, 48.001, 11.002], [4, 48, 11.1]]
STOPS = [["name", "junction", "lat", "lon"], ["A", 1, "", ""], ["B", "", 48.001, 11.001]]


def write_back(write: Callable[[Path], None], read: Callable[[Path], object], path: Path) -> object:
    """Read what was written of a result. A refusal here is a failure."""
    copy = path.with_name("copy")
    write(copy)
    try:
        return read(copy)
    except InputError as error:
        raise AssertionError("our own file was refused") from error


def check_instance(path: Path, **how: Any) -> None:
    instance = read_instance(path, **how)
    rows = np.arange(instance.cities)
    lengths = instance.lengths(rows[:, None], rows)
    assert instance.directed or (lengths == lengths.T).all()
    present = lengths if instance.absent is None else lengths[~instance.absent]
    assert np.abs(present).max() <= MAX_LENGTH
    assert len(set(instance.ids)) == instance.cities
    read = partial(read_instance, scale=instance.scale)
    copy = write_back(lambda to: write_instance(instance, to), read, path)
    assert (copy.fingerprint, copy.name) == (instance.fingerprint, instance.name)
    assert copy.names == instance.names
    if instance.strokes:
        write_route(problem := Problem(instance), rows[::-1].astype(np.int32), path.with_name("r"))
        assert problem.length(as_route(path.with_name("r"), problem)) == problem.length(rows)
    elif instance.absent is None:
        route = path.with_name("route.csv")
        write_route(Problem(instance), rows.astype(np.int32), route)
        assert (read_order(route, instance) == rows).all()
    assert (copy.ids == instance.ids).all()


def check_on_streets(role: str, path: Path) -> None:
    """One of the files that make a problem on streets, beside sound ones for the others."""
    files: dict[str, Any] = {"network": STREETS, "junctions": JUNCTIONS, "source": STOPS}
    if role == "matrix":
        files = {"matrix": [["", "1", "2"], ["1", 0, 5], ["2", 6, 0]]}
    files |= {"source" if role in ("stops", "matrix") else role: path}
    try:
        instance = as_instance(**files)
    except InputError as error:  # it may name the file that no longer fits this one
        assert str(error).isprintable()
        raise fault(str(path), "refused") from None
    read = partial(read_instance, scale=instance.scale)
    copy = write_back(lambda to: write_instance(instance, to), read, path)
    assert (copy.fingerprint, copy.names) == (instance.fingerprint, instance.names)
    if instance.complete:
        rows = np.arange(instance.cities, dtype=np.int32)
        write_route(Problem(instance), rows, path.with_name("route.csv"))
        if instance.streets:
            check_distances(instance)
            check_legs(instance, rows, np.roll(rows, 1))


def check_drill(path: Path) -> None:
    """With each stretch reversed, the file has the same holes and cuts."""

    def work(program: Program) -> list[list[tuple[Position, Position]]]:
        return [sorted((m.entry, m.exit) for m in each.moves) for each in program.selections]

    program = read_program(path)
    orders = [(s, s.holes[::-1]) for each in program.selections for s in stretches(each)]
    copy = write_back(
        lambda to: to.write_bytes(format_program(program, orders)), read_program, path
    )
    assert work(copy) == work(program) and len(copy.lines) == len(program.lines)


def check_map(path: Path) -> None:
    """Whatever names and properties a map holds, each of its routes reads back."""
    check_instance(path)
    instance = read_instance(path)
    rows = np.arange(instance.cities, dtype=np.int32)
    for ending in (".geojson", ".gpx", ".kml") if instance.norm == "GREAT_CIRCLE" else ():
        write_route(Problem(instance), rows, route := path.with_name(f"route{ending}"))
        assert (read_order(route, instance) == rows).all()


def check_sheet(path: Path) -> None:
    """The file becomes a workbook's sheet, as damage to the archive would not reach that far."""
    path.write_bytes(workbook(path.read_bytes()))
    check_instance(path)


def check_point(path: Path) -> None:
    point = read_point(path)
    pairs = {frozenset(edge) for edge in point.edges.tolist() if edge[0] != edge[1]}
    assert len(pairs) == len(point.x) and (point.x > 0).all()
    assert ((point.edges >= 0) & (point.edges < point.cities)).all()
    assert (write_back(lambda to: write_point(point, to), read_point, path).x == point.x).all()


def check_cuts(path: Path) -> None:
    cuts = read_cuts(path, 6)
    assert all(0 <= city < 6 for cut in cuts for cities in cut.sets for city in cities)
    assert write_back(lambda to: write_cuts(cuts, to), read_cuts, path) == cuts


def check_tour(path: Path) -> None:
    instance = replace(as_instance([(100 * city, 0) for city in range(5)]), names=tuple("ABCDE"))
    assert sorted(read_tour(path, instance)) == [0, 1, 2, 3, 4]


def check_optima(path: Path) -> None:
    assert all(type(optimum) is int for optimum in read_optima(path).values())


def check_certificate(path: Path) -> None:
    """Whatever verifies must be true."""
    with suppress(ProofError):
        verdict = verify(FIXTURES / "run-v1" / "instance.tsp", path)
        assert verdict.lower_bound <= 363  # the optimum; no other scale gives these lengths


def check_problem(path: Path) -> None:
    try:
        problem = sav.decode_problem(path.read_bytes())
    except InputError as error:  # the decoder takes bytes, and its caller names the file
        raise fault(str(path), str(error)) from None
    cities = [city for edge in problem.edges for city in edge[:2]]
    for row in problem.rows:
        cities += chain(*row.sets, *chain(*row.dominoes), row.atoms)
    assert all(0 <= city < problem.cities for city in cities)
    copy = sav.decode_problem(sav.encode_problem(problem))
    assert (copy.edges, copy.rows, copy.basis) == (problem.edges, problem.rows, problem.basis)


# Each check reads a file and asserts that the result is sound. Every sample must pass.
READERS: dict[str, Callable[[Path], None]] = dict.fromkeys(SAMPLES, check_instance) | {
    "network": partial(check_on_streets, "network"),
    "graphml": partial(check_on_streets, "network"),
    "junctions": partial(check_on_streets, "junctions"),
    "stops": partial(check_on_streets, "stops"),
    "matched": partial(check_on_streets, "matrix"),
    "drill": check_drill,
    "features": partial(check_instance, metric="cosine"),
    "symbols": partial(check_instance, metric="hamming"),
    "maps": check_map,
    "sheet": check_sheet,
    "optima": check_optima,
    "list": check_tour,
    "point": check_point,
    "cuts": check_cuts,
    "tour": check_tour,
    "certificate": check_certificate,
    "sav": check_problem,
}

WORDS = [
    *(str(number).encode() for number in (*range(-1, 7), 2**31, 2**63, 10**12, 0.5, "9" * 5000)),
    *b"nan inf -inf 1e308 -1e308 1e999 1e-320 -0 1,234 1.234 1_0 - . e x y lat lon id".split(),
    *b"null true [] {} from to -> A N".split(),
    *b"EOF TYPE ATSP TOUR DIMENSION EXPLICIT GEO GREAT_CIRCLE ATT LOWER_DIAG_COL".split(),
    *(b"\n%s_SECTION\n" % s for s in (b"NODE_COORD", b"FIXED_EDGES", b"EDGE_WEIGHT", b"TOUR")),
    *(mark.encode() for mark in '\n\r\t ,;:|"#{[\0\x1a\xa0\xb2\u0663\u2003\u2212\ufeff'),
    b"",
]


def mutate(data: bytes, rng: random.Random) -> bytes:
    """One change, to a byte, a word, a line or the length."""
    at = rng.randrange(len(data) + 1)
    match rng.randrange(8):
        case 0:
            return data[:at] + rng.randbytes(1) + data[at + 1 :]
        case 1:
            return data[:at] + data[at + rng.choice([1, 2, 8, len(data)]) :]
        case 2:
            return data[:at] + rng.choice(WORDS) + data[at:]
        case 3 | 4 | 5:
            pieces = re.split(rb"([\s,;]+)", data)
            pieces[rng.randrange(len(pieces))] = rng.choice(rng.choice([WORDS, pieces]))
        case _:
            pieces = data.splitlines(keepends=True) or [b""]
            line = pieces.pop(rng.randrange(len(pieces)))
            for _ in range(rng.randrange(3)):
                pieces.insert(rng.randrange(len(pieces) + 1), line)
    return b"".join(pieces)


def damaged(samples: list[bytes], rng: random.Random) -> bytes:
    data = rng.choice(samples)
    for _ in range(rng.choice([1, 1, 2, 3, 8])):
        data = mutate(data, rng)
    if rng.random() < 0.05:
        data = rng.choice([gzip.compress(data, mtime=0), data.decode("latin-1").encode("utf-16")])
        data = mutate(data, rng) if rng.random() < 0.5 else data
    return data


def fuzz(name: str, inputs: int, seed: int, folder: Path) -> int:
    """Try one reader, and count the inputs that it accepts. The last stays in the folder."""
    check, samples = READERS[name], SAMPLES[name]
    rng, path, accepted = random.Random(f"{name} {seed}"), folder / "input", 0
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", UserWarning)
        for sample in samples:
            path.write_bytes(sample)
            check(path)
        for _ in range(inputs):
            path.write_bytes(data := damaged(samples, rng))
            try:
                check(path)
                accepted += 1
            except InputError as error:
                message = str(error)
                assert message.startswith(str(path)) and message.isprintable(), (message, data)
            except Exception as error:
                error.add_note(f"The input to {name} was {data!r}")
                raise
    return accepted


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("readers", nargs="*", metavar="READER", help=", ".join(READERS))
    parser.add_argument("--inputs", type=int, default=50_000, help="for each reader")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    if unknown := set(options.readers) - set(READERS):
        parser.error(f"no such reader: {', '.join(sorted(unknown))}")
    for name in options.readers or READERS:
        # Far more than a run needs, so only a hang ends it, with a traceback.
        faulthandler.dump_traceback_later(STARTUP + options.inputs / 100, exit=True)
        with tempfile.TemporaryDirectory() as folder:
            accepted = fuzz(name, options.inputs, options.seed, Path(folder))
        print(f"{name}: {options.inputs} inputs, {accepted} accepted, the rest refused", flush=True)


if __name__ == "__main__":
    main()
