"""A result for people: the answer and what is proved first, the search's counts last."""

import textwrap

from dpcutfinder.model.problem import Problem
from dpcutfinder.model.result import Result
from dpcutfinder.model.wording import amount, quality, real_quality, scale_text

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
_WIDE = 1.0  # a gap in percent
_SHORT = 40  # cities in a route that is shown
_INDENT, _WIDTH = 15, 100


def summary(result: Result) -> str:
    problem = result.problem
    assert problem
    noun, proof = problem.noun, "certified" if result.certified else "on Concorde's word"
    exists = result.status != "infeasible"
    answer = "none found yet" if exists else f"none exists, {proof}"
    if result.tour_length is not None:
        answer = judged(problem, result.lower_bound, result.tour_length, result.real_tour_length)
    given = result.given_tour_length is not None and judged(
        problem, result.lower_bound, result.given_tour_length, result.given_real_length
    )
    lines = {
        noun: answer,
        "route": _route(result, problem),
        f"your {noun}": given,
        "lower bound": exists and f"{_bound(problem, result.lower_bound)}, {proof}",
        "status": f"{result.status}: {_MEANINGS[result.status].format(noun)}",
        "smaller gap": (result.gap or 0) > _WIDE and _ADVICE.get(result.status),
        "instance": _instance(problem),
        "read as": problem.instance.reading,
        "scale": result.scale != 1 and _scale(result, noun),
        "time": f"{result.seconds:.2f} s on {result.backend}",
        "subtour bound": exists
        and result.subtour_bound is not None
        and _bound(problem, result.subtour_bound),
        "gap": result.gap is not None and f"{result.gap:.4g}% of the {noun}'s length",
        "rounds": f"{result.rounds}, {len(result.nonplanar_rounds)} of them non-planar",
        "nodes": result.nodes > 0 and str(result.nodes),
        "cuts": f"{result.combs} combs ({result.tight_combs} tight), "
        f"{result.non_combs} non-combs ({result.tight_non_combs} tight)",
        "other cuts": bool(result.stars or result.sums)
        and f"{result.stars} stars, {result.sums} sums",
    }
    return "\n".join(f"{label:<{_INDENT}}{text}" for label, text in lines.items() if text)


def judged(problem: Problem, bound: float, length: int, real_length: float | None) -> str:
    """A route's length in the user's unit, and how good it is."""
    unit = problem.instance.unit
    if problem.instance.scale == 1 or real_length is None:
        return f"{f'{length} {unit}'.rstrip()}, {quality(bound, length, unit)}"
    good = real_quality(problem.real_bound(bound), real_length, unit, bound > length - 1)
    return f"{amount(real_length, unit)}, {good}"


def _bound(problem: Problem, bound: float) -> str:
    if problem.instance.scale == 1:
        return f"{bound:.3f} {problem.instance.unit}".rstrip()
    return amount(problem.real_bound(bound), problem.instance.unit, down=True)


def _route(result: Result, problem: Problem) -> str:
    if result.tour is None:
        return ""
    if len(result.tour) > _SHORT:
        return f"{len(result.tour)} stops; --route FILE writes them, and --json lists them"
    stops = result.tour.tolist()
    names = [problem.label(row).replace(" ", "\0") for row in stops + stops[: not problem.path]]
    lines = textwrap.wrap(
        "\0-> ".join(names), _WIDTH - _INDENT, break_long_words=False, break_on_hyphens=False
    )
    return ("\n" + " " * _INDENT).join(lines).replace("\0", " ")


def _instance(problem: Problem) -> str:
    instance = problem.instance
    facts = [instance.name, f"{instance.cities} cities", *["one-way lengths"] * instance.directed]
    if instance.absent is not None:
        pairs = instance.cities * (instance.cities - 1)
        absent, each = int(instance.absent.sum()), 1 if instance.directed else 2
        facts.append(f"{absent // each} of {pairs // each} edges absent")
    return ", ".join(facts + [f"a {problem}"] * problem.path)


def _scale(result: Result, noun: str) -> str:
    text = f"{scale_text(result.scale)}, then rounded"
    if result.tour_length is None:
        return text
    return f"{text}: {noun} {result.tour_length}, bound {result.lower_bound:.3f}"
