"""Tables that are known by their structure, and columns that must be used or named."""

import itertools
import math
import random
import unicodedata

import numpy as np
import pytest

from dpcutfinder import InputError, read_instance
from dpcutfinder.formats.tables import matrix

pytestmark = pytest.mark.filterwarnings("error")

INF = math.inf
EDGES = [(1, 2), (2, 3), (3, 4), (4, 5), (1, 5), (2, 4)]
NAMES = "Mill", "Gorse Lock", "St. Ann's", "Brück"
FOUR = [[0, 10, 15, 20], [11, 0, 35, 25], [16, 36, 0, 30], [21, 26, 31, 0]]
GLOBE = [[11.5, 144.25], [-43.25, 47.5], [29.75, -79.5], [-0.5, -135.25]]


def lines(header, form, rows):
    return "\n".join([header, *(form.format(*row) for row in rows)])


def edges_in(instance):
    u, v = np.triu(np.isfinite(instance.weights), 1).nonzero()
    return sorted(tuple(sorted(pair)) for pair in zip(*instance.ids[[u, v],].tolist(), strict=True))


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("# source target", "{} {}"),
        ("# A graph\n# Nodes: 5 Edges: 6\n# FromNodeId\tToNodeId", "{}\t{}"),
        ("# u,v", "{}.000000000000000000e+00 {}.000000000000000000e+00"),
        ("u,v", "{},{}"),
        ("i;j", "{};{}"),
        ("node1,node2", "{},{}"),
        ("City A,City B", "{},{}"),
        ("start_vid,end_vid,agg_cost", "{},{},1"),
        (" start_vid | end_vid | agg_cost\n-----------+---------+-----", "  {} |  {} |  1"),
        ("| from | to | km |\n|---|---|---:|", "| {} | {} | 1 |"),
        ("OriginID,DestinationID,Total_Length", "{},{},1"),
        ("", "{} {} {{}}"),
        ("", "{} {} {{'weight': np.float64(1.0)}}"),
    ],
)
def test_edges_with_a_header(file, header, form):
    assert edges_in(read_instance(file(lines(header, form, EDGES).lstrip("\n")))) == sorted(EDGES)


@pytest.mark.parametrize(
    ("header", "form"),
    [("", "{} {}"), ("5 6", "{} {}"), ("a,b", "{},{}"), ("a,b,km", "{},{},1"), ("V1,V2", "{},{}")],
)
def test_edges_by_their_structure_are_told(file, header, form):
    with pytest.warns(UserWarning, match="ends of edges.*--columns"):
        assert edges_in(read_instance(file(lines(header, form, EDGES)))) == sorted(EDGES)


def test_points_that_may_be_edges_are_told(file):
    with pytest.warns(UserWarning, match="may be the ends of edges.*from=1,to=2"):
        assert read_instance(file("1 2\n2 3\n3 4\n4 5")).norm == "EUC_2D"
    assert read_instance(file(lines("x,y", "{},{}", EDGES))).norm == "EUC_2D"


def test_whole_points_are_no_edges(file):
    rng = random.Random(0)
    for n, side in itertools.product([4, 9, 50, 300], [30, 100, 1000]):
        points = [[rng.randrange(side), rng.randrange(side)] for _ in range(n)]
        assert read_instance(file(lines("", "{},{}", points))).coordinates.tolist() == points
    assert read_instance(file(lines("", "{} {}", np.ndindex(4, 5)))).cities == 20


@pytest.mark.parametrize(
    ("column", "along", "both", "against"),
    [
        ("oneway", "yes", "no", "-1"),
        ("One-way", "TRUE", "", "reverse"),
        ("is_oneway", "1", "0", "-1"),
        ("oneway", "F", "B", "T"),
        ("direction", "forward", "both", "backward"),
        ("kind", "one-way", "two-way", "reverse"),
        ("DIR_TRAVEL", "FT", "B", "TF"),
    ],
)
def test_one_way_columns(file, column, along, both, against):
    text = f"from,to,{column},km\nA,B,{along},1\nB,C,{both},2\nA,C,{against},3"
    assert read_instance(file(text)).weights.tolist() == [[0, 1, INF], [INF, 0, 2], [3, 2, 0]]


