"""Pictures of a route, a point, a cut and a run's bounds. docs/plots.md describes them."""

try:
    import matplotlib  # noqa: F401
except ImportError:
    raise ModuleNotFoundError(
        "pictures need matplotlib: pip install matplotlib, or pipx inject dpcutfinder matplotlib",
        name="matplotlib",
    ) from None

from dpcutfinder.plots.bound import plot_bound
from dpcutfinder.plots.cut import plot_cut
from dpcutfinder.plots.point import plot_point
from dpcutfinder.plots.tour import plot_tour

__all__ = ["plot_bound", "plot_cut", "plot_point", "plot_tour"]
