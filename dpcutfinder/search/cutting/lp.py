"""The embedded LP, made to stand for all edges and all subtour constraints."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

from dpcutfinder.backends.program import Program, Solution
from dpcutfinder.backends.protocol import Relaxation
from dpcutfinder.cuts.inequality import Inequality
from dpcutfinder.cuts.intervals import affordable
from dpcutfinder.errors import BackendError
from dpcutfinder.graphs.arrays import Indices, Reals
from dpcutfinder.graphs.edges import among, distinct_edges
from dpcutfinder.model.point import Point
from dpcutfinder.model.proof import Duals
from dpcutfinder.parameters import tuned
from dpcutfinder.pricing.one_tree import price_lp
from dpcutfinder.pricing.pricer import Pricer
from dpcutfinder.search.context import Context
from dpcutfinder.search.cutting.pace import PricingPace
from dpcutfinder.search.cutting.separation import credit_separators, separate_subtours
from dpcutfinder.search.primal.heuristics import Costed

_ZERO = 1e-7
_NO_EDGES = np.zeros((0, 2), np.int32)
_STRETCHES = (1e1, 1e3, 1e5, 1e7)  # of a ray, in cutoffs

Report = Callable[[Duals, Fraction], None]


class ExactLp:
    """Each exact bound goes to `report` as soon as it is known, even in mid `optimise`.

    The edges `kept` never leave the program. A bound above `cutoff()` ends the work.
    """

    def __init__(
        self,
        context: Context,
        program: Program,
        pricer: Pricer,
        report: Report,
        cutoff: Callable[[], float] = lambda: math.inf,
        kept: Indices = _NO_EDGES,
    ) -> None:
        self._context, self.program, self._pricer = context, program, pricer
        self._report, self.cutoff, self._kept = report, cutoff, kept
        self._clock = context.clock
        self.bound: Fraction | float = -math.inf  # the best so far
        self._mark, self._standstill = -math.inf, 0  # its last real rise, and the purges since
        self._priced_since_purge = False
        self._pace = PricingPace(context)
        self._dear = False  # was the last solve
        self._solution: Solution | None = None  # of the program as it stands
        self._due: tuple[Sequence[Inequality], Indices] = [], _NO_EDGES
        self.costed = Costed(program.edges, np.zeros(len(program.edges)))

    def add(self, cuts: Sequence[Inequality]) -> None:
        (subtours, edges), self._due = self._due, ([], _NO_EDGES)
        self.purge()
        self._change([*subtours, *cuts], edges)

    def cuts(self) -> list[Inequality]:
        return self.program.cuts

    def optimise(self, lazy: bool = False) -> Relaxation | None:
        """If `lazy`, it solves once, unless another solve is cheap or missing edges hold it back.

        The subtour cuts and edges that are then due join the next `add`.
        """
        exact, ending, cutoff, solves = False, False, self.cutoff(), 0
        while True:
            solves += 1
            stop = math.inf if exact else cutoff + 0.01
            solution = self._solve(stop, exact=exact or ending, many_steps=solves == 1)
            if solution.value == math.inf:
                self._solution = None
                if (edges := self._price_ray(solution.multipliers, cutoff)) is None:
                    return None
                self._change([], edges)
                continue
            point, passed = self._point(solution), solution.value > cutoff
            cuts, edges = [] if passed else self._subtours(point, lazy), _NO_EDGES
            integral = len(point.x) == point.cities  # no other separator could cut it
            patient, purging = solves < tuned.lagging_solves, solves % tuned.purge_every == 0
            again = cuts and patient and (integral or not self._dear)
            claimed = passed or (not cuts and (integral or not lazy))
            resting = not again if lazy else purging
            if claimed or (resting and self._pace.is_due(solution.value)):
                bound, edges = self._price(solution.multipliers)
                if bound > cutoff:
                    return None
                if passed and solution.optimal:
                    cuts = self._subtours(point, lazy)
                self._pace.priced(solution.value, float(bound))
            self.costed = Costed(self.program.edges, solution.reduced_costs)
            lagging = len(edges) and patient and (integral or self._standstill)
            if lazy and not (again or lagging or passed):
                self._due = cuts, edges
                return Relaxation(point, solution.value, settled=False)
            if not cuts and not len(edges):
                # Against a cutoff, the perturbation matters only where it could tip the balance.
                clear = solution.value + 1 + point.cities * self.program.tolerance < cutoff
                if exact or solution.exact or (clear and cutoff < math.inf):
                    self._due = [], _NO_EDGES
                    return Relaxation(point, solution.value)
                exact = True
            elif purging:
                self.purge()
            # A few steps cannot stall on ties, and they may be the last.
            ending = not lazy and cutoff == math.inf and len(cuts) + len(edges) <= tuned.few_changes
            self._change(cuts, edges)

    def attempt(self) -> Relaxation | None:
        """As `optimise`, for a program with decisions that the pricer knows nothing of."""
        try:
            return self.optimise()
        except BackendError:  # they leave no point, which a ray then cannot prove
            return None

    def _solve(self, cutoff: float, *, exact: bool, many_steps: bool) -> Solution:
        solution = self._solution = self.program.solve(cutoff, exact=exact, many_steps=many_steps)
        self._context.scheduler.charge("LP", solution.work)
        self._pace.count_solve()
        self._dear = solution.work >= tuned.cheap_solve
        is_ray = solution.value == math.inf  # which gains nothing
        duals = 0 * solution.multipliers if is_ray else solution.multipliers
        credit_separators(self._context, self.program.cuts, duals)
        return solution

    def _subtours(self, point: Point, lazy: bool) -> list[Inequality]:
        return separate_subtours(
            self._context, point, self.program.cuts, lazy=lazy, dear=self._dear
        )

    def _change(self, cuts: Sequence[Inequality], edges: Indices) -> None:
        self._solution = None
        if not cuts and not len(edges):
            return
        with self._clock.phase("rows"):
            add_edges(self.program, edges)
            if cuts := self._context.pool.new_to(self.program.cuts, cuts):
                self.program.add_cuts(cuts)

    def _point(self, solution: Solution) -> Point:
        support = (solution.x > _ZERO).nonzero()[0]
        x = np.minimum(solution.x[support], 1.0)
        return Point(self.program.instance.cities, self.program.edges.take(support, axis=0), x)

    def _price(self, multipliers: Reals) -> tuple[Fraction, Indices]:
        """Report and give the bound of these duals, with edges that would improve the LP."""
        program, tolerance = self.program, self.program.tolerance
        with self._clock.phase("pricing"):
            priced = price_lp(self._pricer, *program.duals(multipliers), program.edges)
        self._context.scheduler.charge("pricing", priced.work)
        self._priced_since_purge = True
        self.bound = max(self.bound, priced.bound)
        self._report(priced.duals, priced.bound)
        if float(priced.bound) > self._mark + tolerance:
            self._mark, self._standstill = float(priced.bound), 0
        if not len(priced.edges):
            return priced.bound, _NO_EDGES
        order = priced.costs.argsort(kind="stable")[: program.instance.cities]
        edges = priced.edges[order[priced.costs[order] < -tolerance]]
        room = tuned.new_entries * program.instance.cities
        return priced.bound, affordable(edges, program.cuts, room)

    def _price_ray(self, ray: Reals, cutoff: float) -> Indices | None:
        """Follow an infeasible LP's dual ray until it finds edges, or passes the cutoff: None."""
        ray = ray / max(1e-30, np.abs(ray).max())
        size = 1 + abs(cutoff) if cutoff < math.inf else self.program.unit * len(ray)
        for stretch in _STRETCHES:
            bound, edges = self._price(ray * stretch * size)
            if bound > cutoff:
                return None
            if len(edges):
                return edges
        raise BackendError(
            "the LP solver calls a program infeasible, but its ray does not prove it"
        )

    def purge(self) -> None:
        """Drop idle rows and columns. The basis survives.

        Both may stay idle for longer while the bound stands still, which rules out cycling.
        """
        program, solution = self.program, self._solution
        if solution is None or not solution.optimal:
            return
        self._standstill += self._priced_since_purge
        self._solution, self._priced_since_purge = None, False
        age = tuned.idle_age + self._standstill // 2
        with self._clock.phase("rows"):
            program.grow_older(solution, program.tolerance)
            self._context.pool.retire(program, age)
            room = int(tuned.columns_per_city * program.instance.cities) + tuned.spare_columns
            costs = solution.reduced_costs
            old = (program.upper == 0) & (program.edge_age > 0)
            if len(costs) > 1.1 * room:
                old |= (costs > np.partition(costs, room)[room]) & (program.edge_age >= age)
            if np.count_nonzero(old):
                program.drop_edges(old & ~among(program.edges, self._kept))


def add_edges(program: Program, edges: Indices) -> None:
    """Add those that are new to it."""
    if len(edges) and len(edges := distinct_edges(edges[~among(edges, program.edges)])):
        program.add_edges(edges)


def restrict(program: Program, forced: Indices, allowed: Indices) -> None:
    """Hold some edges at 1, and all but those allowed at 0, in place of those held before."""
    add_edges(program, forced)
    program.lower = among(program.edges, forced).astype(float)
    program.upper = among(program.edges, allowed).astype(float)
