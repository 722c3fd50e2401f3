"""A cheapest assignment of heads to tails among points, with no matrix.

Bertsekas's auction: a tail takes the head that is cheapest with its price, and raises that price
until its second choice is better by a margin. In the end no tail overpays by more than the margin.
Prices only rise, so a tail's short list of heads serves until the price of one that it left out.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from dpcutfinder.clock import Clock, Stopped
from dpcutfinder.compiled import borrowed, kernel, subroutine
from dpcutfinder.geometry.kdtree import KdTree, box_distance
from dpcutfinder.graphs.arrays import Indices, Integers, Reals, wide
from dpcutfinder.model.instance import Instance, metric_of
from dpcutfinder.model.metric import Metric, length

_NOBODY = -1
_LISTED = 8  # heads on a tail's list
_FIRST_MARGIN, _LAST_MARGIN = 0.02, 0.005  # of the extent, and in the end of the mean length
_NARROWING = 5.0  # of the margin, from one auction to the next
_BIDS_PER_CALL = 20_000  # an interrupt waits for the running kernel
_DEEPEST = 128  # nodes on a search's stack


class Market(NamedTuple):
    """All by city, but for `least` and the search's stack."""

    price: Reals  # infinite for a city that is no head
    least: Reals  # by node of the tree: the least price in it
    leaf: Indices
    own: Indices  # the head that a tail may not take
    owner: Indices
    listed: Indices  # a tail's cheapest heads when it last looked, in order,
    lengths: Reals  # the lengths to them,
    values: Reals  # and those with their prices at that time
    stack: Integers
    bounds: Reals  # beside the stack


class Assignment(NamedTuple):
    """With a row for each tail. No length is below the sum of its tail's and its head's duals."""

    heads: Indices
    choices: Indices  # the cheapest heads at the last prices
    tail_duals: Reals
    own_duals: Reals


def assign(
    instance: Instance, tree: KdTree, tails: Indices, own: Indices, clock: Clock
) -> Assignment | None:
    """`own` has a head for each of three or more tails, the only one that it may not take.

    When the clock stops, the last whole auction counts, if there was one.
    """
    metric, market = metric_of(instance), _open_market(tree, tails, own)
    margin, owners = max(1.0, _FIRST_MARGIN * float((tree.high[1] - tree.low[1]).max())), None
    with suppress(Stopped):
        while True:
            market.owner[:], waiting = _NOBODY, tails.copy()
            while len(waiting):
                clock.check()
                waiting = waiting[: _bid(metric, tree, market, waiting, margin, _BIDS_PER_CALL)]
            owners = market.owner[own]
            legs = instance.lengths(owners, own)[(owners != metric.hub) & (own != metric.hub)]
            if margin <= (enough := _LAST_MARGIN * max(1.0, float(legs.mean()))):
                break
            margin /= min(_NARROWING, 1.1 * margin / enough)
    if owners is None:
        return None
    heads = np.empty(instance.cities, np.int32)
    heads[owners] = own
    _renew_lists(metric, tree, market, tails)
    duals = market.values[tails, 0], -market.price[own]
    return Assignment(heads[tails], market.listed[tails], *duals)


