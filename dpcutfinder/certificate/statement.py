"""What a certificate says that it is about. The user chooses the problem, never the certificate."""

import shlex
from typing import Any

from dpcutfinder.formats.problems import checked
from dpcutfinder.formats.scales import auto_scale, guessed_length
from dpcutfinder.formats.text.source import fault
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.problem import Problem
from dpcutfinder.model.rounding import rounded_spacing
from dpcutfinder.model.strokes import stops_of

Statement = dict[str, Any]

_PLAIN = {"path": False, "start": None, "end": None, "directed": False, "absent": False}
_KINDS = "maximize", "strokes", "twins"  # keys of version 3, which are there only to be true
# The spacing below which rounding swamps the lengths: for a scale up to 1, and for one above.
_SHRUNK, _STRETCHED = 3.0, 0.5
_SLIGHT = 0.05  # of a route: rounding that can hide no more does not swamp it


def statement_in(document: dict[str, Any], source: str) -> Statement:
    """The certificate's key `problem`, checked for its types."""
    stated = document.get("problem", _PLAIN)
    kinds = _KINDS if document["version"] >= 3 and isinstance(stated, dict) else ()
    held = {kind for kind in kinds if stated.get(kind) is True}
    sound = isinstance(stated, dict) and stated.keys() - held == _PLAIN.keys()
    sound = sound and all(type(stated[key]) is bool for key in ("path", "directed", "absent"))
    ends = [stated[key] for key in ("start", "end") if stated[key] is not None] if sound else []
    if not sound or not all(
        type(row) is int and 0 <= row < 2**63 and stated["path"] for row in ends
    ):
        raise fault(source, f"not a certificate: problem must hold just {', '.join(_PLAIN)}")
    if "problem" in document and document["version"] == 1:
        raise fault(source, "not a certificate: version 1 has no key problem")
    return dict(stated)


def unscaled_bound_in(document: dict[str, Any], source: str) -> float | None:
    """What a run with a finer proof reported at the scale 1. It can only lower what is claimed."""
    bound = document["instance"].get("unscaled_bound")
    if bound is not None and not (type(bound) in (int, float) and abs(bound) < 2**63):
        raise fault(source, "not a certificate: instance.unscaled_bound must be a finite number")
    return None if bound is None else float(bound)


def stated_problem(stated: Statement, instance: Instance) -> Problem | None:
    """The problem that a certificate states, if the instance has its cities."""
    if any((stated[key] or 0) >= instance.cities for key in ("start", "end")):
        return None
    ends = stated["start"], stated["end"]
    if instance.strokes and ((ends[0] or 0) % 2 or (1 if ends[1] is None else ends[1]) % 2 == 0):
        return None  # a path starts at a stroke's first row, and ends at its second
    maximize = "maximize" in stated and not instance.strokes
    return checked(Problem(instance, stated["path"], *ends, maximize))


def why_another(stated: Statement, problem: Problem) -> str:
    """How the stated problem differs from the user's, with the options that would fit."""
    own, instance = problem.statement or _PLAIN, problem.instance
    if any((stated[key] or 0) >= instance.cities for key in ("start", "end")):
        return "another instance, which has more cities"
    if ("strokes" in stated) != instance.strokes:
        return f"another instance, of {'cities' if instance.strokes else 'strokes'}"
    if ("maximize" in stated) != problem.maximize:
        fits = "least total; leave out" if problem.maximize else "greatest total; give"
        return f"another problem, the {fits} --maximize"
    if stated["directed"] and not own["directed"]:
        return "another instance, with one-way lengths; if this file has those, give --directed"
    if own["directed"] and not stated["directed"]:
        return "another instance, with the same lengths both ways, as read without --directed"
    if all(own[key] == stated[key] for key in ("path", "start", "end")):
        return "" if own["absent"] == stated["absent"] else "another instance, with other edges"
    if not stated["path"]:
        return "another problem, a closed tour; leave out --path and --end"
    ends = [(key, stated[key]) for key in ("start", "end") if stated[key] is not None]
    options = " ".join(["--path", *(f"--{key} {_word(instance, row)}" for key, row in ends)])
    return f"another problem, a path; the options that fit are {options}"


def is_swamped(instance: Instance) -> bool:
    """Whether rounding leaves so little of the lengths that a proof says nothing about them.

    At the scale 1, coordinates give what the file's format makes of them, and its reader warns if
    need be. A scale that `solve` could have chosen always passes.
    """
    if instance.scale == 1 and (not instance.explicit or instance.rounding == "defined"):
        return False
    if (
        not instance.explicit
        and instance.cities / 2 < _SLIGHT * guessed_length(instance) * instance.scale
    ):
        return False  # it is only twins that are close
    least = _SHRUNK if instance.scale <= 1 else _STRETCHED
    return rounded_spacing(instance) < least and instance.scale < auto_scale(instance)


def _word(instance: Instance, row: int) -> str:
    """A city as it can be typed."""
    instance, row = stops_of(instance), row // 2 if instance.strokes else row
    name = Problem(instance).label(row)
    unique = not name.isdigit() and (instance.names or ()).count(name) == 1
    return shlex.quote(name) if unique else str(instance.ids[row])
