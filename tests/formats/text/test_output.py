import errno
import os
import re
import stat

import pytest

from dpcutfinder.errors import InputError
from dpcutfinder.formats.text.output import check_output, write_atomic
from tests.lab import needs_posix


@needs_posix
def test_permissions_are_the_usual_ones_or_the_old_ones(tmp_path, file):
    usual, path = file("", "usual"), tmp_path / "out"
    write_atomic(path, "é\n")
    assert (path.read_bytes(), path.stat().st_mode) == ("é\n".encode(), usual.stat().st_mode)
    path.chmod(0o600)
    write_atomic(path, b"\0")
    assert (path.read_bytes(), stat.S_IMODE(path.stat().st_mode)) == (b"\0", 0o600)


@pytest.mark.parametrize(
    ("failure", "raised"),
    [(OSError(errno.ENOSPC, "No space left"), InputError), (KeyboardInterrupt, KeyboardInterrupt)],
)
def test_a_failed_write_leaves_the_old_file_alone(monkeypatch, tmp_path, file, failure, raised):
    def fail(descriptor):
        raise failure

    path = file("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(raised):
        write_atomic(path, "new")
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


@needs_posix
def test_a_link_stays_a_link(tmp_path, file):
    target, link = file("old"), tmp_path / "link"
    link.symlink_to(target)
    write_atomic(link, "new")
    assert link.is_symlink() and target.read_text() == "new"


@needs_posix
def test_pipes_and_standard_output_are_written_in_place(tmp_path, capfd):
    os.mkfifo(pipe := tmp_path / "pipe")
    check_output(pipe)
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)) as reader:
        write_atomic(pipe, "through")
        assert reader.read() == "through" and pipe.is_fifo()
    write_atomic("/dev/stdout", "one ")
    write_atomic("-", "two")
    assert capfd.readouterr().out == "one two"


@pytest.mark.parametrize("act", [check_output, lambda path: write_atomic(path, "")])
@pytest.mark.parametrize(
    ("name", "cause"),
    [
        (".", "is a folder"),
        ("new/", "is a folder"),
        ("missing/out", "folder does not exist"),
        ("input/out", "not a directory" if os.name == "posix" else "folder does not exist"),
        ("n" * 300, "too long") if os.name == "posix" else ("a?b", ""),
    ],
    ids=range(5),
)
def test_paths_that_cannot_be_written(tmp_path, file, act, name, cause):
    file("")
    with pytest.raises(
        InputError, match=f"{re.escape(str(tmp_path))}.*cannot be written: .*{cause}"
    ):
        act(f"{tmp_path}/{name}")


@pytest.mark.skipif(os.name != "posix" or os.geteuid() == 0, reason="modes keep nobody out")
def test_read_only_files_and_folders(tmp_path, file):
    file("").chmod(0o444)
    (tmp_path / "folder").mkdir(0o555)
    for name in "input", "folder/out":
        with pytest.raises(InputError, match="permission denied"):
            check_output(tmp_path / name)


def test_an_input_is_no_output_under_any_name(tmp_path, file):
    source = file("")
    soft = tmp_path / "soft"
    (soft.symlink_to if os.name == "posix" else soft.hardlink_to)(source)
    (tmp_path / "hard").hardlink_to(source)
    for name in "input", "./input", "soft", "hard":
        with pytest.raises(InputError, match="overwrite the input"):
            check_output(f"{tmp_path}/{name}", [tmp_path / "missing", source])
    check_output(tmp_path / "other", [source, "-"])
    assert len(list(tmp_path.iterdir())) == 3
