"""The package as a whole: its names, its examples and its layers."""

import doctest
import importlib
import pkgutil
import re
from pathlib import Path

import pytest

import dpcutfinder


@pytest.fixture(scope="module")
def modules():
    names = (module.name for module in pkgutil.walk_packages(dpcutfinder.__path__, "dpcutfinder."))
    return [importlib.import_module(name) for name in names if not name.endswith("__main__")]


def test_every_public_name_loads():
    assert all(getattr(dpcutfinder, name).__name__ == name for name in dpcutfinder.__all__)
    assert not hasattr(dpcutfinder, "absent")


def test_the_docstring_examples(modules):
    results = [doctest.testmod(module) for module in modules]
    assert sum(result.failed for result in results) == 0
    assert sum(result.attempted for result in results) >= 5


def test_imports_point_one_way():
    layers = (
        "errors compiled clock workers model formats certificate pricing tours separation "
        "backends search parallel solver plots experiments cli"
    )
    rank = {name: place for place, name in enumerate(layers.split())}
    root = Path(dpcutfinder.__file__).parent
    for path in root.rglob("*.py"):
        own = rank.get(path.relative_to(root).parts[0].removesuffix(".py"), len(rank))
        imported = re.findall(r"from dpcutfinder\.(\w+)", path.read_text("utf-8"))
        assert all(rank[name] <= own for name in imported), path
