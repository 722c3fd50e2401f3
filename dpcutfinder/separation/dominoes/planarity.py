"""The left-right planarity test of de Fraysseix and Rosenstiehl, and the faces that it yields.

A depth-first search orients the edges. The graph is planar when its back edges can be given sides,
left or right of the tree, so that no two cross. Graphs must be simple; they may be disconnected.
"""

from typing import NamedTuple

import numpy as np

from dpcutfinder.compiled import borrowed, kernel, subroutine
from dpcutfinder.graphs.arrays import Indices
from dpcutfinder.graphs.graph import Graph, bucket_sort

NONE = -1


class _Palm(NamedTuple):
    """The oriented graph, and what the test learns about it."""

    height: Indices  # by vertex
    parent: Indices  # by vertex: the tree edge into it
    cursor: Indices  # by vertex: how far a search has got among its edges
    tail: Indices  # the rest is by edge
    head: Indices
    low: Indices  # the least height to which a back edge returns from it
    low2: Indices  # the second least
    depth: Indices  # edges with a smaller one enclose those with a larger
    low_edge: Indices  # a back edge that returns to `low`
    bottom: Indices  # the stack's size when the edge was entered
    ref: Indices  # its side is that of this edge, unless flipped
    flipped: Indices
    stack: Indices  # conflict pairs: lowest and highest back edge on the left, then on the right


def is_planar(graph: Graph) -> bool:
    return conflict(graph) == NONE


@kernel
def conflict(graph: Graph) -> int:
    """NONE for a planar graph, else the vertex at which the test failed."""
    return _test(graph)[0]


@kernel
def faces(graph: Graph) -> tuple[int, Indices]:
    """The number of faces of a planar graph, and the two beside each edge."""
    palm = _test(graph)[1]
    m = len(graph.x)
    chain = palm.bottom
    for e in range(m):
        size, at = 0, e
        while palm.ref[at] != NONE:
            chain[size], at = at, palm.ref[at]
            size += 1
        for i in range(size - 1, -1, -1):
            palm.flipped[chain[i]] ^= palm.flipped[palm.ref[chain[i]]]
            palm.ref[chain[i]] = NONE
        palm.depth[e] = 2 * graph.n + (-palm.depth[e] if palm.flipped[e] else palm.depth[e])
    start, out = _edges_by_depth(palm)
    around = np.empty((2 * m, 2), np.int32)
    _rotate(palm, start, out, around)
    beside = np.empty((m, 2), np.int32)
    count = 0
    for first in range(2 * m):
        half = first
        count += around[half ^ 1, 1] != NONE
        while around[half ^ 1, 1] != NONE:
            beside[half >> 1, half & 1] = count - 1
            following = around[half ^ 1, 1]
            around[half ^ 1, 1], half = NONE, following
    return count, beside


@subroutine
def _test(graph: Graph) -> tuple[int, _Palm]:
    n, m = graph.n, len(graph.x)
    v, e = np.empty((3, n), np.int32), np.empty((9, m), np.int32)
    stack = np.empty((m + 1, 4), np.int32)
    palm = _Palm(v[0], v[1], v[2], e[0], e[1], e[2], e[3], e[4], e[5], e[6], e[7], e[8], stack)
    _orient(graph, palm)
    start, out = _edges_by_depth(palm)
    return _assign_sides(palm, start, out), palm


@subroutine
def _orient(graph: Graph, palm: _Palm) -> None:
    height, parent, cursor, tail, head, low, low2, depth = palm[:8]
    for v in range(graph.n):
        height[v], parent[v], cursor[v] = NONE, NONE, graph.start[v]
    for e in range(len(tail)):
        tail[e], palm.ref[e], palm.flipped[e] = NONE, NONE, 0
    for root in range(graph.n):
        if height[root] != NONE:
            continue
        v, height[root] = root, 0
        while v != root or cursor[v] < graph.start[v + 1]:
            if cursor[v] < graph.start[v + 1]:
                e, w = graph.edge[cursor[v]], graph.head[cursor[v]]
                cursor[v] += 1
                if tail[e] != NONE:
                    continue
                tail[e], head[e], low[e], low2[e] = v, w, height[v], height[v]
                if height[w] == NONE:
                    parent[w], height[w], v = e, height[v] + 1, w
                    continue
                low[e] = height[w]
            else:
                e = parent[v]
                v = tail[e]
            depth[e] = 2 * low[e] + (low2[e] < height[v])
            up = parent[v]
            if up != NONE:
                if low[e] < low[up]:
                    low[up], low2[up] = low[e], min(low[up], low2[e])
                else:
                    low2[up] = min(low2[up], low[e] if low[e] > low[up] else low2[e])


@subroutine
def _edges_by_depth(palm: _Palm) -> tuple[Indices, Indices]:
    """Each vertex's outgoing edges, by rising depth. The cursors are set to the first."""
    n = len(palm.height)
    by_depth = bucket_sort(palm.depth, 4 * n + 1)[1]
    tails = np.empty(len(by_depth), np.int32)
    for i in range(len(tails)):
        tails[i] = palm.tail[by_depth[i]]
    start, out = bucket_sort(tails, n)
    for i in range(len(out)):
        out[i] = by_depth[out[i]]
    for v in range(n):
        palm.cursor[v] = start[v]
    return start, out


