import csv
import io
import itertools
import math
import random

import pytest

from dpcutfinder.formats.instances import read_instance
from dpcutfinder.formats.tables import places as table

POINTS = [[1.5, -20], [1300.25, 4], [50, 60.5]]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "content",
    [
        "1.5,-20\n1300.25,4\n50,60.5",
        "1.5, -20,\n1300.25, 4,\n,,\n50, 60.5,\n",
        "x,y\n1.5,\u221220\n1.30025e3,4\n50,60.5",
        "Y (m),X (m)\n-20,1.5\n4,1300.25\n60.5,50",
        "a,b\n1.5,-20\n1300.25,4\n50,60.5",
        "Survey, 2024\n\nx,y\n1.5,-20\n1300.25,4\n50,60.5",
        "Our 3 depots\n1.5,-20\n1300.25,4\n50,60.5",
        "sep=;\nname;x;y\nA;1,5;-20\nB, C;1300,25;4\nD;50;60,5",
        "Depots;;\nA;1,5;-20\nB;1.300,25;4\nC;50;60,5",
        "1,5;-20\n1\xa0300,25;4\n50;60,5",
        '"1,5","-20"\n"1300,25","4"\n"50","60,5"',
        'name,x,y\n"A, ""a""",1.5,-20\n"B\nb","1,300.25",4\n#3,50,60.5',
        "1,5\t-20\n1300,25\t4\n50\t60,5",
        "New York\t1.5\t-20\nGate 5 6\t1300.25\t4\nC\t50\t60.5",
        "1.5\t\t-20\n1300.25\t4\n50   60.5",
        "1,5 -20,0\n1300,25 4,0\n50,0 60,5",
        "x demand y\n1,5 7 -20,0\n1300,25 7 4,0\n50,0 7 60,5",
        "3\n1.5 -20\n1300.25 4\n50 60.5",
        "1 1.5 -20\n2 1300.25 4\n3 50 60.5\nEOF",
        "# 3 depots\n# x y\n1.5 -20\n1300.25 4\n50 60.5",
        "street,number,xCoord,yCoord,note\nA,7,1.5,-20,\nB,7,1300.25,4,b\nC,9,50,60.5,",
    ],
    ids=itertools.count(),
)
def test_forms_of_the_same_table(file, content):
    instance = read_instance(file(content, "depots.csv"))
    assert (instance.name, instance.norm, instance.scale) == ("depots", "EUC_2D", 1)
    assert (instance.coordinates.tolist(), instance.ids.tolist()) == (POINTS, [1, 2, 3])


@pytest.mark.parametrize(
    ("content", "ids"),
    [
        ("x,y,ID\n0,0,70\n30,40,5", [70, 5]),
        ("node x y\n70 0 0\n5 30 40", [70, 5]),
        (",x,y\n0,0,0\n1,30,40", [0, 1]),
        (",0,1\n0,0,0\n1,30,40", [0, 1]),
        ("2,0,0\n1,30,40", [2, 1]),
        ("id,x,y\nA7,0,0\nB5,30,40", [1, 2]),
        ("x,y,z\n0,0,0\n0,30,40", [1, 2]),
    ],
)
def test_ids(file, content, ids):
    instance = read_instance(file(content))
    assert (instance.ids.tolist(), instance.lengths(0, 1)) == (ids, 50)