def _open_market(tree: KdTree, tails: Indices, own: Indices) -> Market:
    n, nodes, width = len(tree.order), len(tree.first), min(_LISTED, len(tails) - 1)
    price, least = np.full(n, np.inf), np.full(nodes, np.inf)
    leaf, barred = np.empty(n, np.int32), np.full(n, _NOBODY, np.int32)
    price[own], barred[tails], leaves = 0, own, np.arange(nodes // 2, nodes)
    leaf[tree.order] = np.repeat(leaves, tree.last[leaves] - tree.first[leaves])
    above = leaf[own]
    while above[0]:
        least[above], above = 0, above >> 1
    lists = np.zeros((n, width), np.int32), np.zeros((n, width)), np.full((n, width), -np.inf)
    stack = np.zeros(_DEEPEST, np.int64), np.zeros(_DEEPEST)
    return Market(price, least, leaf, barred, np.empty(n, np.int32), *lists, *stack)


@kernel
def _bid(
    metric: Metric, tree: KdTree, market: Market, waiting: Indices, margin: float, bids: int
) -> int:
    """Let the last of the waiting tails bid, so many times. Gives how many still wait."""
    count = len(waiting)
    for _ in range(bids):
        if count == 0:
            break
        tail = wide(waiting[count - 1])
        head, best, second = _two_best(market, tail)
        if best > market.values[tail, -1]:
            _renew_list(metric, tree, market, tail, margin / 2)
            head, best, second = _two_best(market, tail)
        _raise_price(tree, market, head, min(second, market.values[tail, -1]) - best + margin)
        waiting[count - 1], market.owner[head] = market.owner[head], tail
        count -= int(waiting[count - 1] == _NOBODY)
    return count


@kernel
def _renew_lists(metric: Metric, tree: KdTree, market: Market, tails: Indices) -> None:
    for tail in tails:
        _renew_list(metric, tree, market, wide(tail), 0.0)


@subroutine
def _two_best(market: Market, tail: int) -> tuple[int, float, float]:
    """The cheapest listed head at the present prices, its value, and the next value."""
    market = borrowed(market)
    head, best, second = _NOBODY, np.inf, np.inf
    for k in range(market.listed.shape[1]):
        value = market.lengths[tail, k] + market.price[market.listed[tail, k]]
        second = min(second, max(best, value))
        if value < best:
            head, best = wide(market.listed[tail, k]), value
    return head, best, second


@subroutine
def _renew_list(metric: Metric, tree: KdTree, market: Market, tail: int, tolerance: float) -> None:
    """Any head that is left out is dearer than the last on the list, but for the tolerance."""
    metric, tree, market = borrowed((metric, tree, market))
    listed, lengths, values = market.listed, market.lengths, market.values
    stack, bounds = market.stack, market.bounds
    last, leaves = values.shape[1] - 1, len(tree.first) // 2
    for k in range(last + 1):
        values[tail, k] = np.inf
    stack[0], bounds[0], size = 1, -np.inf, 1
    while size > 0:
        size -= 1
        node = stack[size]
        if bounds[size] - tree.slack + tolerance >= values[tail, last]:
            continue
        if node < leaves:
            left = box_distance(tree, 2 * node, tail) + market.least[2 * node]
            right = box_distance(tree, 2 * node + 1, tail) + market.least[2 * node + 1]
            nearer = int(right < left)
            stack[size], bounds[size] = 2 * node + 1 - nearer, max(left, right)
            stack[size + 1], bounds[size + 1] = 2 * node + nearer, min(left, right)
            size += 2
            continue
        for place in range(tree.first[node], tree.last[node]):
            head = wide(tree.order[place])
            if head == market.own[tail] or market.price[head] >= values[tail, last]:
                continue
            leg, k = length(metric, tail, head), last
            value = leg + market.price[head]
            if value < values[tail, last]:
                while k > 0 and values[tail, k - 1] > value:
                    values[tail, k], lengths[tail, k] = values[tail, k - 1], lengths[tail, k - 1]
                    listed[tail, k] = listed[tail, k - 1]
                    k -= 1
                values[tail, k], lengths[tail, k], listed[tail, k] = value, leg, head


@subroutine
def _raise_price(tree: KdTree, market: Market, head: int, rise: float) -> None:
    tree, market = borrowed((tree, market))
    node, least = wide(market.leaf[head]), np.inf
    was_least = market.price[head] <= market.least[node]
    market.price[head] += rise
    if not was_least:
        return
    for place in range(tree.first[node], tree.last[node]):
        least = min(least, market.price[tree.order[place]])
    while node > 0 and least > market.least[node]:
        market.least[node] = least
        least = min(least, market.least[node ^ 1])
        node >>= 1
