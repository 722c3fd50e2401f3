"""Reading a certificate's JSON, and checking its types. Nothing is proved here."""

import json
import math
import os
import re
import sys
from itertools import chain
from typing import Any

from dpcutfinder.certificate.checker.budget import Budget, Source
from dpcutfinder.errors import InputError
from dpcutfinder.formats.checks import checked_scale
from dpcutfinder.formats.text.source import (
    PathLike,
    clean_text,
    decode,
    fault,
    label,
    read_bytes,
    refuse_markup,
)

FORMAT = "dpcutfinder certificate"
VERSIONS = (1, 2, 3)

_DUALS = {"denominator": int, "degrees": [int], "cuts": [(int, int)]}
_NEST = {"order": [int], "levels": [int]}
_SHAPE = {
    "instance": {"fingerprint": str, "scale": float},
    "lower_bound": float,
    "cuts": [{}],
    "duals": _DUALS,
}
_DOMINO_PARITY = {"handle": [int], "dominoes": [([int], [int])]}
_LATER_CUTS = {  # of version 2; the first of these keys that a cut has names its family
    "like": {"like": int, "moves": [(int, int)]},
    "terms": {"terms": [int], "sets": [[int]], "divisor": int, "parity": [int]},
    "teeth": {"handles": [[int]], "teeth": [[int]]},
}
_KINDS = {int: "a whole number of 64 bits", float: "a finite number", str: "a string"}
_BYTES = {",": 48, "[": 72, "{": 200, ":": 150, '"': 30}  # that parsing takes, for each such mark
_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.S)
_STEPS_PER_BYTE = 6  # of that memory, to parse the text and check its types
_RUN = 1000  # items of a list whose types are checked at once


def read_certificate(path: PathLike, cities: int = 0) -> dict[str, Any]:
    """The JSON object. Its key `source` becomes the checker's record of the file.

    The more `cities` the instance is known to have, the larger the file may be.
    """
    name, (text, source) = label(path), _affordable_text(path, cities)
    try:
        document = json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise fault(name, f"not a certificate: not JSON ({error.msg})", error.lineno) from None
    except RecursionError:
        raise fault(name, "not a certificate: it is nested too deeply") from None
    except InputError as error:
        raise fault(name, f"not a certificate: {error}") from None
    except ValueError:  # Python's own limit on digits
        raise fault(name, "not a certificate: a number has thousands of digits") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise fault(name, f'not a certificate: it lacks "format": "{FORMAT}"')
    if type(document.get("version")) is not int or document["version"] not in VERSIONS:
        raise fault(name, f"this release reads certificates of versions 1 to {VERSIONS[-1]} only")
    try:
        _match(document, _SHAPE, "")
        checked_scale(document["instance"]["scale"])
        _match(document.setdefault("tree", []), [{}], "tree")
        later = document["version"] > 1
        for k, cut in enumerate(document["cuts"]):
            shapes = (shape for key, shape in _LATER_CUTS.items() if later and key in cut)
            _match(cut, next(shapes, _DOMINO_PARITY), f"cuts[{k}]")
        for k, node in enumerate(document["tree"]):
            _match(node, _shape_of_node(node, later), f"tree[{k}]")
        if document["version"] < 3:
            document["instance"].pop("sparse", None)
        elif type(document["instance"].get("sparse", False)) is not bool:
            raise InputError("instance.sparse must be true or false")
        leaves = (node for node in document["tree"] if "branch" not in node)
        for duals in document["duals"], *leaves:
            if document["version"] < 3:
                duals.pop("nest", None)  # there it is an unknown key
            elif "nest" in duals:
                _match(duals["nest"], _NEST, "nest")
    except InputError as error:
        raise fault(name, f"not a certificate: {error}") from None
    return document | {"source": source}


def _affordable_text(path: PathLike, cities: int) -> tuple[str, Source]:
    """Parsing cannot be stopped halfway, so its cost is reckoned from the text beforehand."""
    name, data = label(path), read_bytes(path)
    size = os.path.getsize(path) if name != "standard input" and os.path.isfile(path) else 0
    budget = Budget(Source(name, size), cities)
    if not data.isascii():  # one wide character widens all, in each copy
        budget.spend("text", 0, briefly=13 * len(data))
    text = decode(data, name)[0]
    del data
    refuse_markup(text := clean_text(text, name), name)
    memory = sys.getsizeof(text) + sum(cost * text.count(mark) for mark, cost in _BYTES.items())
    budget.spend("text", 0, briefly=memory)
    memory += 6 * sum(string.end() - string.start() for string in _STRING.finditer(text))
    budget.spend("text", 0, briefly=memory)
    return text, Source(name, size, _STEPS_PER_BYTE * memory, memory)


def _shape_of_node(node: dict[str, Any], later: bool) -> dict[str, Any]:
    if "branch" not in node:
        return _DUALS | {"sets": [int]} if later and "sets" in node else _DUALS
    return {"branch": {"set": [int]} if later and isinstance(node["branch"], dict) else (int, int)}


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):  # readers differ on which of the two counts
        raise InputError("an object repeats a key")
    return members


def _match(value: Any, shape: Any, place: str) -> None:
    """A shape is a type, a dict of shapes, a tuple of shapes, or a list with every item's shape."""
    if isinstance(shape, dict):
        if not isinstance(value, dict):
            raise InputError(f"{place} must be an object")
        for key, inner in shape.items():
            _match(value.get(key), inner, f"{place}.{key}" if place else key)
    elif isinstance(shape, list | tuple):
        if not isinstance(value, list) or (isinstance(shape, tuple) and len(value) != len(shape)):
            raise InputError(f"{place} must be a {'pair' if isinstance(shape, tuple) else 'list'}")
        for first in range(0, len(value), _RUN):
            if not _plainly_matches(run := value[first : first + _RUN], shape):
                for k, item in enumerate(run, first):
                    _match(item, shape[k % len(shape)], f"{place}[{k}]")
    elif type(value) not in ((int, float) if shape is float else (shape,)) or not _fits(value):
        raise InputError(f"{place} must be {_KINDS[shape]}")


def _plainly_matches(items: list[Any], shape: Any) -> bool:
    """A short cut for lists of whole numbers at any depth, which are most of a certificate."""
    while isinstance(shape := shape[0], list | tuple):
        lengths = set(map(len, items)) if set(map(type, items)) <= {list} else None
        if lengths is None or (isinstance(shape, tuple) and lengths - {len(shape)}):
            return False
        if sum(map(len, items)) > _RUN * _RUN:  # too many to copy
            return False
        items = list(chain.from_iterable(items))
    if shape is not int:
        return shape == {} and set(map(type, items)) <= {dict}
    return set(map(type, items)) <= {int} and _fits(max(map(abs, items), default=0))


def _fits(value: int | float | str) -> bool:
    if isinstance(value, int):
        return abs(value) < 2**63
    return isinstance(value, str) or math.isfinite(value)
