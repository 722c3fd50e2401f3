"""Write the sample instances in data/. Every run gives the same files.

Usage: python scripts/make_data.py [FOLDER]
"""

import math
import random
import sys
from dataclasses import replace
from operator import eq
from pathlib import Path

from dpcutfinder.formats.instances import as_instance, write_instance

SIDE = 10_000
STOPS = {"Depot": (0, 0), "Bakery": (3, 2), "School": (6, 1), "Mill": (3, 4), "Inn": (3, 5)}
STOPS |= {"Clinic": (6, 7), "Farm": (4, 8), "Chapel": (2, 6), "Station": (0, 7), "Forge": (0, 3)}

Points = list[tuple[int, int]]


# Python promises the same stream in every version for `random()` alone, so nothing else is drawn.
def uniform(cities: int, rng: random.Random) -> Points:
    return [(int(SIDE * rng.random()), int(SIDE * rng.random())) for _ in range(cities)]


def clustered(cities: int, rng: random.Random) -> Points:
    """Bell-shaped towns of about fifty cities."""
    centres = uniform(cities // 50, rng)
    points: dict[tuple[int, int], None] = {}
    while len(points) < cities:
        centre = centres[int(len(centres) * rng.random())]
        x, y = (c + int(SIDE / 12 * sum(rng.random() for _ in range(4))) for c in centre)
        points[x, y] = None
    return list(points)


def village(rng: random.Random) -> dict[str, list[str]]:
    """The lines of three tables: a crooked grid, with a river that two bridges cross."""
    places = {
        (row, column): (110 * (row + 0.5 * rng.random()), 130 * (column + 0.5 * rng.random()))
        for row in range(7)
        for column in range(9)
    }
    number = {at: 101 + k for k, at in enumerate(places)}

    def degrees(north: float, east: float) -> str:  # in the North Sea, where no streets are
        return f"{54.7 + north / 111_195:.6f},{2.5 + east / 64_255:.6f}"

    streets = ["from,to,length_m,oneway"]
    for u, v in ((u, (u[0] + down, u[1] + 1 - down)) for u in places for down in (0, 1)):
        along_row = u[0] == v[0]
        in_river = along_row and u[1] == 4 and u[0] not in (1, 5)
        if v in places and not in_river and (u[1] in (0, 4) or rng.random() > 0.12):
            one_way = along_row and u[0] in (2, 3, 4) and u[1] not in (0, 7)
            tail, head = (v, u) if one_way and u[0] % 2 else (u, v)
            length = math.dist(places[u], places[v])
            streets.append(f"{number[tail]},{number[head]},{length:.1f},{int(one_way)}")
    stops = [f"{name},{degrees(*(x + 12 for x in places[at]))}" for name, at in STOPS.items()]
    junctions = [f"{number[at]},{degrees(*place)}" for at, place in places.items()]
    return {
        "streets": streets,
        "junctions": ["id,lat,lon", *junctions],
        "stops": ["name,lat,lon", *stops],
    }


def board(rng: random.Random) -> list[str]:
    """Vias, and the pins of two chips, as KiCad would write them."""
    vias = [f"X{100 + 60 * rng.random():.3f}Y{-50 - 40 * rng.random():.3f}" for _ in range(24)]
    pins = [
        f"X{x + 2.54 * k:.2f}Y{y}" for x in (105, 135) for k in range(7) for y in (-60.0, -67.62)
    ]
    header = ["M48", "FMAT,2", "METRIC", "T1C0.400", "T2C0.800", "%", "G90", "G05"]
    return [*header, "T1", *vias, "T2", *pins, "X102.0Y-85.0G85X106.0Y-85.0", "G05", "M30"]


def strokes(rng: random.Random) -> list[str]:
    lines = ["x1,y1,x2,y2"]
    for _ in range(20):
        x, y, dx, dy = 100 * rng.random(), 70 * rng.random(), rng.random(), rng.random()
        lines.append(f"{x:.1f},{y:.1f},{x + 40 * dx - 20:.1f},{y + 40 * dy - 20:.1f}")
    return lines


def markers(rng: random.Random) -> dict[str, list[str]]:
    """Markers along a chromosome in 40 plants, shuffled, and the share that each two agree in."""
    rows = {"m1": [rng.random() < 0.5 for _ in range(40)]}
    for k in range(1, 8):
        rows[f"m{k + 1}"] = [allele != (rng.random() < 0.12) for allele in rows[f"m{k}"]]
    names = sorted(rows, key=lambda _: rng.random())
    genotypes = [["marker", *(f"p{k + 1}" for k in range(40))]]
    genotypes += [[name, *("AB"[allele] for allele in rows[name])] for name in names]
    linkage = [["", *names]]
    linkage += [[u, *(str(sum(map(eq, rows[u], rows[v])) / 40) for v in names)] for u in names]
    return {"genotypes": [*map(",".join, genotypes)], "linkage": [*map(",".join, linkage)]}


def main(folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    for shape, cities, seed in (uniform, 50, 1), (uniform, 300, 1), (clustered, 1000, 1):
        name = f"{shape.__name__}{cities}"
        instance = as_instance(shape(cities, random.Random(f"{name} {seed}")))
        write_instance(replace(instance, name=name), folder / f"{name}.tsp")
    tables = village(random.Random("village 1")) | markers(random.Random("markers 1"))
    files = {f"{name}.csv": lines for name, lines in tables.items()}
    files["strokes.csv"] = strokes(random.Random("strokes 1"))
    files["board.drl"] = board(random.Random("board 1"))
    for name, lines in files.items():
        (folder / name).write_bytes("\n".join([*lines, ""]).encode())


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent.parent / "data")
