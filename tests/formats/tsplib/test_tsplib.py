import itertools
import random
import warnings
from dataclasses import replace

import numpy as np
import pytest
import tsplib95

from dpcutfinder.errors import InputError
from dpcutfinder.formats.instances import as_instance, read_instance, write_instance
from dpcutfinder.formats.routes.tour import read_tour
from dpcutfinder.model.metric import NORMS

CLEAN = """NAME : box
TYPE : TSP
DIMENSION : 4
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 0 0
2 30 0
3 30 40
4 0 40
EOF
"""
MATRIX = """TYPE : TSP
DIMENSION : 3
EDGE_WEIGHT_TYPE : EXPLICIT
EDGE_WEIGHT_FORMAT : FULL_MATRIX
EDGE_WEIGHT_SECTION
0 10 20
10 0 30
20 30 0
"""
BOX = [[0, 30, 50, 40], [30, 0, 40, 50], [50, 40, 0, 30], [40, 50, 30, 0]]
LAYOUTS = ["FULL_MATRIX"] + [
    f"{half}{diagonal}_{by}"
    for half in ("UPPER", "LOWER")
    for diagonal in ("", "_DIAG")
    for by in ("ROW", "COL")
]


def lengths(instance):
    rows = np.arange(instance.cities)
    return instance.lengths(rows[:, None], rows).tolist()


def fixed(edges):
    return CLEAN.replace("EOF", f"FIXED_EDGES_SECTION\n{edges}\n-1")


def coordinate_text(norm, rows):
    lines = "".join(" ".join(map(str, row)) + "\n" for row in rows)
    return f"EDGE_WEIGHT_TYPE: {norm}\nNODE_COORD_SECTION\n{lines}"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "content",
    [
        CLEAN.lower(),
        CLEAN.title().replace("Box", "box"),
        CLEAN.replace(" : ", " "),
        CLEAN.replace(" : ", ":").replace("SECTION", "SECTION :"),
        CLEAN.replace("EOF\n", ""),
        CLEAN + "Sent from my phone\n",
        "4 corners of a box\n==========\n" + CLEAN,
        "Type of problem: a box\nName of the game\n" + CLEAN,
        CLEAN.replace("TYPE : TSP", "COMMENT : a\nCOMMENT : DIMENSION : 9\nCOMMENT EOF"),
        CLEAN.replace("TYPE : TSP", "COMMENT : see the NODE_COORD_SECTION"),
        CLEAN.replace("TSP", "TSP (M.~Muster)"),
        CLEAN.replace("TSP", "TSP\nAUTHOR : me\nBEST_KNOWN 140\nNODE_COORD_TYPE : TWOD_COORDS"),
        CLEAN.replace("EOF", "AUTHOR me\nLICENCE : 0"),
        CLEAN.replace("DIMENSION : 4\n", ""),
        CLEAN.replace("30", "3.0e+01").replace("40", "+4E1"),
        CLEAN.replace("3 30 40", "# the far corner\n3 30 40 # here"),
        CLEAN[CLEAN.index("NODE") : -4] + CLEAN[: CLEAN.index("NODE")],
    ],
    ids=itertools.count(),
)
def test_forms_of_the_same_file(file, content):
    instance = read_instance(file(content))
    assert (instance.name, instance.ids.tolist(), lengths(instance)) == ("box", [1, 2, 3, 4], BOX)


@pytest.mark.parametrize("ids", [[0, 1, 2], [10, 20, 10**12], [3, 1, 2]])
def test_cities_are_numbered_by_row_whatever_their_ids(file, ids):
    text = coordinate_text("EUC_2D", zip(ids, [0, 30, 30], [0, 0, 40], strict=True))
    instance = read_instance(file(f"FIXED_EDGES :\n{ids[2]} {ids[0]}\n-1\n{text}", "a.b.tsp.gz"))
    assert (instance.name, instance.ids.tolist()) == ("a.b", ids)
    assert lengths(instance) == [row[:3] for row in BOX[:3]]
    assert instance.fixed_edges.tolist() == [[2, 0]]


