"""The cache of compiled kernels."""

import errno
from pathlib import Path

import numba
import numpy as np
import pytest
from numba.core import event

from dpcutfinder.compiled import cache, compilation
from tests import support


def last(numbers, times):
    return numbers[-1] * times


@pytest.fixture
def compiles(restart):
    """Call a small kernel as a new process would, and tell whether that compiled it."""

    def call():
        with event.install_recorder("numba:compile") as recorder:
            assert restart(last)(np.arange(4), 2) == 6
        return bool(recorder.buffer)

    return call


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda data: data[:-100], lambda data: data[:99] + b"?!" + data[101:]],
    ids=["empty", "truncated", "altered"],
)
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_file_is_compiled_again_once(compiles, tmp_path, damage, suffix):
    assert compiles()
    (file,) = tmp_path.glob(f"first/dpcutfinder/*/*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    assert [compiles(), compiles()] == [True, False]


def test_a_folder_that_cannot_be_made_gives_way_to_the_users(compiles, tmp_path):
    (tmp_path / "first").touch()
    assert [compiles(), compiles()] == [True, False]


def test_a_read_only_cache_is_used(compiles, monkeypatch):
    """As in an image that one user has built and another runs."""
    assert compiles()
    monkeypatch.setattr(cache.Cache, "writable", None)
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
    for name in "NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME", "LOCALAPPDATA":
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


def test_other_types_get_code_of_their_own(restart):
    """With its signature given, Numba alone would cast 0.5 to 0."""
    kernel, whole = restart(last), np.arange(4)
    calls = [(whole, 2), (whole, 0.5), (whole / 2, 2), (whole[::2], 2), (whole, 2)]
    assert [kernel(*call) for call in calls] == [6, 1.5, 3, 4, 6]


def test_the_hosts_functions_are_cached_as_the_host_has_it(compiles, tmp_path):
    before = numba.config.CACHE_LOCATOR_CLASSES
    assert compiles()
    assert before == numba.config.CACHE_LOCATOR_CLASSES
    ours = set(tmp_path.glob("**/*.nbi"))
    assert numba.njit(cache=True)(last)(np.arange(4), 1) == 3
    (theirs,) = set(tmp_path.glob("**/*.nbi")) - ours
    assert theirs.parents[1] == tmp_path / "first"
