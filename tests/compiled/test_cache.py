"""The cache of compiled kernels."""

import errno
import importlib
import pkgutil
import shutil
import types
from pathlib import Path

import numba
import numpy as np
import pytest
from numba.core.dispatcher import Dispatcher

import dpcutfinder
from dpcutfinder.compiled import cache, compilation, dispatch, signatures
from dpcutfinder.compiled.dispatch import Kernel
from dpcutfinder.tours import greedy
from tests import support


@pytest.fixture(scope="module")
def modules():
    names = (module.name for module in pkgutil.walk_packages(dpcutfinder.__path__, "dpcutfinder."))
    return [importlib.import_module(name) for name in names if not name.endswith("__main__")]


@pytest.fixture
def restart(tmp_path, monkeypatch):
    """Forget what a new process would not know, and give it the folders `first` and `second`."""

    def forget():
        monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "first"))
        monkeypatch.setattr(cache, "user_cache_dir", lambda *_: tmp_path / "second")
        monkeypatch.setattr(cache.shelf, "__dict__", vars(cache.Shelf()))
        dispatch._warn_once.cache_clear()

    return forget


@pytest.fixture
def compiles(restart):
    """Call a small kernel as a new process would, and tell whether that compiled it."""

    def call():
        restart()
        function = types.FunctionType(greedy._follow.py_func.__code__, vars(greedy), "twin")
        twin, tour = Kernel(function), np.zeros(3, np.int32)
        twin(np.array([[2, -1], [2, -1], [0, 1]], np.int32), tour)
        assert tour.tolist() == [0, 2, 1]
        return bool(twin.stats.cache_misses)

    return call


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda data: data[:-100], lambda data: data[:999] + b"?!" + data[1001:]],
    ids=["empty", "truncated", "altered"],
)
def test_a_damaged_file_is_compiled_again_once(compiles, tmp_path, damage):
    assert compiles()
    (file,) = (tmp_path / "first/dpcutfinder").iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert [compiles(), compiles()] == [True, False]


def test_a_folder_that_cannot_be_made_gives_way_to_the_users(compiles, tmp_path):
    (tmp_path / "first").touch()
    assert [compiles(), compiles()] == [True, False]


def test_a_read_only_cache_is_used(compiles, monkeypatch):
    """As in an image that one user has built and another runs."""
    assert compiles()
    monkeypatch.setattr(cache.Shelf, "writable", None)
    assert not compiles()


def test_without_a_folder_runs_work_and_nothing_is_promised(compiles, tmp_path, monkeypatch):
    (tmp_path / "first").touch()
    (tmp_path / "second").touch()
    monkeypatch.setattr(compilation, "announce", lambda: pytest.fail("later runs skip nothing"))
    with pytest.warns(match="cannot be kept.*NUMBA_CACHE_DIR") as warned:
        assert compiles()
    assert len(warned) == 1


def test_compile_fails_without_a_folder(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    for name in "NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME":
        monkeypatch.setenv(name, str(tmp_path / "file"))
    with support.start("compile") as child:
        assert "cannot be kept" in child.communicate()[1] and child.returncode == 2


def test_a_disk_that_fills_up_costs_a_warning_and_leaves_no_file(compiles, tmp_path, monkeypatch):
    def write_part(path, data):
        with open(path, "wb") as file:
            file.write(data[:10])
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", write_part)
    with pytest.warns(match="No space left"):
        assert compiles()
    assert not list((tmp_path / "first/dpcutfinder").iterdir())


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


def test_compile_leaves_no_kernel_for_a_later_run(modules):
    kernels = {each for m in modules for each in vars(m).values() if isinstance(each, Kernel)}
    for job in signatures.jobs(signatures.EVERYTHING):
        kernels.difference_update(signatures.reached(job.kernel))
    assert not kernels, "add a run that calls these to scripts/signatures.py"