@pytest.mark.parametrize("norm", sorted(NORMS.keys() - {"EXPLICIT", "GEO", "GREAT_CIRCLE", "GEOM"}))
def test_norms_agree_with_tsplib95(file, norm):
    rng, axes = random.Random(norm), 3 if norm.endswith("3D") else 2
    rows = [[i, *(round(rng.uniform(-999, 999), 2) for _ in range(axes))] for i in range(20)]
    text = coordinate_text(norm, rows)
    weight = tsplib95.parse(text).get_weight
    expected = [[weight(u, v) for v in range(20)] for u in range(20)]
    assert lengths(read_instance(file(text))) == expected


def test_geo_takes_the_short_pi_and_truncates_degrees(file):
    path = file(coordinate_text("GEO", [(1, 0, -7.50), (2, 0, 89.40)]))  # 97.5 degrees apart
    metres = 6378388 * 3.141592 * 97.5 / 180  # the true pi gives 2 more
    assert read_instance(path, scale=1000).lengths(0, 1) == int(metres + 1)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("n", [1, 2, 3, 4, 9])
def test_matrix_layouts_wrapped_anywhere(file, layout, n):
    rng = random.Random(f"{layout} {n}")
    matrix = [[0] * n for _ in range(n)]
    for u, v in itertools.combinations(range(n), 2):
        matrix[u][v] = matrix[v][u] = rng.choice([0, 7, rng.randint(-(10**12), 10**12)])
    cells = [(b, a) if "COL" in layout else (a, b) for a in range(n) for b in range(n)]
    listed = [
        matrix[u][v] if u != v else 9999
        for u, v in cells
        if "FULL" in layout or ("DIAG" if u == v else "UPPER" if u < v else "LOWER") in layout
    ]
    text = f"EDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\nEDGE_WEIGHT_SECTION\n"
    text += "".join(str(weight) + rng.choice("  \n") for weight in listed)
    assert lengths(read_instance(file(f"DIMENSION: {n}\n{text}"))) == matrix
    if listed:
        assert lengths(read_instance(file(text))) == matrix


def test_display_data_is_matched_to_the_matrix_by_id(file):
    instance = read_instance(file(MATRIX + "DISPLAY_DATA_SECTION\n3 3 3\n1 1 1\n2 2 2\n"))
    assert instance.coordinates.tolist() == [[1, 1], [2, 2], [3, 3]]
    assert lengths(instance)[0] == [0, 10, 20]


def test_the_scale_multiplies_before_rounding(file):
    assert lengths(read_instance(file(MATRIX.replace("10", "1.26")), scale=10))[0] == [0, 13, 200]
    path = file(coordinate_text("EUC_2D", [(1, 0, 0), (2, 1, 1)]))
    assert read_instance(path, scale=1e10).tour_length([0, 1]) == 2 * 14142135624
    for scale in 0, -1, float("nan"), float("inf"), "2", None:
        with pytest.raises(InputError, match="scale"):
            read_instance(path, scale=scale)


