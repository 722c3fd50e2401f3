"""Write the sample instances in data/. Every run gives the same files.

Usage: python scripts/make_data.py [FOLDER]
"""

import math
import random
import sys
from dataclasses import replace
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


def main(folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    for shape, cities, seed in (uniform, 50, 1), (uniform, 300, 1), (clustered, 1000, 1):
        name = f"{shape.__name__}{cities}"
        instance = as_instance(shape(cities, random.Random(f"{name} {seed}")))
        write_instance(replace(instance, name=name), folder / f"{name}.tsp")
    for name, lines in village(random.Random("village 1")).items():
        (folder / f"{name}.csv").write_bytes("\n".join([*lines, ""]).encode())


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent.parent / "data")