@pytest.mark.parametrize(
    ("content", "weight"),
    [
        ("from,to,km,bidirectional\nA,B,1,no\nB,C,2,yes\nC,A,3,no", None),
        ("id,source,target,cost,reverse_cost\n1,1,2,1,-1\n2,2,3,2,2\n3,1,3,-1,3", None),
        ("source,target,cost,reverse_cost,m\n1,2,9,-1,1\n2,3,9,8,2\n1,3,-1,9,3", "m"),
        ("u,v,key,oneway,length\n1,2,0,True,1\n2,3,0,False,2\n3,2,0,False,2\n3,1,0,True,3", None),
        ("from,to,km,min,oneway\nA,B,9,1,y\nB,C,9,2,n\nC,A,9,3,y", "MIN"),
    ],
)
def test_other_ways_to_give_directions(file, content, weight):
    instance = read_instance(file(content), weight=weight)
    assert instance.weights.tolist() == [[0, 1, INF], [INF, 0, 2], [3, 2, 0]]


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("origin,destination,origin_lat,origin_lon,km", "{0},{1},4{3}.5,11.5,{2}"),
        ("to_x,to_y,to,from,minutes", "{4},{4},{1},{0},{2}"),
    ],
)
def test_pairs_with_places_beside_them(file, header, form):
    rows = [(NAMES[u], NAMES[v], FOUR[u][v], u, v) for u, v in itertools.permutations(range(4), 2)]
    assert read_instance(file(lines(header, form, rows))).weights.tolist() == FOUR


@pytest.mark.parametrize("place", ["lat,lon", "lat lon"])
@pytest.mark.parametrize("ends", ["from,to", "start,end"])
@pytest.mark.parametrize("hour", ["{}", "{}:00"])
def test_the_hours_of_a_delivery_are_no_pairs(file, place, ends, hour):
    form = f"{{}},{{}}{place[3]}{{}},{hour},{hour},7"
    rows = [(NAMES[k], *GLOBE[k], 8 + k % 2 * 4, 12 + k % 2 * 4) for k in range(4)]
    with pytest.warns(UserWarning, match="are not used"):
        instance = read_instance(file(lines(f"name,{place},{ends},weight", form, rows)))
    assert instance.coordinates.tolist() == GLOBE


def test_edges_with_pandas_index_are_no_matrix(file):
    text = lines(",u,v", "{},{},{}", [(k, *edge) for k, edge in enumerate(EDGES)])
    assert edges_in(read_instance(file(text))) == sorted(EDGES)


@pytest.mark.parametrize(("east", "west"), [("O", "W"), ("E", "O")])
def test_o_is_east_or_west_by_its_company(file, east, west):
    instance = read_instance(file(f"lat;ns;lon;seite\n1;N;2;{east}\n3;S;4;{west}"))
    assert instance.coordinates.tolist() == [[1, 2], [-3, -4]]


def test_an_accent_may_follow_its_letter(file):
    apart = unicodedata.normalize("NFD", "Brück")
    instance = read_instance(file(f"from,to,km\nA,Brück,1\n{apart},C,2\nC,A,3"))
    assert instance.names == ("A", "Brück", "C")
    instance = read_instance(file(f",A,{apart},C\nA,0,1,2\nBrück,1,0,3\nC,2,3,0"))
    assert instance.names == ("A", "Brück", "C")


@pytest.mark.parametrize(
    ("header", "form", "names", "ids"),
    [
        ('"","V1","V2","V3","V4"', '"{0}",{2}', None, [1, 2, 3, 4]),
        ('"","X1","X2","X3","X4"', '"{0}",{2}', None, [1, 2, 3, 4]),
        ('"","V1","V2","V3","V4"', '"7{0}",{2}', None, [71, 72, 73, 74]),
        ('"","X71","X72","X73","X74"', '"7{0}",{2}', None, [71, 72, 73, 74]),
        ('"V1","V2","V3","V4"', '"{0}",{2}', None, [1, 2, 3, 4]),
        (',Mill,Gorse.Lock,St..Ann.s,"Brück"', "{1},{2}", NAMES, [1, 2, 3, 4]),
        ("No,Name," + ",".join(NAMES), "7{0},{1},{2}", NAMES, [71, 72, 73, 74]),
        ("No,Name,71,72,73,74", "7{0},{1},{2}", NAMES, [71, 72, 73, 74]),
        (",,1,2,3,4\n,," + ",".join(NAMES), "{0},{1},{2}", NAMES, [1, 2, 3, 4]),
        (",," + ",".join(NAMES) + "\n,,1,2,3,4", "{0},{1},{2}", NAMES, [1, 2, 3, 4]),
        ("," + ",".join(NAMES) + ",Remarks", "{1},{2},", NAMES, [1, 2, 3, 4]),
        ("," + ",".join(NAMES) + ",Who,", "{1},{2},ask Ann,late", NAMES, [1, 2, 3, 4]),
        ("stop,lat,lon," + ",".join(NAMES), "{1},4.5,{0},{2}", NAMES, [1, 2, 3, 4]),
        ("Roads,,,,,,\n,,km," + ",".join(NAMES), ",,{1},{2}", NAMES, [1, 2, 3, 4]),
    ],
)
def test_what_stands_around_a_matrix(file, header, form, names, ids):
    rows = [(u + 1, NAMES[u], ",".join(map(str, FOUR[u]))) for u in range(4)]
    for footer in "", "\nSource: our own logs":
        instance = read_instance(file(lines(header, form, rows) + footer))
        assert (instance.weights.tolist(), instance.names) == (FOUR, names)
        assert instance.ids.tolist() == ids


