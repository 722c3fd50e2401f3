"""The files of a batch, and the names of their runs."""

import itertools
import os
import re
from collections.abc import Iterable
from pathlib import Path

from dpcutfinder.errors import InputError
from dpcutfinder.formats.text.source import fault, label, reason


def find_files(paths: Iterable[str]) -> list[str]:
    """Each file once. A folder stands for its TSPLIB instances."""
    files: dict[str, str] = {}
    for path in paths:
        if path == "-":
            raise InputError("a batch takes files and folders, not standard input")
        for file in _instances_in(path) if os.path.isdir(path) else [path]:
            files.setdefault(os.path.abspath(file), file)
    return list(files.values())


def stem(file: str) -> str:
    return Path(re.sub(r"(?i)\.gz$", "", file)).stem


def run_name(file: str, preset: str | None, taken: set[str], number: int | None = None) -> str:
    """A safe name for a folder. It joins `taken` in lower case, as some disks ignore case."""
    base = re.sub(r"^[.-]|[^\w.-]|\.$", "_", stem(file)[:60]) or "_"
    base += "" if number is None else f"-{number}"
    for copy in itertools.count(1):
        name = base + (f"~{copy}" if copy > 1 else "") + (f"-{preset}" if preset else "")
        if name.lower() not in taken:
            break
    taken.add(name.lower())
    return name


def _instances_in(folder: str) -> list[str]:
    """By extension, not by content: a broken instance must get its row."""
    try:
        names = sorted(os.listdir(folder))
    except OSError as error:
        raise fault(label(folder), f"cannot be read: {reason(error)}") from None
    wanted = (name for name in names if re.fullmatch(r"(?is)[^.].*\.((a|st)?tsp|hcp)(\.gz)?", name))
    paths = (os.path.join(folder, name) for name in wanted)
    if files := [path for path in paths if not os.path.isdir(path)]:
        return files
    raise fault(
        label(folder), "this folder has no .tsp, .atsp, .hcp or .sttsp file; name others singly"
    )
