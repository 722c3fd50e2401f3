"""A drill file's holes as instances, and the file with its holes in another order."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from dpcutfinder.formats import checks
from dpcutfinder.formats.excellon.program import Move, Position, Program, Selection, parse_program
from dpcutfinder.formats.scales import Scale, is_stated
from dpcutfinder.formats.text.numbers import Origin
from dpcutfinder.formats.text.source import PathLike, fault, label, quoted, read_bytes
from dpcutfinder.model.instance import Instance

_BYTE_ORDER_MARK = b"\xef\xbb\xbf"


class Stretch(NamedTuple):
    """Free holes of one tool in a row, and the moves that stay before and after them, if any do."""

    before: Move | None
    holes: list[Move]
    after: Move | None

    @property
    def stops(self) -> list[tuple[Position, Move]]:
        """The path as the file has it."""
        first = [(self.before.exit, self.before)] if self.before else []
        last = [(self.after.entry, self.after)] if self.after else []
        return first + [(hole.entry, hole) for hole in self.holes] + last


def read_program(path: PathLike) -> Program:
    """A byte is a character, so that comments come back as they were, whatever their code page."""
    data, source = read_bytes(path), label(path)
    if data.startswith((b"\xff\xfe", b"\xfe\xff")):
        raise fault(source, "this is UTF-16, which no machine reads; save it as ASCII")
    body = data.removeprefix(_BYTE_ORDER_MARK)
    return parse_program("\ufeff" * (body != data) + body.decode("latin-1"), source)


def format_program(program: Program, orders: Iterable[tuple[Stretch, Sequence[Move]]]) -> bytes:
    """Each stretch's holes take one another's lines. Line ends stay where they are."""
    texts = [line.text for line in program.lines]
    for selection in program.selections:
        for move in selection.moves:
            texts[move.line.number - 1] = move.full_text or move.line.text
    for stretch, order in orders:
        for place, hole in zip(stretch.holes, order, strict=True):
            texts[place.line.number - 1] = hole.full_text
    text = "".join(text + line.end for text, line in zip(texts, program.lines, strict=True))
    body = text.removeprefix("\ufeff")
    return _BYTE_ORDER_MARK * (body != text) + body.encode("latin-1")


def stretches(selection: Selection) -> Iterator[Stretch]:
    runs = [list(run) for _, run in groupby(selection.moves, key=lambda move: move.free)]
    for k, run in enumerate(runs):
        if run[0].free:
            before = runs[k - 1][-1] if k else None
            yield Stretch(before, run, runs[k + 1][0] if k + 1 < len(runs) else None)


def instance_of(
    program: Program, stops: list[tuple[Position, Move]], name: str, norm: str, wish: Scale
) -> Instance:
    """Whole millimetres are too coarse for a board, even where its holes lie on them."""
    origin = Origin(program.source, np.array([move.line.number for _, move in stops], np.int32))
    points = np.array([position for position, _ in stops]).reshape(-1, 2)
    scale = wish if is_stated(wish) else "auto"
    instance = checks.coordinate_instance(name, norm, None, points, scale, origin)
    reading = f"holes of an Excellon file, in {program.notation}"
    return replace(
        instance, unit=program.notation.unit, reading=reading, scale_given=is_stated(wish)
    )


def parse_holes(text: str, source: str, name: str, wish: Scale) -> Instance:
    """A file that drills with one tool, and does nothing else, as places."""
    program = parse_program(text, source)
    advice = "dpcutfinder drill reorders such a file"
    for selection in program.selections:
        if selection.tool != (first := program.selections[0].tool):
            cause = f"{selection.tool} drills here after {first}, and a route has one tool"
            raise fault(source, f"{cause}; {advice}", selection.moves[0].line.number)
    moves = [move for selection in program.selections for move in selection.moves]
    if other := next((move.line for move in moves if not move.hole), None):
        raise fault(source, f"{quoted(other.text)} is no single hole; {advice}", other.number)
    if not moves:
        raise fault(source, "this drill file has no holes")
    return instance_of(program, [(move.entry, move) for move in moves], name, "EUC_2D", wish)