@pytest.mark.parametrize(
    ("top", "side", "delimiter", "mark"),
    [
        (True, True, ";", ","),
        (False, False, " ", "."),
        (True, False, ",", "."),
        (False, True, "\t", "."),
    ],
)
def test_a_large_matrix_is_read_row_by_row(file, monkeypatch, top, side, delimiter, mark):
    n, rng = 210, np.random.default_rng(0)
    weights = rng.integers(1, 9999, (n, n)) / 10 * (1 - np.eye(n))
    weights[150, 7] = INF
    names = [f"T{k}" for k in range(n)]
    rows = [["km"] * side + names] * top
    for name, row in zip(names, weights.tolist(), strict=True):
        rows.append([name] * side + [str(v).replace(".", mark).replace("inf", "NA") for v in row])
    text = "\n".join(map(delimiter.join, rows))
    with monkeypatch.context() as patch:
        patch.setattr(matrix, "parse_lengths", None)  # the general reader's
        instance = read_instance(file(text))
    assert np.array_equal(instance.weights, weights)
    assert instance.names == (tuple(names) if top or side else None)
    if top and side:
        with pytest.raises(InputError, match="line 152: 'far' is not a number"):
            read_instance(file(text.replace("NA", "far")))


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("name,lat,ns,lon,ew", "{0},{1},{2},{3},{4}"),
        ("name,Latitude,Longitude,N/S,E/W", "{0},{1},{3},{2},{4}"),
        ("name,GPSLatitudeRef,GPS Latitude,GPSLongitudeRef,GPS Longitude", "{0},{2},{1},{4},{3}"),
        ("name,lat_deg,lat_dir,lon_deg,lon_dir", "{0},{1},{2},{3},{4}"),
        ("name,lat,lon,hemisphere", "{0},{1},{3},{2}{4}"),
        ("name,lat,,lon,", "{0},{1},{2},{3},{4}"),
        ("", "{0},{1},{2},{3},{4}"),
        ("LatD,LatM,LatS,NS,LonD,LonM,LonS,EW,City", "{5},{6},0,{2},{7},{8},0,{4},{0}"),
        ("name,lat,min,dir,lon,min,dir", "{0},{5},{6},{2},{7},{8},{4}"),
    ],
)
def test_hemispheres_in_columns_of_their_own(file, header, form):
    rows = []
    for name, (a, b) in zip(NAMES, GLOBE, strict=True):
        parts = [part for v in (a, b) for part in (int(abs(v)), int(abs(v) % 1 * 60))]
        rows.append((name, abs(a), "NS"[a < 0], abs(b), "EW"[b < 0], *parts))
    instance = read_instance(file(lines(header, form, rows).replace("GPSL", "GPS L")))
    assert (instance.coordinates.tolist(), instance.names) == (GLOBE, NAMES)


def test_both_coordinates_in_one_cell_among_tabs(file):
    rows = [(k + 5, NAMES[k], *GLOBE[k]) for k in range(4)]
    instance = read_instance(file(lines("id\tname\tlat, lon", "{}\t{}\t{}, {}", rows)))
    assert (instance.coordinates.tolist(), instance.ids.tolist()) == (GLOBE, [5, 6, 7, 8])


@pytest.mark.parametrize(
    ("header", "ids"),
    [("vertex", [70, 5, 9]), ("osmid", [70, 5, 9]), ("Kunde", [70, 5, 9]), ("demand", [1, 2, 3])],
)
def test_ids_under_any_name(file, header, ids):
    assert read_instance(file(f"{header},x,y\n70,0,0\n5,30,0\n9,30,40")).ids.tolist() == ids


