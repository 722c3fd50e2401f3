"""The problem that a batch's row is about, so that one table never mixes two."""

import hashlib
import json
import os
import warnings
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import fields
from typing import Any

from dpcutfinder.errors import InputError
from dpcutfinder.formats.instances import as_instance
from dpcutfinder.formats.scales import is_stated
from dpcutfinder.formats.text.source import PathLike, fault, label
from dpcutfinder.model.options import Options
from dpcutfinder.model.request import Request

# Whatever a request adds to the options of the search states the problem, but for these.
_NO_PART = {each.name for each in fields(Options)} - {"scale"} | {
    "route",
    "jobs",
    "scheduler",
    "stats",
}
_UNRECORDED = {"columns", "directed", "start", "end"}  # by the releases before the column `problem`
_DIGITS = 16


def statement_of(request: Request) -> dict[str, Any]:
    """The options that state the problem and were given. A file stands there by its content."""
    stated = {"scale": request.scale} if is_stated(request.scale) else {}
    for name, default in vars(Request()).items():
        value = getattr(request, name)
        if name not in _NO_PART and value != default:
            stated[name] = (value in request.files and digest_of_file(value)) or value
    return stated | {"path": True} if request.end is not None else stated


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:_DIGITS]


def digest_of_file(path: PathLike) -> str:
    """Empty if it cannot be read, or only once."""
    with suppress(OSError, ValueError):
        if os.path.isfile(path):
            with open(path, "rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()[:_DIGITS]
    return ""


def check_same_problem(rows: Iterable[Mapping[str, str]], request: Request, table: str) -> None:
    """Refuse to go on from finished rows that were made with other options."""
    stated, seen, doubted = statement_of(request), set[str](), False
    for row in rows:
        if (text := row.get("problem")) in seen:
            continue
        if text:
            seen.add(text)
            held = _parsed(text, table)
        else:
            held, doubted = _inferred(row, request, stated), True
        if held.get("path") != stated.get("path"):
            kind, how = ("path", "with") if held.get("path") else ("tour", "without")
            cause = f"the row of {label(row['file'])} is a {kind}'s; resume {how} --path or --end"
            raise fault(label(table), f"{cause}, or start another table")
        if changed := sorted(key for key in held | stated if held.get(key) != stated.get(key)):
            then, now = (_option(changed[0], each.get(changed[0])) for each in (held, stated))
            cause = f"the row of {label(row['file'])} was made {then}, not {now}"
            if stated.get(changed[0]) and getattr(request, changed[0]) in request.files:
                cause = f"the row of {label(row['file'])} was not made with this --{changed[0]}"
            raise fault(label(table), f"{cause}; resume the same problem, or start another table")
    if doubted and (unknown := sorted(_UNRECORDED & stated.keys())):
        cause = f"the rows of an earlier release do not tell --{unknown[0]}"
        warnings.warn(f"{label(table)}: {cause}, and are taken to agree", stacklevel=2)


def _parsed(text: str, table: str) -> dict[str, Any]:
    with suppress(ValueError, RecursionError):
        if isinstance(held := json.loads(text), dict):
            return held
    raise fault(label(table), "a row's cell in the column problem is damaged")


def _inferred(row: Mapping[str, str], request: Request, stated: dict[str, Any]) -> dict[str, Any]:
    """For a row of an earlier release: the present options, where it does not contradict them."""
    held = {
        key: value for key, value in stated.items() if key in {*_UNRECORDED, "scale", "encoding"}
    }
    if row.get("path") == "true":
        held["path"] = True
    with suppress(ValueError, InputError):  # the first release has no scale, and a file may be gone
        scale = float(row.get("scale", ""))
        if isinstance(stated.get("scale"), float):
            held["scale"] = scale
        elif scale != 1 or "scale" in stated:
            with warnings.catch_warnings(action="ignore"):
                chosen = as_instance(row["file"], scale=request.scale, **request.reading).scale
            if scale > chosen or (scale == 1) != (chosen == 1):  # more digits are chosen today
                held["scale"] = scale
    return held


def _option(name: str, value: object) -> str:
    flag = "--" + name.replace("_", "-")
    if value is None:
        return f"without {flag}"
    return f"with {flag}" if value is True else f"with {flag} {str(value).removesuffix('.0')}"
