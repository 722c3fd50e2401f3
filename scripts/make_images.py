"""Draw the pictures of the docs, from the instances in data/.

Usage: python scripts/make_images.py [FOLDER]
"""

import sys
import tempfile
from pathlib import Path

from matplotlib.figure import Figure

import dpcutfinder
from dpcutfinder.plots import plot_bound, plot_cut, plot_point, plot_tour

ROOT = Path(__file__).parent.parent
INSTANCE = ROOT / "data" / "uniform300.tsp"
ROUND = 4


def save(figure: Figure, path: Path) -> None:
    figure.savefig(path, dpi=110, bbox_inches="tight", pad_inches=0.2)


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    figure = Figure(figsize=(8, 6.5))
    plot_tour(dpcutfinder.solve(ROOT / "data" / "towns.csv", exact=True), ax=figure.subplots())
    save(figure, folder / "tour.png")
    figure, data = Figure(figsize=(8, 6)), ROOT / "data"
    streets = {"network": data / "streets.csv", "junctions": data / "junctions.csv"}
    plot_tour(dpcutfinder.solve(data / "stops.csv", exact=True, **streets), ax=figure.subplots())
    save(figure, folder / "streets.png")
    with tempfile.TemporaryDirectory() as run:
        dpcutfinder.solve(INSTANCE, backend="highs", preset="T1", out=run, keep_files=True)
        figure = Figure(figsize=(15, 7), layout="constrained")
        left, right = figure.subplots(1, 2)
        plot_point(run, round=ROUND, ax=left)
        plot_cut(run, round=ROUND, ax=right)
        save(figure, folder / "point-and-cut.png")
    figure = Figure(figsize=(8, 4.5))
    # A second run, so that loading the kernels is no part of its time.
    plot_bound(dpcutfinder.solve(INSTANCE, backend="highs"), ax=figure.subplots())
    save(figure, folder / "bound.png")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "docs" / "images")
