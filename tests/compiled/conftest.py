import importlib
import pkgutil
from types import FunctionType

import numba
import pytest

import dpcutfinder
from dpcutfinder.compiled import cache, dispatch
from dpcutfinder.compiled.crew import crew
from dpcutfinder.compiled.plain import Interpreter, interpreter


@pytest.fixture(scope="session")
def kernels():
    """Each kernel's entry, by its function."""
    names = (module.name for module in pkgutil.walk_packages(dpcutfinder.__path__, "dpcutfinder."))
    modules = [importlib.import_module(name) for name in names if not name.endswith("__main__")]
    code = dispatch.entry_to(len).__code__
    values = (value for module in modules for value in vars(module).values())
    return {v.__wrapped__: v for v in values if isinstance(v, FunctionType) and v.__code__ is code}


@pytest.fixture
def restart(tmp_path, monkeypatch):
    """Forget what a new process would not know, and give it the folders `first` and `second`."""

    def forget(function, *, cities=1000):
        """Gives a new entry to a twin of the function."""
        monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "first"))
        monkeypatch.setattr(cache, "_users_cache", lambda: tmp_path / "second")
        monkeypatch.setattr(cache.cache, "__dict__", vars(cache.Cache()))
        monkeypatch.setattr(interpreter, "__dict__", vars(Interpreter()) | {"cities": cities})
        monkeypatch.setattr(crew, "ask", lambda jobs: None)
        monkeypatch.setattr(dispatch, "_wanted", set())
        dispatch._warn_once.cache_clear()
        return dispatch.entry_to(FunctionType(function.__code__, function.__globals__, "twin"))

    return forget
