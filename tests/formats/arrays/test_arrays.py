"""Matrices and points in JSON and in NumPy's files."""

import io
import itertools
import json
import math
import pickle

import numpy as np
import pandas as pd
import pytest

from dpcutfinder import InputError, as_instance, read_instance, write_instance

pytestmark = pytest.mark.filterwarnings("error")

TIMES = [[0, 10, 15, 20], [11, 0, None, 25], [16, 36, 0, 30], [21, 26, 31, 0]]
METRES = [[v and 100 * v for v in row] for row in TIMES]
PLACES = [[48.125, 11.5], [48.25, 11.75], [48.5, 11.25], [47.75, 12.0]]
POINTS = [[0, 0], [300, 0], [300, 400], [50, 700]]
SNAPPED = [{"name": "Mill Lane", "location": place[::-1]} for place in PLACES]
OSRM = {
    "code": "Ok",
    "distances": METRES,
    "durations": TIMES,
    "sources": SNAPPED,
    "destinations": SNAPPED,
}
SLIM = {"units": "miles", "sources_to_targets": {"distances": METRES, "durations": TIMES}}
VERBOSE = {
    "units": "kilometers",
    "sources": [[{"lat": lat, "lon": lon} for lat, lon in PLACES]],
    "sources_to_targets": [
        [
            {"from_index": u, "to_index": v, "time": TIMES[u][v], "distance": METRES[u][v]}
            for v in range(4)
        ]
        for u in range(4)
    ],
}
FRAME = pd.DataFrame(TIMES, index=[*"ABCD"], columns=[*"ABCD"])


def gapped(rows):
    return [[math.inf if v is None else v for v in row] for row in rows]


def saved(array, save=np.save):
    save(data := io.BytesIO(), array)
    return data.getvalue()


@pytest.mark.parametrize(("reply", "unit"), [(OSRM, "m"), (SLIM, "mi"), (VERBOSE, "km")])
def test_the_weight_chooses_in_a_reply(file, reply, unit):
    path = file(json.dumps(reply))
    with pytest.warns(UserWarning, match="from 'durations'; for 'distances', give --weight"):
        default = read_instance(path)
    for quickest in (
        default,
        read_instance(path, weight="time"),
        as_instance(reply, weight="duration"),
    ):
        assert (quickest.weights.tolist(), quickest.unit, quickest.names) == (
            gapped(TIMES),
            "s",
            None,
        )
    shortest = read_instance(path, weight="distances")
    assert (shortest.weights.tolist(), shortest.unit) == (gapped(METRES), unit)


def test_a_replys_places_stay_on_the_globe(tmp_path):
    for reply in OSRM, VERBOSE:
        write_instance(as_instance(reply, weight="durations"), tmp_path / "copy")
        copy = read_instance(tmp_path / "copy")
        assert (copy.coordinates.tolist(), copy.degrees) == (PLACES, True)


@pytest.mark.parametrize(
    ("content", "names"),
    [
        (json.dumps(TIMES, indent=1), None),
        (json.dumps(gapped(TIMES)), None),
        (json.dumps({"distance_matrix": TIMES, "num_vehicles": 1, "depot": 0}), None),
        (json.dumps({"names": [*"ABCD"], "matrix": TIMES}), tuple("ABCD")),
        (FRAME.to_json(orient="split"), tuple("ABCD")),
        (saved(np.array(TIMES, float)), None),
        (saved(np.asfortranarray(np.array(gapped(TIMES), ">f4"))), None),
        (saved(np.array(TIMES, float), np.savez_compressed), None),
    ],
    ids=itertools.count(),
)
def test_forms_of_the_same_matrix(file, content, names):
    instance = read_instance(file(content))
    assert (instance.weights.tolist(), instance.names) == (gapped(TIMES), names)


@pytest.mark.parametrize(
    "content",
    [
        json.dumps(POINTS),
        json.dumps([{"y": y, "x": x} for x, y in POINTS]),
        json.dumps({"stops": [{"y": y, "x": x} for x, y in POINTS]}),
        json.dumps(dict(zip("ABCD", POINTS, strict=True))),
        pd.DataFrame(POINTS, columns=["x", "y"]).to_json(),
        pd.DataFrame(POINTS, columns=["x", "y"]).to_json(orient="records", lines=True),
        saved(np.array(POINTS, np.uint16)),
        saved(np.column_stack([range(4), POINTS])),
        saved(np.array([(y, x) for x, y in POINTS], [("y", "f8"), ("x", "i4")])),
    ],
    ids=itertools.count(),
)
def test_forms_of_the_same_points(file, content):
    assert read_instance(file(content)).coordinates.tolist() == POINTS


def test_which_way_nested_objects_lead_is_told(file):
    with pytest.warns(UserWarning, match="from the outer keys to the inner"):
        instance = read_instance(file(FRAME.to_json(orient="index")))
    assert (instance.weights.tolist(), instance.names) == (gapped(TIMES), tuple("ABCD"))


def test_an_array_of_degrees_is_told_and_takes_columns(file):
    path = file(saved(np.array(PLACES)))
    with pytest.warns(UserWarning, match="may be degrees"):
        read_instance(path)
    assert read_instance(path, columns="lat,lon").norm == "GREAT_CIRCLE"


class Trap:
    def __reduce__(self):
        return pytest.fail, ("it was unpickled",)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (
            json.dumps({"code": "TooBig", "message": "Too many"}),
            "replied with an error: 'Too many'",
        ),
        (json.dumps({"error_code": 171, "error": "No edges"}), "replied with an error: 'No edges'"),
        (json.dumps({"code": "Ok", "durations": TIMES[:2]}), "must be square"),
        (
            json.dumps({"durations": TIMES, "sources": SNAPPED, "destinations": SNAPPED[::-1]}),
            "source 1 and destination 1 are different",
        ),
        (json.dumps({"matrix": [[0, "5"], [5, 0]]}), "row 1 .* other than numbers"),
        (json.dumps({"matrix": TIMES, "num_vehicles": 4}), "several vehicles"),
        (json.dumps({"status": "optimal"}), "not an instance"),
        (saved(np.array([[Trap(), 1]], object)), "pickled"),
        (pickle.dumps([Trap()]), "pickle"),
        (saved(np.zeros((9, 2)))[:-8], "not of the size"),
        (
            saved(np.zeros((9, 2))).replace(b"(9, 2), }       ", b"(99999999, 2), }"),
            "not of the size",
        ),
        (saved(np.zeros(6)), "neither coordinates nor a matrix"),
        (saved(np.zeros((4, 2), complex)), "real numbers"),
    ],
    ids=itertools.count(),
)
def test_refusals(file, content, words):
    with pytest.raises(InputError, match=words):
        read_instance(file(content))
