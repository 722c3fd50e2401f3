"""The package as a whole: its names, its examples and its layers."""

import ast
import doctest
import importlib
import pkgutil
from pathlib import Path

import networkx as nx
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


def imports_by_module():
    root = Path(dpcutfinder.__file__).parent
    paths = {".".join(p.relative_to(root).with_suffix("").parts): p for p in root.rglob("*.py")}
    paths = {name.removesuffix(".__init__"): path for name, path in paths.items()}
    imports = {}
    for name, path in paths.items():
        imports[name] = set()
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("dpcutfinder"):
                home = node.module.partition(".")[2]
                for alias in node.names:
                    inner = f"{home}.{alias.name}".lstrip(".")
                    imports[name].add(inner if inner in paths else home or "__init__")
    return imports


def test_imports_point_down():
    layers = (
        "version errors parameters statistics compiled clock workers graphs cuts model geometry "
        "reductions formats certificate pricing tours separation backends search parallel solver "
        "plots experiments cli __init__ __main__"
    )
    rank = layers.split().index
    for name, imported in imports_by_module().items():
        assert all(rank(each.split(".")[0]) <= rank(name.split(".")[0]) for each in imported), name


def test_imports_form_no_circle():
    assert not list(nx.simple_cycles(nx.DiGraph(imports_by_module())))
