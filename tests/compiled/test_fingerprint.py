"""Whatever changes a kernel's code changes its name in the cache, and nothing else does."""

from types import ModuleType

import pytest

from dpcutfinder.compiled import jobs
from dpcutfinder.compiled.fingerprint import _content

# Two modules. The second has a kernel and the value that it is called with.
BELOW = """
from typing import NamedTuple
import numpy as np

LIMIT, UNUSED, SIZES, TABLE, uint = 7, 100, (10, 20), np.arange(30, 40), np.uint32

class Made(NamedTuple):
    low: int
    high: int = 50

class Given(NamedTuple):
    left: int
    right: int

def inner(x):
    return x + LIMIT

def outer(x):
    return inner(x) - 60  # a remark
"""
ABOVE = """
def kernel(given):
    return Made(outer(uint(given.left)) + sum([TABLE[k] for k in range(2)]) + below.SIZES[0])
"""


def name_in_cache(source, file="here.py"):
    below, above = ModuleType("dpcutfinder.below"), ModuleType("dpcutfinder.above")
    exec(compile(source, file, "exec"), vars(below))
    vars(above).update({name: vars(below)[name] for name in ("Made", "outer", "uint", "TABLE")})
    above.below = below
    exec(ABOVE, vars(above))
    return jobs.Job(above.kernel, (below.Given(1, 2),)).name


@pytest.mark.parametrize(
    "old, new",
    [
        ("= 7", "= 8"),
        ("= 7", "= 7.0"),
        ("(10, 20)", "(11, 20)"),
        ("30, 40", "31, 41"),
        ("uint32", "uint64"),
        ("= 50", "= 51"),
        ("low", "least"),
        ("left: int\n    right: int", "right: int\n    left: int"),
        ("x + LIMIT", "x - LIMIT"),
        ("- 60", "- 61"),
    ],
)
def test_a_change_in_another_module_is_seen(old, new):
    assert name_in_cache(BELOW.replace(old, new)) != name_in_cache(BELOW)


def test_paths_lines_remarks_and_other_names_do_not_count():
    edited = "\n\n" + BELOW.replace("100", "101").replace("a remark", "another")
    assert name_in_cache(edited, "elsewhere.py") == name_in_cache(BELOW)


def test_no_kernel_is_named_after_an_address(kernels):
    """Each process would compile it anew."""
    assert not [function for function in kernels if " at 0x" in repr(_content(function))]
