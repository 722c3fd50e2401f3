import json
from dataclasses import replace

import numpy as np
import pytest

import dpcutfinder
from dpcutfinder import Cut, InputError, Point, Star
from dpcutfinder.graphs.edges import tour_edges
from dpcutfinder.plots import plot_cut
from tests.support import DATA


@pytest.fixture
def enclosed(drawn):
    """The cities inside a region's outline, and outside its holes."""

    def cities(ax, gid):
        from matplotlib.path import Path

        places = drawn(ax, "cities").get_offsets()
        loops = drawn(ax, gid).get_path().to_polygons()
        depth = sum(Path(loop).contains_points(places).astype(int) for loop in loops)
        return np.flatnonzero(depth % 2).tolist()

    return cities


def subtitle(ax):
    return ax.texts[-1].get_text()


def test_each_region_holds_its_cities_and_no_other(instance, tmp_path, enclosed):
    run = tmp_path / "run"  # beside sums, a proof this small may need no DP cut
    dpcutfinder.solve(instance, backend="highs", families="dp,stars", max_rounds=2, out=run)
    listed = json.loads((run / "certificate.json").read_text())["cuts"]
    cuts = [cut for cut in listed if cut.get("dominoes")]
    assert len(cuts) > 1
    count = len(cuts) + sum("teeth" in cut for cut in listed)
    for number, cut in enumerate(cuts[:6], 1):
        ax = plot_cut(run, cut=number)
        assert ax.get_title("left") == f"uniform50: cut {number} of {count}"
        other_side = sorted(set(range(50)) - set(cut["handle"]))
        assert enclosed(ax, "handle") in (cut["handle"], other_side)
        for j, halves in enumerate(cut["dominoes"], 1):
            assert [enclosed(ax, f"A{j}"), enclosed(ax, f"B{j}")] == halves
    with pytest.raises(InputError, match=f"no cut 999; the DP cuts( and stars)? are 1 to {count}"):
        plot_cut(run, cut=999)


def test_a_stranger_among_the_members_is_left_out(prism, enclosed):
    places = [(0, 0), (1000, 0), (500, 900), (500, 300), (1400, 0), (500, 1300)]
    comb = Cut(6, [0, 1, 2], [([0], [3]), ([1], [4]), ([2], [5])])
    assert enclosed(plot_cut(prism, cut=comb, instance=places), "handle") == [0, 1, 2]


def test_a_star_has_nested_handles_and_whole_teeth(enclosed):
    ring = Point(9, np.array([(v, (v + 1) % 9) for v in range(9)], np.int32), np.ones(9))
    star = Star(9, [range(6), range(3)], [(0, 3, 6), (1, 4, 7), (2, 5, 8)])
    ax = plot_cut(ring, cut=star, instance=[(900 * (v // 3), 900 * (v % 3)) for v in range(9)])
    assert subtitle(ax).startswith(
        "star with 2 handles and 3 teeth · every tour scores at least 14"
    )
    assert [enclosed(ax, gid) for gid in ("handle", "handle1")] == [[0, 1, 2], [*range(6)]]
    assert [enclosed(ax, f"T{j}") for j in (1, 2, 3)] == [tooth.tolist() for tooth in star.teeth]


def test_over_a_tour_the_default_has_no_overlapping_dominoes(enclosed):
    result = dpcutfinder.solve(DATA / "uniform300.tsp", backend="highs", exact=True)
    ax = plot_cut(replace(result, point=Point(300, tour_edges(result.tour), np.ones(300))))
    halves = [patch.get_gid() for patch in ax.patches if patch.get_gid()[0] in "AB"]
    cities = [city for gid in halves for city in enclosed(ax, gid)]
    assert len(halves) >= 6 and len(set(cities)) == len(cities)


def test_a_lone_point_is_separated(prism, enclosed):
    ax = plot_cut(prism)
    assert subtitle(ax) == (
        "comb with 3 dominoes · every tour scores at least 10, this point 9 · violated"
    )
    teeth = sorted(sorted(enclosed(ax, f"A{j}") + enclosed(ax, f"B{j}")) for j in (1, 2, 3))
    assert teeth == [[0, 3], [1, 4], [2, 5]]


def test_a_round_and_a_run_with_no_cuts_are_separated(run, instance):
    assert subtitle(plot_cut(run, round=2)).endswith("violated")
    bare = dpcutfinder.solve(instance, backend="highs", max_rounds=0)
    assert subtitle(plot_cut(bare)).endswith("violated")


def test_the_view_closes_in_on_the_cut(result, instance):
    near = np.argsort(instance.lengths(0, np.arange(50)))[:3]
    ax = plot_cut(result, cut=Cut(50, near), instance=instance)
    assert subtitle(ax).startswith("subtour cut")
    assert np.ptp(ax.get_xlim()) < np.ptp(instance.coordinates[:, 0]) / 2
    assert all(ax.viewLim.contains(*xy) for xy in instance.coordinates[near])


def test_a_cut_with_an_empty_handle(prism):
    ax = plot_cut(prism, cut=Cut(6, [], [([0], [3])]))
    ax.figure.canvas.draw()
    assert subtitle(ax).startswith("non-comb with 1 domino ")


def test_what_cannot_be_drawn(run, prism):
    tour = Point(5, np.array([(v, (v + 1) % 5) for v in range(5)], np.int32), np.ones(5))
    with pytest.raises(InputError, match="no DP cut to show"):
        plot_cut(tour)
    with pytest.raises(InputError, match="the cut has 7"):
        plot_cut(prism, cut=Cut(7, [0]))
    with pytest.raises(InputError, match="cut"):
        plot_cut(prism, cut=0)
    certificate = json.loads((run / "certificate.json").read_text())
    certificate["cuts"][0]["handle"] = [50]
    (run / "certificate.json").write_text(json.dumps(certificate))
    with pytest.raises(InputError, match=r"certificate\.json: it is damaged"):
        plot_cut(run)
