import io
import itertools
import zipfile

import openpyxl
import pytest

from dpcutfinder import InputError, read_instance

pytestmark = pytest.mark.filterwarnings("error")

SHEET = "xl/worksheets/sheet1.xml"
PLACES = [["name", "x", "y"], ["Mill", 0, 0.125], ["Łąka", 300, 0], ["007", 300, 400]]


def workbook(*sheets, corner=(0, 0), change=None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for k, rows in enumerate(sheets):
        sheet = book.create_sheet(f"S{k}")
        for r, row in enumerate(rows, 1 + corner[0]):
            for c, value in enumerate(row, 1 + corner[1]):
                sheet.cell(r, c, value)
    if change:
        change(book)
    book.save(data := io.BytesIO())
    return data.getvalue()


def edited(data, old, new):
    with zipfile.ZipFile(io.BytesIO(data)) as given:
        parts = {name: given.read(name) for name in given.namelist()}
    assert old in parts[SHEET]
    parts[SHEET] = parts[SHEET].replace(old, new)
    with zipfile.ZipFile(copy := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return copy.getvalue()


@pytest.mark.parametrize(
    "make",
    [
        lambda: workbook(PLACES),
        lambda: workbook([["Round of week 14"], [], *PLACES], [["Checked", 2024]], corner=(2, 1)),
        lambda: workbook([["Read me"]], [], PLACES),
        lambda: edited(workbook(PLACES), b'ref="A1:C4"', b'ref="A1:B2"'),
        lambda: edited(workbook(PLACES), b"<v>400</v>", b"<f>B4+100</f><v>400</v>"),
    ],
    ids=["plain", "titled", "cover", "wrong size", "formula"],
)
def test_places(file, make):
    instance = read_instance(file(make()))
    assert instance.coordinates.tolist() == [row[1:] for row in PLACES[1:]]
    assert instance.names == ("Mill", "Łąka", "007")


@pytest.mark.parametrize("corner", [(0, 0), (3, 2)])
def test_matrices_and_pairs(file, corner):
    weights = [[0, 1.5, 2, 7], [1.5, 0, 3, 8], [2, 3, 0, 9], [7, 8, 9, 0]]
    labelled = [["km", *"ABCD"], *([name, *row] for name, row in zip("ABCD", weights, strict=True))]
    lower = [row[: r + 1] for r, row in enumerate(labelled[1:], 1)]
    pairs = [[u, v, weights[u][v]] for u in range(4) for v in range(u + 1, 4)]
    for rows in weights, labelled, [labelled[0], *lower], [["from", "to", "km"], *pairs]:
        assert read_instance(file(workbook(rows, corner=corner))).weights.tolist() == weights


def test_what_is_passed_over_is_told(file):
    with pytest.warns(UserWarning, match="'S0' is read, and not 'S1'"):
        read_instance(file(workbook(PLACES, PLACES)))

    def hide(book):
        book["S0"].row_dimensions[3].hidden = True

    with pytest.warns(UserWarning, match="hidden or filtered rows"):
        assert read_instance(file(workbook(PLACES, change=hide))).cities == 3


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: workbook([*PLACES, ["#N/A"] * 3]), "sheet 'S0', line 5: '#N/A' is not a number"),
        (lambda: workbook([*PLACES, ["D", "=B2+1", 5]]), "the formula in B5 has no value"),
        (lambda: edited(workbook(PLACES), b"<v>400</v>", b"<f>B4</f><v>0</v>"), "C4 has no value"),
        (lambda: workbook([]), "is empty"),
        (lambda: workbook(PLACES)[:-30], "damaged"),
        (lambda: edited(workbook(PLACES), b"</row>", b"</row>" + b" " * 2**21), "100 times"),
        (
            lambda: edited(
                workbook(PLACES), b"<worksheet", b'<!DOCTYPE w [<!ENTITY a "b">]><worksheet'
            ),
            "entities",
        ),
    ],
    ids=itertools.count(),
)
def test_refusals(file, make, words):
    with pytest.raises(InputError, match=words):
        read_instance(file(make()))