@pytest.mark.parametrize("header", ["shop", "Filiale", ""])
def test_a_name_may_stand_twice(file, header):
    text = f"{header},x,y\nMill,0,0\nKiln,30,0\nMill,30,40\nYard,5,70"
    assert read_instance(file(text)).names == ("Mill", "Kiln", "Mill", "Yard")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("x,y\n24.45021,62.29207\n24.88601,62.11654\n24.5,62.4", "degrees.*--columns"),
        ("x,y\n-122.42,37.77\n2.35,48.85\n151.21,-33.87", "degrees.*--columns"),
        ("x,y,ready,due\n0,0,1,5\n30,40,2,6", "'ready' and 'due' are not used.*PyVRP"),
        ("x,y,Driver\n0,0,Ann\n30,40,Ann\n5,90,Bo", "'Driver' is not used"),
        ("name,x,y,skip\nA,0,0,\nB,30,40,yes", "'skip' is not used"),
        ("x,y,height\n0,0,1\n30,40,200", "'height' is not used"),
        ("easting,northing,zone\n0,0,32\n30,40,33", "'zone' is not used"),
        ("x (km),y (m)\n0,0\n30,40", "in km and m"),
        ("name,region,lat,lon\nA,North,4,5\nB,South,3,6", "'region' is not used"),
        ("lat,lon\n48.1,11.5\n0,0\n48.2,11.6\n48.3,11.4", "line 3: this place is at 0, 0"),
        ("from,to,km,closed\nA,B,1,no\nB,C,2,yes", "'closed' is not used"),
        ("from,to,km,direction\nA,B,1,up\nB,C,2,down", "'direction' is not used"),
        ("from,to,km,Einb.\nA,B,1,ja\nB,C,2,nein", "'Einb.' is not used, but may mean one-way"),
        ("from,to,km\nA,B,\nB,C,", "each edge counts 1"),
        ("name,x,y,today\nA,0,0,no\nB,30,40,yes", "'today' is not used"),
        ("name,x,y\nA,0,0\n# B,30,40", "line 3: this row starts like a remark"),
        ("from,to,km,note\nA,B,1,one way only\nB,C,2,", "'note' is not used, but may mean one-way"),
        ("x,y,vehicles\n0,0,3\n30,40,3", "'vehicles' is not used"),
        ("lat,Longitude (W)\n33.1,70.2\n33.5,70.9", "is read as north or east"),
        ("from,to,km\nA,Brück,1\nBruck,C,2", "two cities"),
        (",A,B,C\nA,0,#N/A,2\nB,1,0,3\nC,2,3,0", "line 2: '#N/A' is read as an absent edge"),
        (",A,B,C,Total\nA,0,1,2,3\nB,1,0,3,4\nC,2,3,0,5", "no row for 'Total'"),
    ],
    ids=itertools.count(),
)
def test_what_could_change_the_answer_is_named(file, content, words):
    with pytest.warns(UserWarning, match=words):
        read_instance(file(content))


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        ("lat,lon,name\n1,2,A\n#N/A,#N/A,B\n3,4,C", 3, "'#N/A' is not a number"),
        ("Breite;Länge;Ort\n1;2;A\n#NV;#NV;B\n3;4;C", 3, "'#NV' is not a number"),
        ("#VALUE!,#VALUE!,A\n10,20,B\n30,40,C", 1, "'#VALUE!' is not a number"),
        ("A,NA,NA\nB,10,20\nC,30,40", 1, "'NA' is not a number"),
        ("name,x,y\nA,1,2\n#REF!,#REF!,#REF!\nC,3,4", 3, "'#REF!' is not a number"),
        ("name,x,y\nA,1,2\n#7 Mill,,\nC,3,4", 3, "missing"),
        ("name,x,y\nA,1,2\n#Mill,,\nC,3,4", 3, "missing"),
        (
            "No,Name,A,B,C,D\n1,A,0,1,2,3\n2,B,1,0,3,4\n3,G,2,3,0,5\n4,D,3,4,5,0",
            4,
            "column for 'G'",
        ),
        ("x,y\n1,2\n########,########\n3,4", 3, "is not a number"),
        ("from,to\nA,B\n#REF!,C\nC,A", 3, "two cities"),
        ("from,to,km,oneway\nA,B,1,no\nB,C,2,at night", 3, "'at night' does not say"),
        ("from,to,km,oneway\nA,B,1,no\nB,A,2,yes", 3, "another length"),
        ("lat,ns,lon,ew\n1,N,2,E\n3,,4,W", 3, "needs N or S"),
        ("lat,ns,lon,ew\n1,N,2,E\n-3,N,4,W", 3, "negative, but its hemisphere is 'N'"),
        (",A,B,C,D\nA,0,1,2,3\nB,1,0,3,4\nC,2,3,0,5", 1, "no row for 'D'"),
    ],
    ids=itertools.count(),
)
def test_refusals(refuses, content, line, cause):
    refuses(read_instance, content, line, cause)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("from,to,km\nA,B,1", "one column called 'time', and the header has 'from', 'to', 'km'"),
        ("x,y,time\n1,2,3", "nothing to choose"),
        ("0,1,2,3\n1,0,4,5\n2,4,0,6\n3,5,6,0", "nothing to choose"),
    ],
)
def test_a_weight_that_is_not_there(file, content, words):
    with pytest.raises(InputError, match=words):
        read_instance(file(content), weight="time")
