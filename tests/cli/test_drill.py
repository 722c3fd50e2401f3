"""`drill`, held against enumeration and against a plain model of the machine."""

import itertools
import json
import math
import random
import re
from pathlib import Path

import numpy as np
import pytest

import dpcutfinder
from dpcutfinder.formats.excellon.holes import format_program, stretches
from dpcutfinder.formats.excellon.program import parse_program
from tests.support import run

METRIC = "M48\nMETRIC\nT1C0.8\nT2C1.0\n%\nG90\nG05\n"
MEASURES = {
    "euclidean": math.dist,
    "manhattan": lambda p, q: abs(p[0] - q[0]) + abs(p[1] - q[1]),
    "chebyshev": lambda p, q: max(abs(p[0] - q[0]), abs(p[1] - q[1])),
}


def work_of(text):
    """What a machine does with a file whose numbers have points: (tool, kind, places) in order."""
    done, tool, at, routing = [], None, (None, None), False
    for line in re.split("[\r\n]+", text.partition("%")[2]):
        line = line.partition(";")[0].strip()

        def moved(part, old):
            words = dict(re.findall("([XY])([-0-9.]+)", part))
            return tuple(
                float(words[a]) if a in words else o for a, o in zip("XY", old, strict=True)
            )

        if line == "M30":
            break
        if line.startswith("T"):
            tool = line
        elif line == "G05":
            routing = False
        elif line.startswith("R"):
            step = moved(line, (0, 0))
            for _ in range(int(re.match(r"R(\d+)", line)[1])):
                at = round(at[0] + step[0], 6), round(at[1] + step[1], 6)
                done.append((tool, "repeat", at))
        elif "G85" in line:
            start = moved(line.partition("G85")[0], at)
            at = moved(line.partition("G85")[2], start)
            done.append((tool, "slot", start, at))
        elif line.startswith("G00"):
            routing, at = True, moved(line, at)
        elif line.startswith(("G01", "M15")) or (routing and line[:1] in ("X", "Y")):
            routing, start, at = True, at, moved(line, at)
            done.append((tool, "cut", start, at))
        elif line[:1] in ("X", "Y"):
            at = moved(line, at)
            done.append((tool, "hole", at))
        elif line == "M09":
            done.append((tool, "stop"))
    return done


def travel(points, metric="euclidean"):
    return sum(itertools.starmap(MEASURES[metric], itertools.pairwise(points)))


def drilled(text, *options):
    Path("board.drl").write_bytes(text.encode("latin-1"))
    report = run("drill", "board.drl", "--out", "fast.drl", "--exact", "--json", "-q", *options)
    return json.loads(report.stdout), Path("fast.drl").read_bytes().decode("latin-1")


def holes(points):
    return "".join(f"X{x}Y{y}\n" for x, y in points)


def scattered(seed, count):
    return [
        tuple(p) for p in np.random.default_rng(seed).uniform(-3, 9, (count, 2)).round(3).tolist()
    ]


@pytest.mark.parametrize("metric", MEASURES)
def test_each_tool_gets_its_shortest_open_path(metric):
    tools = {"T1": scattered(1, 7), "T2": scattered(2, 6)}
    text = METRIC + "".join(f"{tool}\n{holes(points)}" for tool, points in tools.items()) + "M30\n"
    report, new = drilled(text, "--metric", metric, "--proofs", "proofs")
    best = [min(travel(p, metric) for p in itertools.permutations(t)) for t in tools.values()]
    for tool, length, row in zip(tools, best, report["tools"], strict=True):
        order = [at for own, _, at in work_of(new) if own == tool]
        assert sorted(order) == sorted(tools[tool])
        assert travel(order, metric) == pytest.approx(length) == row["after"]
    assert sorted(new.split("\n")) == sorted(text.split("\n"))
    assert report["before"] == pytest.approx(sum(travel(t, metric) for t in tools.values()))
    assert sum(best) * (1 - 1e-5) <= report["lower_bound"] <= sum(best) and report["optimal"]
    bounds = [dpcutfinder.verify(folder).real_lower_bound for folder in Path("proofs").iterdir()]
    assert sum(bounds) == pytest.approx(report["lower_bound"])


def test_holes_between_a_slot_and_a_repeat_start_and_end_there():
    points, slot, base = scattered(3, 6), "X0.0Y0.0G85X9.0Y9.0\n", (-2.0, 8.5)
    text = f"{METRIC}T1\n{slot}{holes([*points, base])}R2X1.5\nM30\n"
    report, new = drilled(text)
    best = min(travel([(9, 9), *order, base]) for order in itertools.permutations(points))
    assert report["after"] == pytest.approx(best + 3) and report["holes"] == 9
    assert new.startswith(f"{METRIC}T1\n{slot}") and new.endswith("X-2.0Y8.5\nR2X1.5\nM30\n")


def test_only_the_order_of_holes_changes_and_omitted_coordinates_are_filled_in():
    head = "\xef\xbb\xbfM48\r\n; f\xfcr \x85 uns\r\nINCH,LZ\r\nT01C0.03\r\n%\r\nT01\r\n"
    body = "X01Y+02\r\nx09 ; far\r\n; remark\r\nX02\r\nX08Y02\nT02\r\nY03\r\nM30\r\n\x1a"
    report, new = drilled(head + body)
    tidy = "X01Y+02\r\nX02Y+02\r\n; remark\r\nX08Y02\r\nX09Y+02 ; far\nT02\r\nX08Y03\r\nM30\r\n\x1a"
    assert new == head + tidy
    assert (report["before"], report["after"], report["unit"]) == (21, 8, "in")


