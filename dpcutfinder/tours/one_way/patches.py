"""Joining the cycles of an assignment: two tails in different cycles swap their heads."""

import numpy as np

from dpcutfinder.compiled import kernel, subroutine
from dpcutfinder.graphs.arrays import Flags, Indices, wide
from dpcutfinder.graphs.graph import components
from dpcutfinder.model.instance import Instance

_SHARE = 0.25  # of the swaps between cycles: the cheapest, which a round tries


def patched(
    instance: Instance,
    tails: Indices,
    own: Indices,
    after: Indices,
    choices: Indices,
) -> Indices:
    """The stroke after each, in one cycle. They are numbered as in `tails` and `own`.

    A swap gives a stroke one of its `choices`, or is with the next by number, which should be near.
    """
    count, after = len(tails), after.copy()
    strokes = np.arange(count, dtype=np.int32)
    cycle = components(count, np.column_stack([strokes, after]))
    choosers, chosen = strokes.repeat(choices.shape[1]), choices.ravel()
    links = np.column_stack([strokes[:-1], strokes[1:]])
    while len(links := links[cycle[links[:, 0]] != cycle[links[:, 1]]]):
        apart = cycle[choosers] != cycle[chosen]
        choosers, chosen = choosers[apart], chosen[apart]
        before = np.argsort(after).astype(np.int32)
        swaps = np.concatenate([np.column_stack([choosers, before[chosen]]), links])
        new = instance.lengths(tails[swaps], own[after[swaps[:, ::-1]]])
        costs = (new - instance.lengths(tails[swaps], own[after[swaps]])).sum(axis=1)
        cheapest = np.argsort(costs, kind="stable")[: 1 + int(_SHARE * len(costs))]
        joined = np.arange(count, dtype=np.int32)
        _swap(swaps[cheapest], after, cycle, joined, np.zeros(count, np.bool_))
        cycle = joined[cycle]
    return after


@kernel
def _swap(swaps: Indices, after: Indices, cycle: Indices, joined: Indices, used: Flags) -> None:
    """Make each swap that joins two cycles at the cost known. `joined` maps old cycles to new."""
    for s in range(len(swaps)):
        u, v = swaps[s, 0], swaps[s, 1]
        one, other = _root(joined, wide(cycle[u])), _root(joined, wide(cycle[v]))
        if one != other and not (used[u] or used[v]):
            after[u], after[v] = after[v], after[u]
            joined[one], used[u], used[v] = other, True, True
    for old in range(len(joined)):
        joined[old] = _root(joined, old)


@subroutine
def _root(joined: Indices, cycle: int) -> int:
    while joined[cycle] != cycle:
        joined[cycle] = joined[joined[cycle]]
        cycle = wide(joined[cycle])
    return cycle
