"""The recipes run, as far as they use the project's own data."""

import re
import shlex
import shutil

import pytest

from tests.support import DATA, run

PAGE = (DATA.parent / "docs" / "recipes.md").read_text("utf-8")
BLOCKS = re.findall(r"^```(python|sh)\n(.*?)^```", PAGE, re.M | re.S)


@pytest.mark.parametrize(
    ("language", "block"), [each for each in BLOCKS if each[0] == "python" or "data/" in each[1]]
)
def test_a_recipe_runs_without_a_warning(language, block, tmp_path, monkeypatch, recwarn):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(DATA, "data")
    if language == "python":
        exec(block, {})
        assert not [str(each.message) for each in recwarn if each.category is UserWarning]
        return
    said = [run(*shlex.split(line)[1:]) for line in block.splitlines()]
    assert "optimal" in said[0].stdout and not any("Warning" in each.stderr for each in said)
