"""Record the types with which sample runs call the kernels, for compiling ahead of the calls.

`make signatures` rewrites the list. If a test says that a kernel is never reached, add a run here.
"""

import json
import math
import sys
from collections.abc import Iterator
from itertools import chain, combinations
from pathlib import Path
from typing import Any

import numpy as np

import dpcutfinder
from dpcutfinder.clock import Clock
from dpcutfinder.compiled import jobs
from dpcutfinder.compiled.dispatch import called
from dpcutfinder.compiled.plain import interpreter
from dpcutfinder.cuts.inequality import tables_of
from dpcutfinder.geometry.cells import leaders_within
from dpcutfinder.geometry.kdtree import build_kdtree
from dpcutfinder.graphs.digraph import Digraph
from dpcutfinder.graphs.graph import build_graph
from dpcutfinder.parallel.catalogue import Catalogue
from dpcutfinder.pricing.nodes import tables_by_nodes
from dpcutfinder.separation.dominoes.kuratowski import kuratowski_edges, nonplanar_ball
from dpcutfinder.tours import TourSearch
from dpcutfinder.tours.sparse.hamiltonian import CycleSearch
from scripts.graphs import grid

DATA = Path(__file__).parent.parent / "data"


def cycle_in_petersens_graph(k: int) -> tuple[Any, float]:
    """A tour of the generalised graph on 2k vertices, if it has one, and the work of the search."""
    rim = np.arange(k)
    pairs = (rim, (rim + 1) % k), (rim, k + rim), (k + rim, k + (rim + 2) % k)
    edges = np.concatenate([np.column_stack(pair) for pair in pairs], dtype=np.int32)
    instance = dpcutfinder.as_instance(np.random.default_rng(k).integers(0, 1000, (2 * k, 2)))
    search = CycleSearch(instance, edges, np.random.default_rng(1), Clock())
    return search.seek(100_000), search.work


def grid_of_streets(side: int) -> list[tuple[Any, ...]]:
    edges, lengths = grid(side**2, np.random.default_rng(1), one_way=True)
    return [("from", "to", "length"), *map(tuple, np.column_stack([edges, lengths]).tolist())]


def sample_runs() -> Iterator[str]:
    """Name each stage, and then make the runs whose new kernels belong to it."""

    def solve(instance: Any, **options: Any) -> dpcutfinder.Result:
        return dpcutfinder.solve(instance, backend="highs", threads=1, **options)

    def cities(count: int) -> Any:
        return np.random.default_rng(1).integers(0, 1000, (count, 2))

    yield "lengths"
    dpcutfinder.as_instance(cities(7)).tour_length(range(7))
    yield "any run"
    solve(DATA / "uniform50.tsp")
    result = solve(DATA / "uniform300.tsp")
    yield "breeding"
    instance = dpcutfinder.as_instance(cities(50))
    search = TourSearch(instance, build_kdtree(instance), seed=1, clock=Clock())
    search.evolve(None, None, None, 100_000, 0)
    yield "large"
    solve(np.random.default_rng(1).integers(0, 10**5, (3000, 2)), gap=1.5)
    tables_by_nodes(tables_of(result.cuts), build_kdtree(result.problem.instance))
    yield "lines"
    solve([(k * k, 0) for k in range(400)])
    solve([(k * k, 0) for k in range(200)] + [(0, k * k) for k in range(1, 200)])
    yield "graphs"
    ring = np.array([(k, (k + 1) % 9) for k in range(9)], np.int32)
    streets = Digraph(9, ring, np.ones(9), ring[:, 0] < 4)
    streets.strong_components()
    streets.path(3, 2)
    for k in 11, 15:
        cycle_in_petersens_graph(k)
    solve(grid_of_streets(18), directed=True, max_rounds=1)
    yield "strokes"
    solve(cities(100).reshape(-1, 4), columns="x1,y1,x2,y2", directed=True, gap=20)
    yield "the rest"
    leaders_within(instance, 100.0, np.zeros(50, np.bool_), Clock())
    solve(cities(7))
    solve(cities(20).repeat(3, axis=0))
    solve(cities(150), exact=True, max_rounds=1)
    dpcutfinder.closed_forms(result.cuts)
    five = np.array(list(combinations(range(5), 2)), np.int32)  # pictures mark such graphs
    kuratowski_edges(nonplanar_ball(build_graph(5, five, np.ones(len(five))), 0)[0])
    ours, theirs = Catalogue(300, author=0), Catalogue(300, author=1)
    parcel = ours.pack(result.cuts)
    theirs.add(ours.entries(set(parcel.cuts), set()))
    theirs.unpack(parcel)


def record() -> str:
    """The list. It takes a fresh process, where no kernel has been called yet."""
    interpreter.cities = math.inf  # as plain Python, kernels would call each other in sight
    stage_of: dict[jobs.Job, str] = {}
    stage = ""
    for following in chain(sample_runs(), [""]):
        stage_of |= {job: stage for job in called if job not in stage_of}
        stage = following
    lines = (json.dumps([stage, *json.loads(job.line)]) for job, stage in stage_of.items())
    return "".join(f"{line}\n" for line in lines)


if __name__ == "__main__":
    Path(sys.argv[1] if sys.argv[1:] else jobs.LIST).write_text(record(), "utf-8")
