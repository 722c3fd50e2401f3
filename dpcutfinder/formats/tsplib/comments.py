"""What TSPLIB has no keyword for goes into comments, which other readers pass over."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from dpcutfinder.formats import checks
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.metric import NORMS, RADII

_NAMES = re.compile(r"^COMMENT : the cities' names are (\[.*\])$", re.M)
STROKES = "COMMENT : the fixed edges are strokes"
_UNIT = re.compile(r"^COMMENT : lengths are in ([a-z]{1,12})$", re.M)
_SCALE = re.compile(r"^COMMENT : to be read with --scale (\d+(?:\.\d+)?(?:e[+-]\d+)?)$", re.M)
_PROOF_SCALE = re.compile(r"^COMMENT : solved at the scale (\d{1,16})$", re.M)
_DEGREES = "COMMENT : the display data are latitudes and longitudes"
UNROUNDED = "COMMENT : the true lengths are not rounded"


def comment_lines(instance: Instance, of_run: bool) -> Iterator[str]:
    if instance.scale != 1:
        yield f"COMMENT : to be read with --scale {instance.scale!r}"
    if instance.strokes:
        yield STROKES
    if of_run and instance.proof_scale:
        yield f"COMMENT : solved at the scale {instance.proof_scale:.0f}"
    if of_run and instance.rounding != "defined" and not instance.explicit:
        yield UNROUNDED
    if instance.degrees:
        yield _DEGREES
    if instance.unit and NORMS[instance.norm] not in RADII:
        yield f"COMMENT : lengths are in {instance.unit}"
    if instance.names:
        names = json.dumps(instance.names, ensure_ascii=False)
        # tsplib95 would take a name in capitals for a keyword.
        names = re.sub("(?<=[A-Z])[A-Z]", lambda letter: f"\\u{ord(letter[0]):04x}", names)
        yield f"COMMENT : the cities' names are {names}"


def with_comments(instance: Instance, text: str, reading: str) -> Instance:
    unit = found[1] if (found := _UNIT.search(text)) else instance.unit
    instance = replace(instance, degrees=True) if _DEGREES in text else instance
    return replace(instance, reading=reading, unit=unit, names=_names(text, instance.cities))


def noted_scale(text: str) -> float:
    """The scale of the instance that a text was written from."""
    return float(found[1]) if (found := _SCALE.search(text)) else 1.0


def noted_proof_scale(text: str) -> float | None:
    return float(found[1]) if (found := _PROOF_SCALE.search(text)) else None


def _names(text: str, cities: int) -> tuple[str, ...] | None:
    with suppress(ValueError, RecursionError):
        names = json.loads(found[1]) if (found := _NAMES.search(text)) else []
        if len(names) == cities and all(isinstance(name, str) for name in names):
            return checks.clean_names(names)
    return None
