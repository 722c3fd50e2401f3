"""A binary heap for Dijkstra's algorithm. Keys are never lowered: push again, skip the stale."""

from typing import NamedTuple

import numpy as np

from dpcutfinder.compiled import subroutine
from dpcutfinder.graphs.arrays import Integers, Reals


class Heap(NamedTuple):
    key: Reals  # the least is key[1]
    item: Integers  # item[0] is the size


@subroutine
def new_heap(capacity: int) -> Heap:
    heap = Heap(np.empty(capacity + 2), np.empty(capacity + 2, np.int64))
    heap.item[0] = 0
    return heap


@subroutine
def push(heap: Heap, key: float, item: int) -> None:
    heap.item[0] += 1
    at = heap.item[0]
    while at > 1 and heap.key[at >> 1] > key:
        heap.key[at], heap.item[at] = heap.key[at >> 1], heap.item[at >> 1]
        at >>= 1
    heap.key[at], heap.item[at] = key, item


@subroutine
def pop(heap: Heap) -> tuple[float, int]:
    least = heap.key[1], heap.item[1]
    key, item = heap.key[heap.item[0]], heap.item[heap.item[0]]
    heap.item[0] -= 1
    size, at = heap.item[0], 1
    while 2 * at <= size:
        child = 2 * at
        if child < size and heap.key[child + 1] < heap.key[child]:
            child += 1
        if heap.key[child] >= key:
            break
        heap.key[at], heap.item[at] = heap.key[child], heap.item[child]
        at = child
    heap.key[at], heap.item[at] = key, item
    return least
