"""A Kuratowski subgraph near the place where the planarity test failed."""

import numpy as np

from dpcutfinder.compiled import kernel
from dpcutfinder.graphs.arrays import Indices
from dpcutfinder.graphs.graph import Graph, build_graph
from dpcutfinder.separation.dominoes.planarity import NONE, conflict


@kernel
def nonplanar_ball(graph: Graph, centre: int) -> tuple[Graph, Indices, Indices]:
    """A small non-planar subgraph round a vertex, with its vertices' and edges' names in `graph`.

    The vertex's component must be non-planar. Edges come in order of distance from it.
    """
    m = len(graph.x)
    local = np.zeros(graph.n, np.int32)  # one more than a vertex's name in the ball
    vertices, edges = np.empty(graph.n, np.int32), np.empty(m, np.int32)
    ends, x = np.empty((m, 2), np.int32), np.empty(m)
    vertices[0], local[centre] = centre, 1
    seen, done, count, goal = 1, 0, 0, 16
    while True:
        while done < min(seen, goal):
            u = vertices[done]
            done += 1
            for arc in range(graph.start[u], graph.start[u + 1]):
                v = graph.head[arc]
                if not local[v]:
                    vertices[seen] = v
                    seen += 1
                    local[v] = seen
                elif local[v] < done:
                    edges[count], x[count] = graph.edge[arc], graph.x[graph.edge[arc]]
                    ends[count, 0], ends[count, 1] = local[v] - 1, done - 1
                    count += 1
        ball = build_graph(done, ends[:count], x[:count])
        if done == seen or conflict(ball) != NONE:
            return ball, vertices[:done], edges[:count]
        goal += goal // 2


@kernel
def kuratowski_edges(graph: Graph) -> Indices:
    """The edges of a subdivided K5 or K3,3 in a non-planar graph. Early edges are preferred."""
    m = len(graph.x)
    needed, ends = np.empty(m, np.int32), np.empty((m, 2), np.int32)
    kept, left, step = 0, m, max(1, m // 8)  # edges below `left` are undecided
    while left:
        rest = max(0, left - step)
        for i in range(kept + rest):
            e = needed[i] if i < kept else i - kept
            ends[i, 0], ends[i, 1] = graph.ends[e, 0], graph.ends[e, 1]
        if conflict(build_graph(graph.n, ends[: kept + rest], graph.x[: kept + rest])) != NONE:
            left, step = rest, 2 * step
        elif left - rest > 1:
            step = (left - rest) // 2
        else:
            needed[kept], left = rest, rest
            kept += 1
    return needed[:kept]