@subroutine
def _assign_sides(palm: _Palm, start: Indices, out: Indices) -> int:
    parent, cursor, stack = palm.parent, palm.cursor, palm.stack
    for root in range(len(parent)):
        if parent[root] != NONE:
            continue
        v, size = root, 0
        while v != root or cursor[v] < start[v + 1]:
            if cursor[v] < start[v + 1]:
                e = out[cursor[v]]
                cursor[v] += 1
                palm.bottom[e] = size
                if parent[palm.head[e]] == e:
                    v = palm.head[e]
                    continue
                palm.low_edge[e] = e
                stack[size, 0], stack[size, 1], stack[size, 2], stack[size, 3] = NONE, NONE, e, e
                size += 1
            else:
                e = parent[v]
                v = palm.tail[e]
                size = _drop_returns(palm, e, size)
            if palm.low[e] < palm.height[v]:
                if e == out[start[v]]:
                    palm.low_edge[parent[v]] = palm.low_edge[e]
                else:
                    size = _constrain(palm, e, size)
                    if size == NONE:
                        return v
    return NONE


@subroutine
def _constrain(palm: _Palm, e: int, size: int) -> int:
    """Set e's back edges against its elder siblings'. Gives the stack's size, or NONE."""
    palm = borrowed(palm)
    stack, low, ref = palm.stack, palm.low, palm.ref
    up = palm.parent[palm.tail[e]]
    left_low = left_high = right_low = right_high = NONE
    while size > palm.bottom[e]:
        size -= 1
        if stack[size, 0] != NONE and stack[size, 2] != NONE:
            return NONE
        side = 0 if stack[size, 0] != NONE else 2
        if low[stack[size, side]] <= low[up]:
            ref[stack[size, side]] = palm.low_edge[up]
            continue
        if right_low == NONE:
            right_high = stack[size, side + 1]
        else:
            ref[right_low] = stack[size, side + 1]
        right_low = stack[size, side]
    while size:
        left = stack[size - 1, 1] != NONE and low[stack[size - 1, 1]] > low[e]
        right = stack[size - 1, 3] != NONE and low[stack[size - 1, 3]] > low[e]
        if left and right:
            return NONE
        if not left and not right:
            break
        size -= 1
        side = 0 if left else 2
        if right_low != NONE:
            ref[right_low] = stack[size, 3 - side]
        if stack[size, 2 - side] != NONE:
            right_low = stack[size, 2 - side]
        if left_low == NONE:
            left_high = stack[size, side + 1]
        else:
            ref[left_low] = stack[size, side + 1]
        left_low = stack[size, side]
    stack[size, 0], stack[size, 1] = left_low, left_high
    stack[size, 2], stack[size, 3] = right_low, right_high
    return size + (left_low != NONE or right_low != NONE)


@subroutine
def _drop_returns(palm: _Palm, e: int, size: int) -> int:
    """Leaving tree edge e, forget the back edges that end at its tail. Gives the stack's size."""
    palm = borrowed(palm)
    stack, low, ref = palm.stack, palm.low, palm.ref
    u = palm.tail[e]
    while size:
        left, right = stack[size - 1, 0], stack[size - 1, 2]
        lowest = min(low[right if left == NONE else left], low[left if right == NONE else right])
        if lowest != palm.height[u]:
            break
        size -= 1
        if left != NONE:
            palm.flipped[left] = 1
    if size:
        top = size - 1
        for side in range(0, 4, 2):
            while stack[top, side + 1] != NONE and palm.head[stack[top, side + 1]] == u:
                stack[top, side + 1] = ref[stack[top, side + 1]]
            if stack[top, side + 1] == NONE and stack[top, side] != NONE:
                ref[stack[top, side]], palm.flipped[stack[top, side]] = stack[top, 2 - side], 1
                stack[top, side] = NONE
        if low[e] < palm.height[u]:
            left, right = stack[top, 1], stack[top, 3]
            ref[e] = left if left != NONE and (right == NONE or low[left] > low[right]) else right
    return size


@subroutine
def _rotate(palm: _Palm, start: Indices, out: Indices, around: Indices) -> None:
    """Link each half-edge (2e at e's tail, 2e + 1 at its head) to those before and after it."""
    parent, cursor = palm.parent, palm.cursor
    leftmost, current = palm.low, palm.height  # by edge and by vertex; the test is done with them
    for v in range(len(parent)):
        last = 2 * parent[v] + 1 if parent[v] != NONE else NONE
        first = last
        for i in range(start[v], start[v + 1]):
            if last == NONE:
                first = 2 * out[i]
            else:
                around[last, 1], around[2 * out[i], 0] = 2 * out[i], last
            last = 2 * out[i]
        if last != NONE:
            around[last, 1], around[first, 0] = first, last
    for root in range(len(parent)):
        v = root
        while parent[root] == NONE and (v != root or cursor[v] < start[v + 1]):
            if cursor[v] == start[v + 1]:
                v = palm.tail[parent[v]]
                continue
            e = out[cursor[v]]
            cursor[v] += 1
            w = palm.head[e]
            if parent[w] == e:
                current[v], leftmost[e], v = e, 2 * e, w
                continue
            before = 2 * current[w]
            if palm.flipped[e]:
                before = around[leftmost[current[w]], 0]
                leftmost[current[w]] = 2 * e + 1
            after = around[before, 1]
            around[2 * e + 1, 0], around[2 * e + 1, 1] = before, after
            around[before, 1] = around[after, 0] = 2 * e + 1
