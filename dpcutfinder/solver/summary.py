"""A result for people: the answer and what is proved first, the search's counts last."""

import textwrap

from dpcutfinder.model import wording
from dpcutfinder.model.figures import Figures
from dpcutfinder.model.problem import Problem
from dpcutfinder.model.result import Result, gap_percent
from dpcutfinder.model.rounding import TOLERANCE, is_within
from dpcutfinder.model.totals import in_costs
from dpcutfinder.model.wording import difference, is_whole, scale_text, unrounded_bound

_MEANINGS = {
    "optimal": "the bound reaches the {}",
    "infeasible": "every {} would need an absent edge",
    "no_cuts": "no violated DP cut exists, and no other cut was found",
    "no_cuts_found": "no violated cut was found, though one may exist",
    "stalled": "the bound has all but stopped rising",
    "gap_limit": "the gap is as small as asked",
    "round_limit": "the last round is done",
    "time_limit": "the time is up",
    "interrupted": "stopped on request",
    "running": "the run has not ended",
}
_MORE_TIME = "give it more time; with --out DIR, a later run can --resume from there"
_BRANCH = "cuts alone do no better; --exact goes on to branch, and --time-limit bounds that"
_ADVICE = {
    "time_limit": _MORE_TIME,
    "interrupted": _MORE_TIME,
    "round_limit": "allow more rounds: raise --max-rounds, or leave it and --preset out",
    "no_cuts": _BRANCH,
    "no_cuts_found": _BRANCH,
    "stalled": _BRANCH,
}
_REVISIT = "--revisit lets the route pass a city again, and finds the shortest such walk"
_WIDE = 1.0  # a gap in percent
_NOTABLE = 1e-3  # the share of a route that the rounding of whole input may hide without a word
_SHORT = 40  # cities in a route that is shown
_INDENT, _WIDTH = 15, 100


def summary(result: Result) -> str:
    problem, totals, result = result.problem, result, in_costs(result)
    assert problem
    noun, proof = problem.noun, "certified" if result.certified else "on Concorde's word"
    exists = result.status != "infeasible"
    answer = "none found yet" if exists else f"none exists, {proof}"
    found = Figures(*(getattr(result, key) for key in Figures._fields))
    if result.tour_length is not None:
        answer = ", ".join(wording.judged(problem.instance, found, problem.maximize))
    given = ""
    if (length := result.given_tour_length) is not None:
        gap = gap_percent(found.lower_bound, length)
        yours = found._replace(
            tour_length=length, real_tour_length=result.given_real_length, gap=gap
        )
        given = ", ".join(wording.judged(problem.instance, yours, problem.maximize))
    lines = {
        noun: answer,
        "route": _route(result, problem),
        "walk": _walk(result, problem),
        "stops moved": _moved(problem),
        "to get one": not exists and _may_revisit(problem) and _REVISIT,
        f"your {noun}": given,
        "upper bound" if problem.maximize else "lower bound": exists
        and f"{_bound(problem, found)}, {proof}",
        "status": f"{result.status}: {_MEANINGS[result.status].format(noun)}",
        "rounding": _rounding(result, problem),
        "smaller gap": (result.gap or 0) > _WIDE and _ADVICE.get(result.status),
        "instance": _instance(problem),
        "read as": problem.instance.reading,
        "scale": result.scale != 1 and _scale(totals, noun),
        "time": f"{result.seconds:.2f} s on {result.backend}",
        "subtour bound": exists
        and result.subtour_bound is not None
        and _subtour_bound(problem, result.subtour_bound),
        "gap": result.gap is not None and f"{result.gap:.4g}% of the {noun}'s length",
        "rounds": f"{result.rounds}, {len(result.nonplanar_rounds)} of them non-planar",
        "nodes": result.nodes > 0 and str(result.nodes),
        "cuts": f"{result.combs} combs ({result.tight_combs} tight), "
        f"{result.non_combs} non-combs ({result.tight_non_combs} tight)",
        "other cuts": bool(result.stars or result.sums)
        and f"{result.stars} stars, {result.sums} sums",
    }
    return "\n".join(f"{label:<{_INDENT}}{text}" for label, text in lines.items() if text)


