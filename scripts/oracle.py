"""Letchford's separation algorithm, step by step as chapter 2 of Vella's thesis gives it.

It prunes nothing and imports nothing from dpcutfinder, so the kernels can be judged against it.
The point must satisfy the subtour constraints and have a planar support.
"""

from itertools import combinations

import networkx as nx

UNIT = 10**9  # the network simplex method is only reliable on whole numbers


def max_violation(cities, edges, x) -> float:
    """The largest violation of a domino-parity constraint, or 0 if none is violated."""
    support = nx.empty_graph(cities)
    for (u, v), value in zip(edges, x, strict=True):
        if value > 0:
            support.add_edge(int(u), int(v), weight=float(value))
    red = planar_dual(support)
    return max(0.0, 1 - lightest_odd_cycle(red, green_edges(red)))


def planar_dual(support: nx.Graph) -> nx.MultiGraph:
    """Step 1: a vertex for each face, and a red edge across each edge of the support."""
    planar, embedding = nx.check_planarity(support)
    if not planar or not nx.is_connected(support):
        raise ValueError("the support must be planar and connected")
    red, face_of = nx.MultiGraph(), {}
    for half_edge in embedding.edges:
        if half_edge not in face_of:
            border = set()
            embedding.traverse_face(*half_edge, mark_half_edges=border)
            face_of |= dict.fromkeys(border, len(red))
            red.add_node(len(red))
    for u, v, weight in support.edges(data="weight"):
        red.add_edge(face_of[u, v], face_of[v, u], weight=weight)
    return red


def green_edges(red: nx.MultiGraph) -> dict[tuple[int, int], float]:
    """Step 2: for each two faces, the weight of their lightest domino, if it is below 1."""
    network = nx.MultiDiGraph()
    network.add_nodes_from(red)
    for s, t, weight in red.edges(data="weight"):
        network.add_edges_from([(s, t), (t, s)], capacity=1, weight=round(weight * UNIT))
    green = {}
    for s, t in combinations(sorted(red), 2):
        nx.set_node_attributes(network, dict.fromkeys(red, 0) | {s: -3, t: 3}, "demand")
        try:
            three_paths = nx.network_simplex(network)[0] / UNIT
        except nx.NetworkXUnfeasible:
            continue
        if three_paths - 3 < 1:
            green[s, t] = max(0.0, three_paths - 3)  # only rounding can make it negative
    return green


def lightest_odd_cycle(red: nx.MultiGraph, green: dict[tuple[int, int], float]) -> float:
    """Step 3: the least weight of a cycle with an odd number of green edges, or infinity."""
    doubled = nx.MultiGraph()
    for side in (0, 1):
        for s, t, weight in red.edges(data="weight"):
            doubled.add_edge((s, side), (t, side), weight=weight)
        for (s, t), weight in green.items():
            doubled.add_edge((s, side), (t, 1 - side), weight=weight)
    lightest = float("inf")
    for face, side in doubled:
        if side == 0:
            distance = nx.single_source_dijkstra_path_length(doubled, (face, 0))
            lightest = min(lightest, distance.get((face, 1), lightest))
    return lightest