def test_a_good_order_is_left_alone_and_the_summary_says_so():
    Path("board.drl").write_text(text := f"{METRIC}T1\nX3.0Y0.0\nX2.0Y0.0\nX1.0Y0.0\nM30")
    said = run("drill", "board.drl", "--out", "fast.drl").stdout
    assert Path("fast.drl").read_text() == text and "2 mm, 0.0% less, optimal" in said
    assert "overwrite the input" in run("drill", "board.drl", "--out", "board.drl", code=2).stderr


def test_with_no_time_the_file_is_still_whole():
    text = f"{METRIC}T1\n{holes(scattered(4, 30))}M30\n"
    report, new = drilled(text, "--time-limit", 0)
    assert sorted(work_of(new)) == sorted(work_of(text))
    assert report["lower_bound"] < report["after"] <= report["before"]


@pytest.mark.parametrize(
    ("header", "words", "place"),
    [
        (
            "; FORMAT={3:3/ absolute / metric / suppress leading zeros}\nMETRIC,TZ",
            "X1500Y-25",
            (1.5, -0.025),
        ),
        ("METRIC,LZ", "X0015Y-12", (1.5, -120)),
        ("INCH,LZ", "X015Y-0025", (1.5, -0.25)),
        ("INCH,TZ", "X15000Y25", (1.5, 0.0025)),
        ("METRIC", "X001500Y-000250", (1.5, -0.25)),
        ("; FORMAT={-:-/ absolute / inch / decimal}\nINCH,TZ", "X2Y-.5", (2, -0.5)),
        ("M72\nT01C0.0236", "X7477Y13900", (0.7477, 1.39)),  # Eagle, up to version 6
        ("M72\nT01C0.02756", "X237354Y67882", (2.37354, 0.67882)),  # and from 7
        ("ICI,OFF\nMETRIC,TZ,000.000", "X32100Y3740", (32.1, 3.74)),
        ("METRIC,0000.00", "X+003210Y+000374", (32.1, 3.74)),
        (";FILE_FORMAT=4:4\nMETRIC,LZ", "X00321Y000374", (32.1, 3.74)),
    ],
)
def test_numbers_are_read_as_their_writers_mean_them(header, words, place):
    Path("board.drl").write_text(f"%\nM48\n{header}\n%\nT01\n{words}\nM30\n")
    assert dpcutfinder.read_instance("board.drl").coordinates.tolist() == [list(place)]


@pytest.mark.parametrize(
    "line",
    ["G91", "M25", "M02X1.0Y1.0", "M70", "G93X1.0Y0.0", "M72", "/X1.0Y1.0", "X1.0Y1,5", "X12Y7"],
)
def test_what_is_not_safe_is_refused_by_its_line(line):
    Path("board.drl").write_text(f"{METRIC}T1\nX1.0Y2.0\n{line}\nX3.0Y1.0\nM30\n")
    assert "board.drl, line 10: " in run("drill", "board.drl", "--out", "fast.drl", code=2).stderr
    assert not Path("fast.drl").exists()


def test_solve_reads_one_tool_as_places():
    points = [(0.0, 0.0), (2.0, 1.0), (1.0, 1.0), (2.0, 0.0), (1.0, 3.0)]
    Path("board.drl").write_text(text := f"{METRIC}T1\n{holes(points)}M30\n")
    result = dpcutfinder.solve("board.drl", exact=True, out="run")
    best = min(travel([*order, order[0]]) for order in itertools.permutations(points))
    assert (result.real_tour_length, result.unit) == (pytest.approx(best), "mm")
    verdict = dpcutfinder.verify("board.drl", "run/certificate.json")
    assert verdict.real_lower_bound == pytest.approx(best, rel=1e-5)
    for more, line in ("T2\nX1.0Y1.0", 15), ("R2X1.0", 14):
        Path("board.drl").write_text(text.replace("M30", f"{more}\nM30"))
        assert f"line {line}: " in run("solve", "board.drl", code=2).stderr


def random_body(rng):
    def place():
        x, y = (f"{axis}{rng.randint(-99, 99) / 10}" for axis in "XY")
        return rng.choice([x + y, x + y, x, y])

    others = [
        lambda: f"T{rng.randint(1, 2)}",
        lambda: f"R{rng.randint(1, 3)}{place()}",
        lambda: f"{rng.choice([place(), ''])}G85{place()}",
        lambda: f"G00{place()}\nM15\nG01{place()}\n{place()}\nM16\nG05",
        lambda: f"M15\nG01{place()}\nM16\nG05",
        lambda: rng.choice(["M09", "; a remark", "", "G05"]),
    ]
    lines = (place() if rng.random() < 0.7 else rng.choice(others)() for _ in range(25))
    return "T1\nX0.0Y0.0\n" + "\n".join(lines) + "\nM30\n"


def test_any_order_of_the_free_holes_makes_the_same_board():
    def pieces(text):
        """Each piece of work that is no hole, and between them the holes, as a set."""
        runs = itertools.groupby(work_of(text), key=lambda work: work[:2])
        return [sorted(run) if kind == "hole" else list(run) for (_, kind), run in runs]

    rng, moved = random.Random(0), 0
    for _ in range(150):
        program = parse_program(text := METRIC + random_body(rng), "board")
        found = [stretch for selection in program.selections for stretch in stretches(selection)]
        orders = [(stretch, rng.sample(stretch.holes, len(stretch.holes))) for stretch in found]
        new = format_program(program, orders).decode()
        assert pieces(new) == pieces(text), text
        moved += work_of(new) != work_of(text)
    assert moved > 125
