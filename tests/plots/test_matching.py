import pytest

from dpcutfinder import InputError, as_instance, solve
from dpcutfinder.plots import plot_tour
from dpcutfinder.plots.matching import placed_like

pytestmark = pytest.mark.filterwarnings("error")

PLACES = [[0, 0], [300, 0], [300, 400]]


def ring(*cities):
    return as_instance([("from", "to"), *zip(cities, cities[1:] + cities[:1], strict=True)])


def places(title, *cities):
    """The run's three cities in another order, and perhaps one more."""
    rows = zip(cities, [PLACES[2], PLACES[0], PLACES[1], [7, 7]], strict=False)
    return as_instance([[title, "x", "y"], *([city, *at] for city, at in rows)])


@pytest.mark.parametrize(
    ("own", "other"),
    [
        (ring(*"ABC"), places("name", *"CAB")),
        (ring(*"ABC"), places("name", *"cabd")),
        (ring(70, 5, 9), places("id", 9, 70, 5, 8)),
        (ring(2, 3, 1), places("id", 1, 2, 3)),
        (ring(1, 2, 0), as_instance([PLACES[2], PLACES[0], PLACES[1]])),
    ],
)
def test_cities_are_matched_by_name_or_id(own, other):
    assert placed_like(own, other).coordinates.tolist() == PLACES


@pytest.mark.parametrize(
    ("own", "other", "words"),
    [
        (ring(*"ABC"), places("name", *"CAD"), "no city called 'B'"),
        (ring(*"ABC"), places("name", *"CABA"), "'A' stands twice"),
        (ring(70, 5, 9), places("id", 9, 70, 6), "no city with the id 5"),
        (ring(*"ABC"), ring(*"ABC"), "no coordinates"),
    ],
)
def test_a_city_with_no_place_is_named(own, other, words):
    with pytest.raises(InputError, match=words):
        placed_like(own, other)


def test_rows_are_the_last_resort():
    with pytest.warns(UserWarning, match="row by row"):
        assert placed_like(ring(*"ABC"), places("name", *"XYZ")).coordinates[1].tolist() == [0, 0]


def test_the_route_is_drawn_through_the_matched_places(drawn, tmp_path):
    result = solve(ring(*"ABC"), backend="highs", out=tmp_path / "run")
    for source in result, tmp_path / "run":
        ax = plot_tour(source, instance=places("name", *"CAB"))
        assert drawn(ax, "route").get_xydata().tolist()[:3] == [PLACES[k] for k in result.tour]
