import itertools
from dataclasses import replace

import numpy as np
import pytest

import dpcutfinder
from dpcutfinder import InputError
from dpcutfinder.plots import plot_bound, plot_cut, plot_point, plot_tour
from tests.support import DATA, FIXTURES


def names(ax):
    return ax.findobj(lambda each: each.get_gid() == "name")


def test_the_route_is_drawn_in_order(run, result, instance, drawn):
    for source in run, result:
        ax = plot_tour(source)
        closed = np.append(result.tour, result.tour[0])
        assert np.array_equal(drawn(ax, "route").get_xydata(), instance.coordinates[closed])
        assert ax.texts[-1].get_text().startswith(f"tour through 50 cities · {result.tour_length}")


def test_a_walk_is_drawn_on_its_streets(drawn):
    ax = plot_tour(FIXTURES / "streets-v2")
    streets = drawn(ax, "streets").get_xydata().reshape(-1, 3, 2)[:, :2].tolist()
    walk = drawn(ax, "route").get_xydata().tolist()
    assert (len(streets), len(walk)) == (98, 41)
    assert all([a, b] in streets or [b, a] in streets for a, b in itertools.pairwise(walk))


def test_a_path_stays_open_and_names_are_text_that_does_not_overlap(drawn):
    towns = dpcutfinder.read_instance(DATA / "towns.csv")
    towns = replace(towns, names=("$\\bad{$", *towns.names[1:]))
    ax = plot_tour(dpcutfinder.solve(towns, start=1, end="Kyiv", exact=True))
    ax.figure.canvas.draw()
    line = drawn(ax, "route").get_xydata()
    assert len(line) == 30 and np.array_equal(drawn(ax, "end").get_xydata()[0], line[-1])
    assert {text.get_text() for text in names(ax)} == set(towns.names)
    boxes = [text.get_window_extent() for text in names(ax)]
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))


def test_names_that_do_not_fit_are_left_out():
    crowd = dpcutfinder.read_instance(DATA / "uniform300.tsp")
    crowd = replace(crowd, names=tuple(f"Customer number {k}" for k in range(300)))
    assert 20 < len(names(plot_tour(dpcutfinder.solve(crowd, backend="highs", max_rounds=0)))) < 200


def test_a_matrix_has_no_map_and_a_point_no_route(prism):
    ax = plot_tour(FIXTURES / "one-way-v2")
    assert ax.texts[-1].get_text().endswith("km, optimal · not a map") and len(names(ax)) == 5
    with pytest.raises(InputError, match="no route"):
        plot_tour(prism)


def test_every_picture_of_a_path_is_in_the_users_cities(tmp_path, drawn):
    source = DATA / "uniform300.tsp"
    result = dpcutfinder.solve(source, path=True, backend="highs", max_rounds=2, out=tmp_path)
    for ax in plot_point(tmp_path), plot_cut(tmp_path), plot_cut(result):
        assert len(drawn(ax, "cities").get_offsets()) == 300
    assert f"tour {result.tour_length:,}" in plot_bound(tmp_path).texts[-1].get_text()
