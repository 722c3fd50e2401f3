"""The step that all readers share, tried through each of them."""

import gzip
import io
import random
import tracemalloc

import pytest

from dpcutfinder.errors import InputError
from dpcutfinder.formats.concorde.cutfile import read_cuts
from dpcutfinder.formats.concorde.xfile import read_point
from dpcutfinder.formats.instances import as_instance, read_instance
from dpcutfinder.formats.routes.tour import read_tour
from dpcutfinder.formats.text import numbers
from dpcutfinder.formats.text import source as text

TRIANGLE = [[0, 0], [300, 0], [300, 400]]


def coordinates(path):
    return read_instance(path).coordinates.tolist()


def tour(path):
    return read_tour(path, as_instance(TRIANGLE)).tolist()


FILES = {
    "tsplib": (
        coordinates,
        "COMMENT : Städte\nEDGE_WEIGHT_TYPE : EUC_2D\nNODE_COORD_SECTION\n"
        "1 0 0\n2 300 0\n3 300 400\nEOF\n",
        TRIANGLE,
    ),
    "table": (coordinates, "name;x;y\nKöln;0;0\nB;300;0\nC;300;400\n", TRIANGLE),
    "point": (lambda path: read_point(path).x.tolist(), "3 2\n0 1 0.5\n1 2 1\n", [0.5, 1]),
    "cuts": (read_cuts, "1\n2 0 1\n2\n", [(((0, 1),), 2)]),
    "tour": (tour, "COMMENT : é\nTOUR_SECTION\n1\n3\n2\n-1\n", [0, 2, 1]),
    "concorde tour": (tour, "3\n0 2 1\n", [0, 2, 1]),
}
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "latin-1"]
FORMS = {
    **{encoding: lambda s, encoding=encoding: s.encode(encoding) for encoding in ENCODINGS},
    "CRLF": lambda s: s.replace("\n", "\r\n"),
    "CR": lambda s: s.replace("\n", "\r"),
    "tabs": lambda s: s.replace(" ", "\t"),
    "spaces": lambda s: s.replace(" ", "   ").replace("\n", " \n  "),
    "no-break spaces": lambda s: s.replace(" ", "\xa0"),
    "empty lines": lambda s: "\n\n" + s.replace("\n", "\n\n"),
    "no final newline": str.rstrip,
    "Ctrl-Z": lambda s: s + "\x1a",
    "gzip": lambda s: gzip.compress(s.encode()),
    "gzip of UTF-16": lambda s: gzip.compress(s.replace("\n", "\r\n").encode("utf-16")),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("kind", FILES)
def test_every_form_reads_like_the_clean_file(file, kind, form):
    read, content, expected = FILES[kind]
    assert read(file(FORMS[form](content))) == expected


@pytest.mark.parametrize("kind", FILES)
def test_standard_input(monkeypatch, kind):
    read, content, expected = FILES[kind]
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(content.encode()))))
    assert read("-") == expected


def test_windows_1252_comes_before_latin_1(file):
    assert text.read_text(file(b"\x80 5\x85")) == "€ 5…"
    assert text.read_text(file(b"\x81\xe9")) == "\x81é"


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        ("", None, "empty"),
        ("\ufeff \r\n", None, "empty"),
        ("\n<!DOCTYPE html>\n<h1>404</h1>", 1, "HTML"),
        ("<HTML><body>1 2</body>", 1, "HTML"),
        (b"1 2\n\x7fELF\x02\x01\0\0\0", 2, "binary"),
        (bytes(5000), 1, "binary"),
        (b"PK\x03\x04", None, "workbook"),
        (gzip.compress(b"1 2\n" * 99)[:-9], None, "gzip"),
        ("1 2".encode("utf-16")[:-1], None, "UTF-16"),
    ],
    ids=range(9),
)
def test_what_is_not_text_is_refused(refuses, content, line, cause):
    refuses(text.read_text, content, line, cause)


def test_folders_and_missing_paths(tmp_path):
    for path, cause in (tmp_path, "folder"), (tmp_path / "a", "no such file"), ("a\0", "null"):
        with pytest.raises(InputError, match=cause):
            text.read_text(path)


@pytest.mark.parametrize("given", FILES)
@pytest.mark.parametrize("wanted", ["tsplib", "point", "cuts", "tour"])
def test_one_kind_of_file_is_not_taken_for_another(file, given, wanted):
    if FILES[given][0] is not FILES[wanted][0]:
        names = {"tsplib": "instance", "point": "x-file", "cuts": "cut file", "table": None}
        with pytest.raises(InputError, match=names.get(given, "tour in")):
            FILES[wanted][0](file(FILES[given][1]))


def test_a_gzip_bomb_is_refused_without_being_held(file):
    bomb = file(gzip.compress(b" " * (1 << 24)) * 640)  # 10 GiB
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="limit of 512 MiB"):
            text.read_text(bomb)
        assert tracemalloc.get_traced_memory()[1] < 50 << 20
    finally:
        tracemalloc.stop()


def test_the_size_limit_holds_for_files_and_streams(monkeypatch, refuses):
    monkeypatch.setattr(text, "MAX_BYTES", 100)
    refuses(text.read_text, "1" * 101, None, "limit")
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"1" * 101)))
    with pytest.raises(InputError, match=r"standard input: .* limit"):
        text.read_text("-")


def test_numbers_keep_their_lines_across_chunks(monkeypatch):
    monkeypatch.setattr(numbers, "_CHUNK", 7)
    rng = random.Random(0)
    rows = [[rng.uniform(-9, 9) for _ in range(rng.randrange(4))] for _ in range(200)]
    content = "\n".join(" \t".join(map(repr, row)) for row in rows)
    parsed = numbers.Numbers(content, "name", 5)
    expected = [(value, line) for line, row in enumerate(rows, 5) for value in row]
    assert list(zip(parsed.values, parsed.lines, strict=True)) == expected
    with pytest.raises(InputError, match="line 205: '1_0' is not a number"):
        numbers.Numbers(content + "\n3 1_0", "name", 5)
    with pytest.raises(InputError, match="limit of 100"):
        numbers.Numbers(content + " never reached", "name", limit=100)