def _bound(problem: Problem, found: Figures) -> str:
    text = f"{found.lower_bound:.3f} {problem.instance.unit}".rstrip()
    text = text if is_whole(problem.instance) else unrounded_bound(problem.instance, found)
    return wording.negated(text) if problem.maximize else text


def _subtour_bound(problem: Problem, bound: float) -> str:
    real = bound if problem.instance.proof_scale else problem.real_bound(bound)
    return _bound(problem, Figures(bound, real))


def _rounding(result: Result, problem: Problem) -> str:
    """What would stay open even if the rounded lengths were solved to the end."""
    instance, length = problem.instance, result.real_tour_length
    chosen = instance.rounding == "chosen"
    if is_whole(instance) or result.tour is None or length is None:
        return ""
    if chosen and result.status != "optimal" and result.backend != "concorde":
        return ""  # a finer run may follow
    bound = problem.real_bound(problem.length(result.tour))
    places = None if instance.explicit else instance.coordinates
    kept_whole = instance.scale == 1 and places is not None and not (places % 1).any()
    if is_within(bound, length, _NOTABLE if kept_whole else TOLERANCE):
        return ""
    advice = "--scale auto, in a new run, rounds finely enough"
    if chosen:
        numbers = "Concorde's numbers" if result.backend == "concorde" else "the numbers"
        advice = f"the limits of {numbers} allow no finer scale"
    return f"it could hide up to {difference(bound, length, instance.unit)}; {advice}"


def _route(result: Result, problem: Problem) -> str:
    if result.tour is None:
        return ""
    if problem.stops > _SHORT:
        return f"{problem.stops} stops; --route FILE writes them, and --json lists them"
    if problem.instance.strokes:
        entries = problem.visits(result.tour)[::2]
        return _chain([problem.label(row) + " (reversed)" * (row % 2) for row in entries])
    return _chain([problem.label(row) for row in problem.visits(result.tour)])


def _walk(result: Result, problem: Problem) -> str:
    if result.walk is None or (streets := problem.instance.streets) is None:
        return ""
    if streets.only_cities and len(result.walk) <= _SHORT:
        return _chain(list(map(str, result.walk)))
    return f"{len(result.walk) - 1} streets; --json lists the junctions on the way"


def _moved(problem: Problem) -> str:
    streets = problem.instance.streets
    if streets is None or streets.moved is None:
        return ""
    distance = wording.moved_by(streets.moved.max(), streets.network.degrees)
    farthest = problem.label(int(streets.moved.argmax()))
    return f"to the nearest junction; the farthest, {farthest}, by {distance}"


def _may_revisit(problem: Problem) -> bool:
    instance = problem.instance
    return not (instance.streets or len(instance.fixed_edges) or problem.maximize)


def _chain(names: list[str]) -> str:
    names = [name.replace(" ", "\0") for name in names]
    lines = textwrap.wrap(
        "\0-> ".join(names), _WIDTH - _INDENT, break_long_words=False, break_on_hyphens=False
    )
    return ("\n" + " " * _INDENT).join(lines).replace("\0", " ")


def _instance(problem: Problem) -> str:
    instance = problem.instance
    facts = [instance.name, f"{instance.cities} cities", *["one-way lengths"] * instance.directed]
    if instance.strokes:
        facts[1:] = f"{problem.stops} strokes", "lengths are the travel between them"
    elif instance.streets:
        network = instance.streets.network
        facts.append(f"{network.junctions} junctions, {len(network.ends)} streets")
    elif not instance.complete:
        pairs = instance.cities * (instance.cities - 1)
        absent, each = pairs - instance.arc_count, 1 if instance.directed else 2
        facts.append(f"{absent // each} of {pairs // each} edges absent")
    facts += [f"a {problem}"] * (str(problem) != "tour")
    return ", ".join(facts + ["for the greatest total"] * problem.maximize)


def _scale(result: Result, noun: str) -> str:
    text = f"{scale_text(result.scale)}, then rounded"
    if result.tour_length is None:
        return text
    bound = result.lower_bound if result.upper_bound is None else result.upper_bound
    return f"{text}: {noun} {result.tour_length}, bound {bound:.3f}"
