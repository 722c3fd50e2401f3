"""The route for people, in the format that its file's name asks for."""

import os
from pathlib import PurePath

from dpcutfinder.formats.checks import warn
from dpcutfinder.formats.routes.itinerary import degrees_of, itinerary_of
from dpcutfinder.formats.routes.maps import format_geojson, format_gpx, format_kml
from dpcutfinder.formats.routes.sheets import format_csv, format_workbook
from dpcutfinder.formats.tables.values import MAX_ROWS
from dpcutfinder.formats.text.output import write_atomic
from dpcutfinder.formats.text.source import PathLike, fault, label, quoted
from dpcutfinder.graphs.arrays import Indices
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.problem import Problem

_MAPS = {
    ".geojson": ("GeoJSON", format_geojson),
    ".json": ("GeoJSON", format_geojson),
    ".gpx": ("GPX", format_gpx),
    ".kml": ("KML", format_kml),
}
_TABLES = ".csv", ".tsv", ".xlsx", ""


def check_route_format(path: PathLike, instance: Instance) -> None:
    """Before the search, so that none is wasted."""
    ending = _ending(path)
    if ending in _MAPS and degrees_of(instance) is None:
        cause = f"{_MAPS[ending][0]} needs latitudes and longitudes, which {instance.name} lacks"
        raise fault(label(path), f"{cause}; end the name in .csv")
    if ending == ".xlsx" and instance.cities >= MAX_ROWS:
        raise fault(label(path), f"a sheet holds {MAX_ROWS - 1:,} stops; end the name in .csv")
    if ending not in (*_MAPS, *_TABLES):
        cause = f"the ending {quoted(ending)} is not one of .csv, .tsv, .xlsx, .geojson, .gpx, .kml"
        warn(fault(label(path), f"{cause}, so the route is written as CSV"))


def write_route(problem: Problem, route: Indices | None, path: PathLike) -> None:
    """With no route the file has no stops, so that an older route does not pass for this one."""
    streets, line = problem.instance.streets, None
    if route is not None and streets and streets.network.degrees:
        line = streets.line(problem.visits(route))
    ending, stops = _ending(path), itinerary_of(problem, route, line)
    if ending in _MAPS:
        write_atomic(path, _MAPS[ending][1](stops))
    elif ending == ".xlsx":
        write_atomic(path, format_workbook(stops))
    else:
        text = format_csv(stops._replace(delimiter="\t") if ending == ".tsv" else stops)
        # Excel takes a file for UTF-8 only by this mark. A program at the end of a pipe needs none.
        piped = os.fspath(path) == "-" or os.fspath(path).startswith("/dev/")
        write_atomic(path, "\ufeff" * (not text.isascii() and not piped) + text)


def _ending(path: PathLike) -> str:
    name = PurePath(os.fsdecode(path)).name.lower()
    return name[name.rindex(".") :] if "." in name else ""
