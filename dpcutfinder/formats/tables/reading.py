"""The one place that decides what a table is: a matrix, pairs, places, strokes or features."""

from contextlib import suppress

from dpcutfinder.errors import InputError
from dpcutfinder.formats.tables.columns import MATRIX, parse_columns_option
from dpcutfinder.formats.tables.ends import find_pairs
from dpcutfinder.formats.tables.features import holds_features, parse_features
from dpcutfinder.formats.tables.links import read_links
from dpcutfinder.formats.tables.matrix import find_matrix, parse_large_matrix, parse_matrix
from dpcutfinder.formats.tables.pairs import parse_pairs
from dpcutfinder.formats.tables.places import parse_places
from dpcutfinder.formats.tables.sheet import Sheet
from dpcutfinder.formats.tables.sources import sheet_in
from dpcutfinder.formats.tables.strokes import find_strokes, parse_strokes
from dpcutfinder.formats.text.kinds import Content, Kind
from dpcutfinder.formats.text.source import fault
from dpcutfinder.formats.wishes import Wishes
from dpcutfinder.model.instance import Instance

_OF_CONCORDE = Kind.POINT, Kind.CUTS, Kind.CONCORDE_TOUR


def parse_table(content: Content, name: str, wishes: Wishes) -> Instance:
    source, kind, text, _ = content
    sheet = sheet_in(content)
    # A small triangle of lengths can look like one of Concorde's files.
    if kind in _OF_CONCORDE and wishes.columns is None and not find_matrix(sheet, stated=False):
        raise fault(source, f"this is {kind.value}, not an instance")
    if sheet.delimiter == " " and "\t" in text and wishes.columns in (None, MATRIX):
        sheet = _tabbed_triangle(text, source) or sheet
    return parse_sheet(sheet, name, wishes)


def parse_sheet(sheet: Sheet, name: str, wishes: Wishes) -> Instance:
    wanted, source = parse_columns_option(wishes.columns), sheet.source
    if "junction" in wanted:
        raise fault(source, "a column of junctions needs --network or --matrix")
    if strokes := find_strokes(sheet, wanted):
        wishes.refuse_weight(source, "no list of pairs")
        return parse_strokes(sheet, strokes, name, wishes)
    if holds_features(sheet, wanted, wishes.metric):
        wishes.refuse_weight(source, "no list of pairs")
        return parse_features(sheet, name, wishes, wanted)
    may_be_matrix = wanted.keys() <= {MATRIX}
    if may_be_matrix and (large := parse_large_matrix(sheet, name, wishes)):
        wishes.refuse_weight(source, "a single matrix")
        return large
    if may_be_matrix and (grid := find_matrix(sheet, stated=bool(wanted))):
        wishes.refuse_weight(source, "a single matrix")
        return parse_matrix(sheet, grid, name, wishes)
    if wanted.keys() <= {"from", "to", "length"}:
        if listing := find_pairs(sheet, wanted):
            return parse_pairs(read_links(sheet, listing, wishes.weight), name, wishes)
        if wanted:
            raise fault(source, "no pairs are found; give --columns from, to and length")
    wishes.refuse_weight(source, "no list of pairs")
    return parse_places(sheet, name, wishes.scale, wanted)


def _tabbed_triangle(text: str, source: str) -> Sheet | None:
    """Tabs in uneven numbers mostly align columns, but they may part a triangle's cells."""
    with suppress(InputError):
        grid = find_matrix(sheet := Sheet(text, source, "\t"), stated=False)
        if grid and not any(" " in cell for _, cells in grid.rows for cell in cells):
            return sheet
    return None
