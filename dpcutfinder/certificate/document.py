"""Reading a certificate's JSON, and checking its types. Nothing is proved here."""

import json
import math
from itertools import chain
from typing import Any

from dpcutfinder.errors import InputError
from dpcutfinder.formats.checks import checked_scale
from dpcutfinder.formats.text.source import PathLike, fault, label, read_text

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


def read_certificate(path: PathLike) -> dict[str, Any]:
    name, text = label(path), read_text(path)
    try:
        document = json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise fault(name, f"not a certificate: not JSON ({error.msg})", error.lineno) from None
    except RecursionError:
        raise fault(name, "not a certificate: it is nested too deeply") from None
    except ValueError as error:
        raise fault(name, f"not a certificate: {str(error)[:60]}") from None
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
        leaves = (node for node in document["tree"] if "branch" not in node)
        for duals in document["duals"], *leaves:
            if document["version"] < 3:
                duals.pop("nest", None)  # there it is an unknown key
            elif "nest" in duals:
                _match(duals["nest"], _NEST, "nest")
    except InputError as error:
        raise fault(name, f"not a certificate: {error}") from None
    return document


def _shape_of_node(node: dict[str, Any], later: bool) -> dict[str, Any]:
    if "branch" not in node:
        return _DUALS | {"sets": [int]} if later and "sets" in node else _DUALS
    return {"branch": {"set": [int]} if later and isinstance(node["branch"], dict) else (int, int)}


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(dict(pairs)) < len(pairs):  # readers differ on which of the two counts
        raise ValueError("an object repeats a key")
    return dict(pairs)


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
        if _plainly_matches(value, shape):
            return
        for k, item in enumerate(value):
            _match(item, shape[k % len(shape)], f"{place}[{k}]")
    elif type(value) not in ((int, float) if shape is float else (shape,)) or not _fits(value):
        raise InputError(f"{place} must be {_KINDS[shape]}")


def _plainly_matches(items: list[Any], shape: Any) -> bool:
    """A short cut for lists of whole numbers at any depth, which are most of a certificate."""
    while isinstance(shape := shape[0], list | tuple):
        lengths = set(map(len, items)) if set(map(type, items)) <= {list} else None
        if lengths is None or (isinstance(shape, tuple) and lengths - {len(shape)}):
            return False
        items = list(chain.from_iterable(items))
    return shape is int and set(map(type, items)) == {int} and _fits(max(max(items), -min(items)))


def _fits(value: int | float | str) -> bool:
    if isinstance(value, int):
        return abs(value) < 2**63
    return isinstance(value, str) or math.isfinite(value)