@pytest.mark.parametrize(
    "content",
    [
        "lat,lon\n48.85,2.35\n40.7,-74",
        "City;Longitude (°E);Latitude (°N);Height\nParis;2,35;48,85;35\nNew York;-74;40,7;10",
        "stop_id,stop_lat,stop_lng\n4,48.85,2.35\n9,40.7,-74",
    ],
)
def test_latitude_and_longitude_give_metres(file, content):
    a, b, apart = map(math.radians, (48.85, 40.7, 76.35))
    angle = math.acos(math.sin(a) * math.sin(b) + math.cos(a) * math.cos(b) * math.cos(apart))
    assert read_instance(file(content)).lengths(0, 1) == round(6371008.8 * angle)


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        ("Dear Ann,\nthe file follows.", 1, "not an instance"),
        ("x,y\n", 1, "no cities"),
        ("5,1,2\n9,3,4\n7,5,6", 1, "ambiguous: it has 3 columns of numbers, which may be id"),
        ("1,5,2,5\n3,5,4,5", 1, "decimal commas"),
        ("x,y,lat,lon\n1,2,3,4", 1, "ambiguous"),
        ("from_lat,from_lon,to_lat,to_lon\n1,2,3,4", 1, "'from_lat' and 'to_lat'"),
        ("lat,height\n1,2\n3,4", 1, "only one column"),
        ("lat lon\n1,2\n3,4", 1, "not as columns"),
        ("x\ty\n5\t6\n1,234\t7", 3, "'1,234' is ambiguous"),
        ("x;y\n5;6\n1.234;7", 3, "'1.234' is ambiguous"),
        ("x;y\n5.5;6\n1,5;7", 3, "decimal point"),
        ("x,y\n1,2\n3,5,4", 3, "expected 2 cells, found 3"),
        ("1,2\n3,4\n5\n6,7", 3, "expected 2 cells, found 1"),
        ("1,2,3\n3,4\n5,6\n6,7", 1, "expected 2 cells, found 3"),
        ("A 1.5\nB 3 4\nC 5 6", 1, "expected 3 cells, found 2"),
        ("A,1O,2\nB,3,4\nC,5,6", 1, "'1O' is not a number"),
        ("x,y\n1,2\n\n3,", 4, "missing"),
        ("x,y\n1,2\nNaN,4", 3, "finite"),
        ('name,x,y\nA,1,2\n"B,3,4\nC,5,6', 3, "quotation mark"),
        ("id,x,y\n1,1,2\n1,3,4", 3, "id 1 is repeated"),
        ("lat,lon\n35.7,139.7\n139.7,35.7", 3, "latitude 139.7"),
        ("name,x,y\nA,1,2\nB,3,4\nTotal,4,6", 4, "sums up"),
        ("3\n10 20\n30 40", 1, "but 2 follow"),
    ],
    ids=itertools.count(),
)
def test_refusals(refuses, content, line, cause):
    refuses(read_instance, content, line, cause)


def test_the_limit_on_cities(monkeypatch, refuses):
    monkeypatch.setattr(table, "MAX_CITIES", 300)
    refuses(read_instance, "1,2\n" * 999, 301, "limit of 300")


@pytest.mark.filterwarnings("error")
def test_the_unit_square_warns_until_it_is_scaled(file):
    rng = random.Random(0)
    path = file("".join(f"{rng.random()},{rng.random()}\n" for _ in range(50)))
    with pytest.warns(UserWarning, match=r"rounding .* try --scale 10000$"):
        read_instance(path, scale=1)
    read_instance(path, scale=10000)
    assert read_instance(path).scale == 10**6


@pytest.mark.filterwarnings("ignore:.*(rounding|degrees)")
def test_random_spreadsheets(file):
    rng = random.Random(0)
    for _ in range(400):
        delimiter, mark, header = rng.choice(",;\t"), rng.choice(".,"), rng.random() < 0.5
        columns = [*rng.choice([[], ["name"], ["id"], ["id", "name"]]), "x", "y"]
        if header:
            columns = rng.sample([*columns, "demand"], len(columns) + 1)
        size, digits = 10 ** rng.randint(1, 7), rng.choice([0, 1, 2, 6])
        points = [
            [f"{rng.uniform(-size, size):.{digits}f}" for _ in "xy"]
            for _ in range(rng.choice([1, 2, 4, 9, 250]))
        ]
        rows = [["My cities"]] * rng.randrange(2) + [columns] * header
        for row, (x, y) in enumerate(points, 1):
            name = rng.choice(["Köln", "New York", "Rome, IT", "a;b", "Gate 5", 'The "Inn"'])
            cells = {"x": x.replace(".", mark), "y": y.replace(".", mark), "name": name}
            rows.append([(cells | {"id": row, "demand": 7})[column] for column in columns])
        quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
        csv.writer(text := io.StringIO(), delimiter=delimiter, quoting=quoting).writerows(rows)
        found = read_instance(file(text.getvalue())).coordinates.tolist()
        assert found == [[float(x), float(y)] for x, y in points], text.getvalue()


def test_named_coordinates_that_happen_to_be_symmetric_are_no_matrix(file):
    assert read_instance(file("x,y,demand\n20,30,4\n30,10,5\n4,5,6")).norm == "EUC_2D"
