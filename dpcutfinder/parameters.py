"""The tuned numbers of the search. They are private, and no bound depends on them.

Each has its value, and then a range within which any value must give a right answer: the tests draw
from there. Work is counted in steps, scaled to about a microsecond each. A number that is compiled
into a kernel, or that converts steps into work, stands beside that code instead.
"""

from typing import NamedTuple, TypeVar, cast

T = TypeVar("T", int, float)


class Knob(NamedTuple):
    value: float
    least: float
    most: float


def _knob(value: T, least: T, most: T) -> T:
    return cast(T, Knob(value, least, most))


class Parameters:
    # Which method takes an instance, by its number of cities.
    simplex_from = _knob(10, 3, 10)  # HiGHS does smaller ones at once, with nothing to compile
    first_order_from = _knob(2800, 5, 2800)  # the run begins with the first-order phase
    far_short_from = _knob(600, 5, 600)  # it also follows a subtour bound that falls far short,
    far_short = _knob(3.0, 0.0, 10.0)  # which is by so many percent
    huge_from = _knob(20_000, 5, 20_000)  # that phase does not wait for the exact subtour bound

    # Nested subtour constraints.
    spanning_tree_from = _knob(100, 4, 100)  # cities; a run then begins with its bound and cuts
    listed_to = _knob(40, 1, 40)  # cities in an interval; a longer one is kept by its two ends
    cluster_distance = _knob(4.0, 1.0, 8.0)  # of a first row's set from the rest, in its own edges
    nested_pairs = _knob(5000, 0, 5000)  # per city, in the binding sets; then a 1-tree prices them
    pairs_by_nodes = _knob(5000, 0, 5000)  # the same in any cuts; then boxes of cities are priced
    tree_passes = _knob(2, 1, 4)  # of pricing, each of which may bring edges for a better 1-tree
    new_entries = _knob(5, 1, 20)  # per city, that new columns may have in the intervals' rows

    # The exact LP.
    sparse_steps_from = _knob(500, 0, 500)  # rows; with fewer, a dense simplex step is as cheap
    first_neighbours = _knob(5, 1, 8)  # of each city, as its first columns
    purge_every = _knob(4, 1, 8)  # solves between pricings and purges, while subtour cuts come
    idle_age = _knob(3, 1, 6)  # purges that find a row or a column idle before it goes
    least_retired = _knob(16, 1, 16)  # rows that go at a time
    columns_per_city = _knob(2.5, 0.0, 4.0)  # that stay even when idle
    spare_columns = _knob(50, 0, 50)  # and so many more
    lagging_solves = _knob(3, 1, 5)  # of a lazy round, while missing edges hold the bound back
    lazy_violation = _knob(0.02, 1e-5, 0.5)  # the least of a subtour cut in a lazy round
    cheap_solve = _knob(4000, 0, 4000)  # work; after less, such cuts are worth a solve of their own
    few_changes = _knob(4, 0, 8)  # new rows and columns, after which costs are not perturbed
    pricing_pause = _knob(4, 0, 6)  # solves on the way to a proof that may go unpriced,
    stale_work = _knob(150_000, 0, 150_000)  # within so much work,
    lag_share = _knob(0.5, 0.0, 2.0)  # unless missing edges cost the bound this share of the gap

    # A separation round, and the pool.
    cuts_per_city = _knob(0.2, 0.0, 1.0)  # that a round may add
    least_cuts = _knob(60, 1, 60)  # that it may add in any case
    few_cuts = _knob(6, 1, 10)  # with fewer, the separators that were passed over run too
    crowding = _knob(8.0, 1.0, 16.0)  # chosen cuts per edge, on average over a cut's edges
    star_bonus = _knob(1.4, 0.5, 3.0)  # on its score: it does the work of a comb for each handle
    pool_per_city = _knob(600, 0, 600)  # integers, over the tables of the cuts in the pool
    table_lifetime = _knob(12, 1, 12)  # nodes; a cut unused for twice as many loses its table
    tight_slack = _knob(0.01, 0.0, 1.0)  # the most of a row that is tightened
    near_slack = _knob(0.5, 0.0, 2.0)  # the most of a row from which a star or a move starts
    pool_move_slack = _knob(0.3, 0.0, 2.0)  # the same for a move, from the pool
    pool_star_slack = _knob(1.0, 0.0, 2.0)  # and for a star
    star_seeds = _knob(0.5, 0.0, 1.0)  # from each source, per cut that the round may add
    least_star_seeds = _knob(10, 1, 10)  # and so many more

    # Tall stars.
    tall_after = _knob(
        1_000_000, 0, 1_000_000
    )  # of the bound's work, in the simplex method's rounds
    path_value = _knob(0.9, 0.6, 0.999)  # the least of an edge in a path that they are sought along
    tall_from = _knob(12, 2, 12)  # gaps, in one of a star's teeth at least
    tall_handles = _knob(32, 2, 64)  # at most
    tall_teeth = _knob(9, 3, 15)  # at most
    tall_atoms = _knob(130, 6, 200)  # about, at most; a star's table has their square
    tall_bands = _knob(100, 1, 100)  # stars on gaps of ever less length, for one set
    tall_per_city = _knob(0.02, 0.0, 0.2)  # that a round may add, along each set of paths
    least_tall = _knob(60, 1, 60)  # and so many more
    tall_passes = _knob(4, 1, 4)  # of the search for odd cuts
    tall_violation = _knob(0.02, 0.01, 0.5)  # the least, per handle
    tooth_room = _knob(0.6, 0.0, 1.0)  # the cost per handle up to which a tooth takes more gaps
    crossing_grid = _knob(5, 1, 100)  # on it, gaps are crossed alike, and the longest go first

    # The separators' turns.
    yield_memory = _knob(0.7, 0.1, 0.9)  # what is left of a gain or of work after each later turn
    keenness = _knob(0.5, 0.1, 2.0)  # turns per round, of one that yields as the whole loop does
    least_turns = _knob(0.1, 0.05, 1.0)  # per round, so that an idle separator can come back
    most_credit = _knob(0.5, 0.0, 1.0)  # turns that may be saved up
    turn_work = _knob(300.0, 1.0, 1000.0)  # charged for a turn, even if it finds nothing
    round_work = _knob(3000.0, 0.0, 3000.0)  # of any round, beside what its parts count
    refining_from = _knob(15_000, 0, 15_000)  # work; until then, those that refine cuts wait
    sums_delay = _knob(6, 0, 6)  # rounds at 1,000 cities; from the first sums no star can grow

    # The root stalls when so many rounds close only this share of the gap.
    stall_rounds, stall_share = _knob(6, 1, 6), _knob(0.04, 0.01, 0.5)  # as a rule
    patient_rounds, patient_share = _knob(15, 1, 15), _knob(1e-3, 1e-3, 0.5)  # under a limit
    brief_rounds, brief_share = _knob(3, 1, 3), _knob(0.15, 0.01, 0.5)  # if branching follows
    branchable_gap = _knob(1.0, 0.0, 100.0)  # percent; under it, the root may be brief

    # Cutting or branching.
    tailing_rounds = _knob(2, 1, 4)  # over which cutting is judged
    brisk_share = _knob(0.2, 0.01, 10.0)  # of the gap; cutting goes on while they close as much
    most_idle_workers = _knob(3, 0, 3)  # that count; a branch too early doubles all later work

    # Strong branching.
    edge_candidates = _knob(7, 0, 7)  # by their pseudo-costs; one at least, if there is no set
    set_candidates = _knob(12, 0, 12)  # among single-linkage clusters
    one_way_sets = _knob(16, 0, 16)  # the same, under one-way lengths
    one_way_pairs = _knob(10, 0, 10)  # and sets of two cities, which a tour joins either way or not
    first_probe_steps = _knob(15, 1, 15)  # of the simplex method, for each side of a candidate
    finalists = _knob(5, 1, 5)  # candidates that are probed again
    second_probe_steps = _knob(70, 1, 70)  # for each side of those
    untried_quantile = _knob(0.75, 0.0, 1.0)  # of the known pseudo-costs, for an untried edge

    # The tree.
    most_live_edges = _knob(10**7, 10**6, 10**7)  # with more, the gap is too wide for branching
    kept_warm_starts = _knob(3_000_000, 0, 3_000_000)  # cities, over the LPs that open nodes keep

    # Primal heuristics.
    guided_every = _knob(4, 1, 8)  # rounds between searches near the LP's point
    guided_from = _knob(40_000, 0, 40_000)  # of the bound's work; a shorter proof finds the tour
    guided_kicks = _knob(0.1, 0.0, 1.0)  # per city, in each of those
    one_way_kicks = _knob(1.0, 0.0, 1.0)  # the same at 1,000 ways in and out, which breed poorly
    node_kicks = _knob(0.05, 0.0, 1.0)  # per city, in the search before a branch
    last_searches = _knob(3, 0, 3)  # as the root ends; several short ones beat a long one
    last_kicks = _knob(5000, 0, 5000)  # in each of those, and at most one per city
    dive_gap = _knob(0.02, 0.0, 100.0)  # percent; under it, the root ends with a dive
    dive_steps = _knob(10, 1, 10)  # edges that a dive holds or bans
    dive_value = _knob(0.6, 0.1, 0.9)  # it takes the edge whose value is nearest this
    breeding_from = _knob(300_000, 0, 300_000)  # of the bound's work; most small runs end sooner
    least_breeding = _knob(40_000, 100, 40_000)  # work in one turn
    breeding_share = _knob(0.2, 0.0, 1.0)  # of the bound's work, at 1,000 cities
    breeding_patience = _knob(300, 1, 300)  # work per city with no better tour, which halves that

    # The first-order phase.
    rough_neighbours = _knob(5, 1, 8)  # of each city, as its first columns
    dual_step = _knob(0.1, 0.01, 1.0)  # of the lengths in a row
    rough_steps = _knob(200, 5, 200)  # in a round
    rough_known = _knob(4.0, 1.0, 6.0)  # edges per city whose reduced costs are watched
    rough_columns = _knob(3.0, 1.0, 4.0)  # those of them that take part
    rough_handed_on = _knob(2.0, 1.0, 4.0)  # and those that the exact LP gets
    rough_negligible = _knob(0.02, 0.0, 1.0)  # of the gap: missing edges that need no more passes
    rough_idle_age = _knob(3, 1, 4)  # rounds without a dual, after which a cut goes
    rough_violation = _knob(0.02, 0.001, 0.2)  # the least of a cut; less may be the point's error
    rough_whole = _knob(0.03, 0.001, 0.2)  # this close to 0 or 1, a value is taken to be there
    rough_grid = _knob(24, 2, 48)  # values are rounded to it, as a flow takes a search for each
    rough_subtour_violation = _knob(0.1, 0.01, 0.5)  # the least on that grid
    subtour_region = _knob(10_000, 5, 10_000)  # cities that are separated together
    domino_region = _knob(2000, 5, 2000)  # the same for DP cuts
    subtour_rounds = _knob(2, 1, 4)  # with subtour cuts alone, at least
    most_subtour_rounds = _knob(20, 1, 20)  # and at most
    huge_subtour_rounds = _knob(2, 1, 20)  # or on a huge instance
    subtours_settled = _knob(0.02, 1e-3, 0.5)  # of the gap: a round that gains less ends those
    rough_tours_from = _knob(4, 0, 4)  # rounds before tours are bred
    rough_dominoes_from = _knob(7, 0, 7)  # rounds before DP cuts are sought
    rough_blurred = _knob(1.8, 1.0, 3.0)  # edges per city; a point with more has too many dominoes
    rough_least_breeding = _knob(0.4, 0.1, 1.0)  # times the work of a round
    rough_most_breeding = _knob(6.0, 1.0, 6.0)  # the same, while tours close the gap faster
    rough_memory = _knob(0.5, 0.1, 0.9)  # what a round's gain and work count for in the next
    # It stalls when so many rounds close only a share of the gap: a larger one once that is narrow,
    # where the simplex method's cuts do better. Beyond `first_order_from` cities, the shares fall.
    rough_stall_rounds, narrow_gap = _knob(3, 1, 4), _knob(0.6, 0.0, 10.0)  # the gap in percent
    rough_stall_share, narrow_stall_share = _knob(0.03, 0.001, 1.0), _knob(0.35, 0.001, 1.0)

    # Tours on many cities.
    quick_start_from = _knob(40_000, 5, 40_000)  # cities; the first tour then heeds the clock
    bred_whole_to = _knob(3200, 16, 3200)  # cities; more are bred window by window
    breeding_window = _knob(3000, 8, 3000)  # cities
    kick_window = _knob(12_000, 8, 12_000)  # the same, for kicks
    dear_kick = _knob(500, 0, 500)  # work; where a kick takes more, its window is split
    narrow_kick_window = _knob(2000, 8, 2000)  # into those of so many cities
    descent_window = _knob(80_000, 8, 80_000)  # and for the first descent

    # Tours among clumps: buildings, or villages.
    clumps_from = _knob(100, 6, 100)  # cities
    least_merged = _knob(0.1, 0.01, 0.5)  # share of the cities that clumps must save
    clump_radius = _knob(0.1, 0.05, 0.9)  # of the median edge between clumps
    clumps_apart = _knob(4.0, 0.0, 4.0)  # radii from a clump to its second nearest, in the median
    expanded_length = _knob(1.2, 1.0, 3.0)  # times a tour's, at most, when it follows the clumps
    few_clumps = _knob(200, 0, 200)  # they are bred before the first tour
    first_clump_work = _knob(400, 0, 400)  # for each of those
    level_turn = _knob(10, 10, 100)  # work per city between looks at the tour of the clumps
    most_for_clumps = _knob(0.9, 0.1, 0.9)  # share of the work

    # The outline of a tour.
    outline_from = _knob(1000, 8, 1000)  # cities; a population reaches across fewer
    curve_length = _knob(0.7, 0.0, 0.7)  # share of its length that every eighth city keeps
    long_edge = _knob(30.0, 1.0, 30.0)  # times the mean
    long_share = _knob(0.005, 0.0, 0.005)  # of the tour, which such an edge must be too
    rerouted_edges = _knob(3, 1, 5)  # in a move
    way_step = _knob(10.0, 1.0, 10.0)  # times the mean edge: the longest on a way for a long one
    skeleton_cities = _knob(1400, 6, 1400)  # at most
    skeleton_tours = _knob(6, 2, 6)  # in its first population
    skeleton_growth = _knob(1.1, 1.0, 1.5)  # each time that the whole tour's is bred
    outline_gain = _knob(5e-4, 1e-4, 0.1)  # of the length: a move that gains as much has paid
    outline_pause = _knob(1.0, 0.5, 4.0)  # times its work, after the first try that did not pay
    first_outline_moves = _knob(4, 0, 4)  # for the first tour

    # Workers, in work.
    # Then separators run beside the LP, if a worker is idle. A short root ends lower for that.
    overlap_from = _knob(2_000_000, 0, 2_000_000)
    escaped_slack = _knob(0.4, 0.0, 2.0)  # the most of a cut of theirs that moves to the next point
    task_work = _knob(600_000, 0, 600_000)  # once there are nodes to spare
    open_node_work = _knob(1000, 0, 10_000)  # until then, for each open node at most
    spare_nodes = _knob(2, 0, 4)  # open ones for each worker, from which there are some to spare
    breeding_at_root = _knob(200_000, 1, 200_000)  # in one task
    breeding_in_tree = _knob(30_000, 1, 30_000)  # in one task; a node that turns up waits for it
    most_breeders = _knob(8, 1, 8)  # workers at a time; each turn costs the coordinator a message
    claims_kept = _knob(1, 0, 1)  # unproved answers that wait for the coordinator's spare time
    nodes_in_check = _knob(12, 1, 12)  # of such answers, that are worth a message at any time

    def __init__(self) -> None:
        vars(self).update((name, knob.value) for name, knob in knobs().items())


def knobs() -> dict[str, Knob]:
    return {name: knob for name, knob in vars(Parameters).items() if isinstance(knob, Knob)}


tuned = Parameters()