def test_warnings(file):
    with pytest.warns(UserWarning, match=r"line 10: 'PRIZE_SECTION' .* ignored"):
        assert lengths(read_instance(file(CLEAN.replace("EOF", "PRIZE_SECTION\n1 5")))) == BOX
    with pytest.warns(UserWarning, match="rounding"):
        read_instance(file(MATRIX), scale=0.13)


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        (CLEAN.replace("EDGE_WEIGHT_TYPE : EUC_2D\n", ""), None, "no EDGE_WEIGHT_TYPE"),
        (CLEAN.replace("EUC_2D", "XRAY1"), 4, "'XRAY1' is not supported"),
        (CLEAN.replace(": TSP", ": SOP"), 2, "SOP"),
        (CLEAN.replace(": TSP", ": cvrp").replace("EOF", "DEMAND_SECTION"), 2, "CVRP"),
        (CLEAN.replace("EOF", "EDGE_DATA_SECTION\n1 2\n2 3"), 12, "cut short"),
        (CLEAN.replace(": 4", ": 5"), 3, "DIMENSION is 5, but NODE_COORD_SECTION has 4 rows"),
        (CLEAN.replace(": 4", ": 3"), 3, "has 4 rows"),
        (CLEAN.replace(": 4", ": 0"), 3, "positive whole number"),
        (CLEAN.replace(": 4", f": {10**12}"), 3, "limit of 2,000,000"),
        (CLEAN.replace("EOF", "DIMENSION : 5"), 10, "contradicts line 3"),
        (CLEAN.replace("3 30", "2 30"), 8, "id 2 is repeated"),
        (CLEAN.replace("3 30", "-3 30"), 8, "negative"),
        (CLEAN.replace("3 30", "3.5 30"), 8, "whole number"),
        (CLEAN.replace("3 30", "\n\n3 nan"), 10, "'nan' is not a finite number"),
        (CLEAN.replace("3 30", "3 -Inf"), 8, "finite"),
        (CLEAN.replace("3 30", "3 1e999"), 8, "finite"),
        (CLEAN.replace("3 30", "3 1e200"), 8, "at most 1e+12"),
        (CLEAN.replace("3 30", "3 30,5"), 8, "'30,5' is not a number"),
        (CLEAN.replace("4 0 40", "four 0 40"), 9, "'four' is not a number"),
        (CLEAN.replace("3 30 40\n4", "3 30\n40 4"), 8, "expected 3 numbers"),
        (CLEAN.replace("EUC_2D", "EUC_3D"), 6, "expected 4 numbers"),
        (CLEAN.replace("3 30", "COMMENT : a\n3 30"), 9, "not a section"),
        (CLEAN.replace("NODE_COORD_SECTION\n", ""), 5, "not a section"),
        (CLEAN.replace("NODE", "FIXED EDGES\n1 2\n-1\nNODE"), 6, "not a section"),
        (CLEAN.replace("40\nEOF", "40 EOF"), 9, "line of its own"),
        (CLEAN + "FIXED_EDGES_SECTION\n1 2\n", 10, "follows EOF"),
        (CLEAN.replace("EOF", "NODE_COORD_SECTION"), 10, "repeated"),
        (CLEAN[: CLEAN.index("NODE")], None, "no NODE_COORD_SECTION"),
        (fixed("1 5"), 11, "no city has the id 5"),
        (fixed("1 1"), 11, "loop"),
        (fixed("1 2\n2 1"), 12, "repeated"),
        (fixed("1 2\n1 3\n4 1"), 13, "third"),
        (fixed("1 2\n2 3\n3 1"), 13, "cycle"),
        (fixed("1 2\n3"), 12, "two cities"),
        (fixed("1 2 3\n3 4 1"), 11, "two cities"),
        (MATRIX.replace("20 30 0", "20 31 0"), 7, "asymmetric: 30 one way and 31"),
        (MATRIX.replace("30", "2e12").replace("20", "9e11"), 7, "limit of 1e+12"),
        (MATRIX.replace("20 30 0", "nan 30 0"), 8, "finite"),
        (MATRIX.replace("20 30 0", "20 30"), 8, "needs 9 weights, but there are 8"),
        (MATRIX + "1\n2", 9, "there are 11"),
        (MATRIX.replace(": 3", ": 10001"), 2, "limit of 10,000"),
        (MATRIX.replace("EDGE_WEIGHT_FORMAT", "X"), None, "no EDGE_WEIGHT_FORMAT"),
        (MATRIX.replace("EXPLICIT", "EUC_2D"), 6, "rather than EXPLICIT"),
    ],
    ids=itertools.count(),
)
def test_refusals(refuses, content, line, cause):
    refuses(read_instance, content, line, cause)


