"""The cache of compiled kernels."""

import importlib
import pkgutil
import shutil
from pathlib import Path

import pytest
from numba.core.dispatcher import Dispatcher

import dpcutfinder
from dpcutfinder.compiled import cache
from dpcutfinder.compiled.dispatch import Kernel
from tests import support


@pytest.fixture(scope="module")
def modules():
    names = (module.name for module in pkgutil.walk_packages(dpcutfinder.__path__, "dpcutfinder."))
    return [importlib.import_module(name) for name in names if not name.endswith("__main__")]


def test_a_second_process_compiles_nothing_and_agrees(tmp_path):
    arguments = "solve", support.TWELVE, "--backend", "highs", "--exact", "--max-rounds", 1
    support.run(*arguments, "--out", tmp_path / "first")
    with support.start(*arguments, "--out", tmp_path / "second") as child:
        _, log = child.communicate()
    assert child.returncode == 0 and "Compiling" not in log
    first, second = (tmp_path / name / "certificate.json" for name in ("first", "second"))
    assert first.read_text() == second.read_text()


def test_a_kernels_cache_is_named_after_every_file_that_it_calls_into(
    modules, tmp_path, monkeypatch
):
    """Numba itself would go on using the old code of a function in another file."""
    callers = {}
    for module in modules:
        for value in vars(module).values():
            if isinstance(value, Dispatcher) and value.py_func.__module__ == module.__name__:
                if isinstance(value, Kernel):
                    assert value._cache._source == cache.digest(module.__name__) != ""
                for name in value.py_func.__code__.co_names:
                    if isinstance(called := vars(module).get(name), Dispatcher):
                        callers.setdefault(called.py_func.__module__, set()).add(module.__name__)
    assert any(len(names) > 1 for names in callers.values())

    def digests(names):
        cache.digest.cache_clear()
        found = {cache.digest(name) for name in names}
        cache.digest.cache_clear()
        return found

    skipped = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(dpcutfinder.__file__).parent, tmp_path / "dpcutfinder", ignore=skipped)
    monkeypatch.setattr(cache, "_ROOT", tmp_path)
    for called, names in callers.items():
        before = digests(names)
        with open(tmp_path.joinpath(*called.split(".")).with_suffix(".py"), "a") as file:
            file.write("# changed\n")
        assert not before & digests(names), called
