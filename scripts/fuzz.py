"""Feed damaged files to every reader. Each must give a sound result or an `InputError`, quickly.

Usage: python scripts/fuzz.py [--inputs N] [--seed S] [READER ...]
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
from typing import Any, NamedTuple

import numpy as np

from dpcutfinder.certificate.checker import check_distances, check_legs
from dpcutfinder.certificate.verdict import verify
from dpcutfinder.errors import InputError, ProofError
from dpcutfinder.experiments.optima import read_optima
from dpcutfinder.formats.concorde import sav
from dpcutfinder.formats.concorde.cutfile import read_cuts, write_cuts
from dpcutfinder.formats.concorde.xfile import read_point, write_point
from dpcutfinder.formats.instances import as_instance, read_instance, write_instance
from dpcutfinder.formats.routes.route import write_route
from dpcutfinder.formats.routes.tour import read_order, read_tour
from dpcutfinder.formats.text.source import fault
from dpcutfinder.model.instance import MAX_LENGTH
from dpcutfinder.model.problem import Problem

STARTUP = 60  # seconds, to compile
FIXTURES = Path(__file__).parent.parent / "tests" / "fixtures"
STREETS = [["u", "v", "length"], [1, 2, 5], [2, 3, 7.5], [3, 4, 1]]
JUNCTIONS = [["id", "lat", "lon"], [1, 48, 11], [2, 48.001, 11], [3, 48.001, 11.002], [4, 48, 11.1]]
STOPS = [["name", "junction", "lat", "lon"], ["A", 1, "", ""], ["B", "", 48.001, 11.001]]


class Reader(NamedTuple):
    """`check` reads a file and asserts that the result is sound. Every sample must pass."""

    check: Callable[[Path], None]
    samples: list[bytes]


def write_back(write: Callable[[Path], None], read: Callable[[Path], object], path: Path) -> object:
    """Read what was written of a result. A refusal here is a failure."""
    copy = path.with_name("copy")
    write(copy)
    try:
        return read(copy)
    except InputError as error:
        raise AssertionError("our own file was refused") from error


def check_instance(path: Path) -> None:
    instance = read_instance(path)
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
    if instance.absent is None:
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


def sample_problem() -> bytes:
    dominoes = tuple(((k, k), (k + 3, k + 3, k + 7, k + 7)) for k in range(3))
    rows = [sav.Row(((0, 2),), dominoes, 10), sav.Row(((1, 4), (6, 8)), (), 4, (0, 1), ((2, 127),))]
    edges = [(u, (u + 1) % 10, 100 * u) for u in range(10)]
    basis = sav.Basis(b"QSO\0", [1] * 10, [0] * 10 + [1] * 2)
    return sav.encode_problem(sav.SavedLp("job", 10, edges, rows, 4500.5, basis))


READERS = {
    "tsplib": Reader(
        check_instance,
        [
            b"NAME : a\nCOMMENT : b\nTYPE : TSP\nDIMENSION : 4\nEDGE_WEIGHT_TYPE : EUC_2D\n"
            b"NODE_COORD_SECTION\n1 0 0\n2 30.5 0\n3 3e1 40\n4 -7 40\n"
            b"FIXED_EDGES_SECTION\n1 2\n2 3\n-1\nEOF\n",
            b"edge_weight_type geo\nnode_coord_section\n0 16.47 96.1\n5 -20.09 92.54\n",
            b"EDGE_WEIGHT_TYPE: MAN_3D\nNODE_COORD_SECTION\n1 1 2 3\n2 40 50 60\n",
            b"DIMENSION: 3\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\n"
            b"EDGE_WEIGHT_SECTION\n0 1 2\n1 0 3\n2 3 0\n"
            b"DISPLAY_DATA_SECTION\n1 0 0\n3 1 1\n2 0 1\nEOF",
            b"EDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: UPPER_ROW\n"
            b"NODE_ID_SECTION\n7 5 3 1\nEDGE_WEIGHT_SECTION\n1 2 3 4\n5 -6\n",
            b"TYPE: ATSP\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\n"
            b"EDGE_WEIGHT_SECTION\n0 1 inf\n4 0 3.5\n2 1e30 0\nFIXED_EDGES_SECTION\n3 1\n-1\n",
            b"TYPE: HCP\nDIMENSION: 4\nEDGE_DATA_FORMAT: ADJ_LIST\n"
            b"EDGE_DATA_SECTION\n1 2 4 -1\n3 2 4 -1\n-1\n",
            b"EDGE_WEIGHT_TYPE: GEOM\nNODE_COORD_SECTION\n1 5 6\n2 7 8\n3 9 1\n"
            b"EDGE_DATA_SECTION\n1 2\n2 3\n-1\n",
        ],
    ),
    "table": Reader(
        check_instance,
        [
            b"0,0\n30,0\n30,40\n",
            b"Sites\nname;x;y\nA;1,5;2\nB;30;4,25\nC;1.000,5;7\n",
            b'id,city,lat,lon\n4,"Rome, IT",41.9,12.5\n9,Oslo,59.9,10.7\n',
            b"3\n1 10 20\n2 30 40\n3 50 70\n",
            b"# x\ty\tz\n1\t2\t3\n40\t50\t60\n",
        ],
    ),
    "degrees": Reader(
        check_instance,
        [
            "name,lat,lon\nA,48.1° N,11°30'5\" E\nB,S 3.5,W 7.25\n".encode(),
            b'name,place (lat lon)\nA,"48.1, 11.5"\nB,(3.5 -7.25)\nC,POINT (1.5 2.5)\n',
        ],
    ),
    "matrix": Reader(
        check_instance,
        [
            b"km;A;B;C\nA;-;1,5;\nB;2;-;inf\nC;3;4;-\n",
            b"0\n10,0\n15,35,0\n20,25,30,0\n",
            b"A B C\nB 1\nC 2 3\nD 4 5 6\n",
            b",1,2,3\n1,,5,6\n2,,,7\n3,,,\n",
        ],
    ),
    "pairs": Reader(
        check_instance,
        [
            b"from,to,km,time\nA,B,1.5,2\nB,C,3,4\nC,A,,6\n",
            b"u v w\n1 2 5\n2 1 6\n2 3 7\n3 1 8\n",
            b"A;B;1\nB;C;2\nC;A;3\n",
        ],
    ),
    "geojson": Reader(
        check_instance,
        [
            b'{ "type": "FeatureCollection" , "features": [\n{ "type": "Feature" , "id": 4 ,\n'
            b'"properties": { "name": "A" } , "geometry":\n'
            b'{ "type": "Point" , "coordinates": [ 11.5 , 48 ] } } ,\n'
            b'{ "type": "MultiPoint" , "coordinates": [ [ 1 , 2 ] , [ 3 , 4 , 5 ] ] }\n] }',
        ],
    ),
    "steiner": Reader(
        check_instance,
        [
            b"TYPE: STTSP\nDIMENSION: 4\nEDGE_DATA_FORMAT: EDGE_LIST\nEDGE_DATA_SECTION\n"
            b"1 2 5\n2 3 0\n3 4 2.5\n1 2 4\n-1\nREQUIRED_NODES_SECTION\n1\n4 3\n-1\nEOF",
            b"TYPE: STTSP\nDIMENSION: 2\nEDGE_DATA_SECTION\n1 2 5\n2 1 6\n-1\n"
            b"EDGE_ONE_WAY_SECTION\n1\n-1\nREQUIRED_NODES_SECTION\n1 2 2 -1\n"
            b"NODE_ID_SECTION\n7 8 9\nDISPLAY_DATA_SECTION\n7 0 0\n8 1 1\n9 1 2\n"
            b"NODE_COORD_SECTION\n1 0 0\n2 1 1\nEDGE_BEND_SECTION\n2 0 1\n",
        ],
    ),
    "network": Reader(
        partial(check_on_streets, "network"),
        [
            b"u,v,length,oneway\n1,2,5,0\n2,3,1.5,1\n3,1,2,yes\n2,1,4,-1\n3,3,1,0\n",
            b"1 2 5\n2 3 6\n3 4 0\n",
        ],
    ),
    "graphml": Reader(
        partial(check_on_streets, "network"),
        [
            b'<graphml>\n<key id="a" for="edge" attr.name="length" >\n<default> 4 </default>\n'
            b'</key>\n<key id="g" for="edge" attr.name="geometry" />\n<key id="lat" for="node" />\n'
            b'<key id="lon" />\n<graph edgedefault="undirected" >\n<node id="2" />\n'
            b'<node id="1" > <data key="lat"> 48 </data> <data key="lon"> 11 </data> </node>\n'
            b'<edge source="1" target="2" directed="true" > <data key="a"> 2.5 </data> </edge>\n'
            b'<edge source="2" target="1" />\n</graph>\n</graphml>',
            b'<graphml>\n<key id="length" />\n<key id="geometry" />\n<key id="crs" />\n'
            b'<key id="x" />\n<key id="y" />\n<graph edgedefault="directed" >\n<node id="2" />\n'
            b'<node id="1" > <data key="x"> 11 </data> <data key="y"> 48 </data> </node>\n'
            b'<edge source="1" target="2" >\n<data key="length"> 2 </data>\n'
            b'<data key="geometry"> LINESTRING ( 11 48 , 12 49 , 11 49 ) </data>\n</edge>\n'
            b'<data key="crs">epsg:4326</data>\n</graph>\n</graphml>',
        ],
    ),
    "junctions": Reader(
        partial(check_on_streets, "junctions"),
        [b"id,lat,lon\n1,48,11\n2,48.5,11\n3,48,12\n", b"y;x;node\n48,1;11;2\n48;11,5;1\n"],
    ),
    "stops": Reader(
        partial(check_on_streets, "stops"),
        [
            b"name,junction,lat,lon\nA,1,,\nB,,48.001,11.002\nC,1,48,11\n",
            b"Monday\nid;name;node\n7;A;1\n8;B;3\n",
            b"1\n4\n2\n",
            b"name,lat,lon\nA,48,11\nB,48.001,11.002\n",
        ],
    ),
    "matched": Reader(
        partial(check_on_streets, "matrix"),
        [b"id,name\n2,A\n1,B\n", b"name,lat,lon\nA,48,11\nB,49,12\n"],
    ),
    "optima": Reader(check_optima, [b"Known\nname;optimum\na;426.0\nb;\nc;7\n"]),
    "list": Reader(
        check_tour,
        [
            b"1, 3, 5, 4, 2, 1\n",
            b"Route: 0 -> 2 -> 4 -> 3 -> 1 -> 0\n",
            b"5 5\n0 2 7\n2 4 7\n4 3 7\n3 1 7\n1 0 7\n",
            b"name\nA\nC\nE\nD\nB\n",
            b"visit,city_id,name\n1,1,A\n2,3,C\n3,5,E\n4,4,D\n5,2,B\n",
            b'{ "route": [ 1 , 3 , 5 , 4 , 2 ] }',
        ],
    ),
    "point": Reader(check_point, [b"4 5\n0 1 1.0\n1 2 0.5\n2 3 1\n0 3 0.500000\n0 2 1e-3\n"]),
    "cuts": Reader(check_cuts, [b"4\n3 0 1 2\n2 0 3\n2 1 4\n2 2 5\n10\n1\n2 0 1\n2\n"]),
    "tour": Reader(
        check_tour,
        [b"5\n0 2 4\n3 1\n", b"TYPE : TOUR\nDIMENSION : 5\nTOUR_SECTION\n1\n3\n5 4\n2\n-1\nEOF\n"],
    ),
    "certificate": Reader(
        check_certificate,
        [(FIXTURES / name).read_bytes() for name in ("run-v1/certificate.json", "tree-v1.json")],
    ),
    "sav": Reader(check_problem, [sample_problem()]),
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
    check, samples = READERS[name]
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
