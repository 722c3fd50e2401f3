"""We use Numba as it comes, so that any later version can compile us."""

import ast
import re
import tomllib
from pathlib import Path

import numpy as np
import pytest

from dpcutfinder.compiled import borrowed, jobs, subroutine, trailing_zeros

ROOT = Path(__file__).parents[2]
# Each is in Numba's manual. Look a name up there before you add it.
DOCUMENTED = re.compile(
    r"numba(\.(__version__|njit|typeof|config|types(\.[A-Za-z]\w*)?"
    r"|extending\.(intrinsic|lower_builtin|overload|register_jitable|type_callable)"
    r"|core\.(errors\.NumbaError|event(\.[A-Za-z]\w*)?"
    r"|cgutils(\.(alloca_once_value|create_struct_proxy))?)))?"
)
OPTIONS = {"nogil", "error_model", "no_cfunc_wrapper", "cache"}


def names_from_numba(tree):
    full = {}
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            home = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            full |= {each.asname or each.name: home + each.name for each in node.names}
    full = {name: path for name, path in full.items() if path.split(".")[0] == "numba"}
    yield from full.values()
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute):
            first, _, rest = ast.unparse(node).partition(".")
            if first in full and "(" not in rest:
                yield f"{full[first]}.{rest}"
        elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith("jit"):
            yield from (f"option {each.arg}" for each in node.keywords if each.arg)


def undocumented(source):
    names = set(names_from_numba(ast.parse(source))) - {f"option {name}" for name in OPTIONS}
    return {name for name in names if not DOCUMENTED.fullmatch(name)}


def test_only_documented_names_are_used():
    files = [*ROOT.glob("dpcutfinder/**/*.py"), *ROOT.glob("scripts/*.py")]
    sources = [text for file in files if "numba" in (text := file.read_text("utf-8"))]
    assert sources and not set().union(*map(undocumented, sources))
    assert set(jobs.OPTIONS) <= OPTIONS


@pytest.mark.parametrize(
    "source",
    [
        "from numba.cpython.unsafe import numbers",
        "from numba.core.registry import CPUDispatcher",
        "import numba as nb; nb.core.compiler.Compiler",
        "from numba import types; types.Function.get_call_type = None",
        "import numba; numba.njit(_nrt=False)",
    ],
)
def test_the_guard_sees_what_is_private(source):
    assert undocumented(source)


def test_numbas_version_has_no_cap():
    needs = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    assert not [need for need in needs if need.startswith("numba") and "<" in need]


@subroutine
def swap(pair, places):
    (first, (second, k)), places = borrowed((pair, places))
    first[k], second[places[0]] = second[places[0]], first[k]


def swapped(n):
    first, second = np.zeros(n), np.zeros(n)
    second[0] = 5
    swap((first, (second, 1)), np.zeros(1, np.int64))
    return first, second


def test_borrowed_arrays_are_the_callers_own(restart):
    assert np.array_equal(restart(swapped)(2), [[0, 5], [0, 0]])


def test_trailing_zeros(restart):
    compiled = restart(lambda bits: trailing_zeros(bits))
    for place in range(64):
        bits = np.int64(-5) << place
        assert compiled(bits) == trailing_zeros(bits) == place
