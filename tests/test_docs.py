"""The manual: its Python examples run, and it names the whole API."""

import re
from pathlib import Path

import pytest

import dpcutfinder

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"


@pytest.mark.parametrize("page", ["library.md", "plots.md", "streets.md", "../README.md"])
def test_the_examples_run(page, monkeypatch):
    monkeypatch.chdir(ROOT)
    monkeypatch.setenv("MPLBACKEND", "agg")
    blocks = re.findall(r"^```python\n(.*?)^```", (DOCS / page).read_text("utf-8"), re.M | re.S)
    assert blocks
    exec("".join(blocks), {})


def test_every_public_name_is_described():
    text = (DOCS / "library.md").read_text("utf-8")
    assert [name for name in dpcutfinder.__all__ if not re.search(f"`{name}[`(]", text)] == []