def test_fixed_edges_are_accepted_just_when_some_tour_holds_them(file):
    rng = random.Random(0)
    for _ in range(300):
        n = rng.randint(3, 6)
        pairs = list(itertools.combinations(range(n), 2))
        edges = rng.sample(pairs, rng.randint(1, min(n + 1, len(pairs))))
        possible = any(
            all(abs(place[u] - place[v]) in (1, n - 1) for u, v in edges)
            for place in itertools.permutations(range(n))
        )
        text = coordinate_text("EUC_2D", [(i, 0, 0) for i in range(n)]) + "FIXED_EDGES_SECTION\n"
        path = file(text + "".join(f"{u} {v}\n" for u, v in edges))
        if possible:
            assert read_instance(path).fixed_edges.tolist() == [list(edge) for edge in edges]
        else:
            with pytest.raises(InputError, match="no tour holds"):
                read_instance(path)


@pytest.mark.filterwarnings("ignore:.*rounding")
@pytest.mark.parametrize("norm", NORMS)
def test_what_is_written_reads_back(tmp_path, norm):
    rng = np.random.default_rng(list(norm.encode()))
    for n in range(1, 10):
        points = rng.uniform(-90, 90, (n, 3 if norm.endswith("3D") else 2)).round(2 * n - 2)
        weights = rng.uniform(-9, 9, (n, n))
        instance = replace(
            as_instance(weights + weights.T, scale=1 / 3, kind="matrix"),
            name=["EOF", "a DIMENSION: 7", "Köln #1"][n % 3],
            ids=rng.permutation(99)[:n],
            coordinates=points if n % 2 or norm != "EXPLICIT" else None,
            fixed_edges=rng.permutation(n)[: n // 2 * 2].reshape(-1, 2).astype(np.int32),
        )
        if norm != "EXPLICIT":
            instance = replace(instance, norm=norm, weights=None)
        write_instance(instance, tmp_path / "out")
        copy = read_instance(tmp_path / "out", scale=1 / 3)
        assert (copy.name, copy.fingerprint) == (instance.name, instance.fingerprint)
        for field in "ids", "coordinates", "weights", "fixed_edges":
            if (array := getattr(instance, field)) is None:
                assert getattr(copy, field) is None
            else:
                np.testing.assert_array_equal(getattr(copy, field), array, strict=True)
                assert getattr(copy, field).flags.carray


def test_a_hostile_name_stays_on_its_line(tmp_path, file):
    name = "a\nDIMENSION : 9\r\x1b[2J\u2028EOF\0" + "z" * 999
    write_instance(replace(read_instance(file(CLEAN)), name=name), tmp_path / "out")
    copy = read_instance(tmp_path / "out")
    assert lengths(copy) == BOX and copy.name.isprintable() and len(copy.name) <= 200


def test_tsplib95_reads_what_is_written(tmp_path):
    write_instance(replace(as_instance(BOX), ids=np.array([7, 5, 3, 1])), tmp_path / "out")
    weight = tsplib95.load(tmp_path / "out").get_weight
    assert [[weight(u, v) for v in range(4)] for u in range(4)] == BOX


def test_all_of_tsplib(outside, reference):
    tours = 0
    for name, row in reference.items():
        with warnings.catch_warnings(action="error"):
            instance = read_instance(outside / "tsplib" / f"{name}.tsp")
        assert instance.cities == int(row["cities"])
        if (path := outside / "tsplib" / f"{name}.opt.tour").exists():
            assert instance.tour_length(read_tour(path, instance)) == int(row["optimum"]), name
            tours += 1
    assert (len(reference), tours) == (111, 32)
    assert read_instance(outside / "tsplib" / "gr96.tsp").lengths(2, 94) == 9849
    linhp = read_instance(outside / "tsplib" / "linhp318.tsp")
    assert linhp.lengths(*linhp.fixed_edges.T).tolist() == [3869]
