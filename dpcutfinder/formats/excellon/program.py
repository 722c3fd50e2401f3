"""Following a drill file as a machine would, to learn which holes may change places.

Only commands that are known to be harmless pass. Any other might shift, mirror or repeat what comes
before or after it, and is refused.
"""

import re
from dataclasses import dataclass, field

from dpcutfinder.errors import InputError
from dpcutfinder.formats import checks
from dpcutfinder.formats.excellon.lines import Line, header_size, split_lines
from dpcutfinder.formats.excellon.notation import NUMBER, UNITS, Notation, notation_of
from dpcutfinder.formats.text.source import fault, quoted

Position = tuple[float, float]

_XY = f"(?:X({NUMBER}))?(?:Y({NUMBER}))?"
_HOLE = re.compile(_XY)
_SLOT = re.compile(f"{_XY}G85{_XY}")
_REPEAT = re.compile(rf"R(\d{{1,6}}){_XY}")
_ROUTE = re.compile(f"G0?([0-3])(?:G4[0-2])?{_XY}(?:[AIJF]{NUMBER})*")
_TOOL = re.compile(rf"T(\d{{1,6}})(?:[BCFHSZ]{NUMBER})*")
_DRILL_MODE = re.compile("G0?5|G81")
_ORIGIN = re.compile(f"G93{_XY}")
_END = re.compile(f"M30{_XY}")
_NO_EFFECT = re.compile(rf"G90|ICI,OFF|(?:FMAT|VER),\d|G93X[0.]+Y[0.]+|{UNITS.pattern}")
_PAUSE = re.compile(rf"%|M0[069]|M1[67]|M47,.*|G4[0-2]|G04X{NUMBER}|[FS]{NUMBER}")
_INCREMENTAL = re.compile("G91|ICI(?:,ON)?")
_ATTRIBUTE = re.compile("#@!|TYPE=", re.I)  # comments that hold for the holes after them
_OF_NEXT_HOLE = re.compile("backdrill|post-machining", re.I)  # KiCad's


@dataclass
class Move:
    """A hole, or other work that takes the tool from `entry` to `exit`."""

    line: Line
    entry: Position
    exit: Position
    free: bool = False  # whether it may change places with the free holes beside it
    hole: bool = False
    full_text: str = ""  # of a hole that can stand anywhere, with both coordinates
    repeats: int = 0  # holes that it drills on its way


@dataclass
class Selection:
    """What is done from one change of tools to the next."""

    tool: str
    moves: list[Move] = field(default_factory=list)


@dataclass(frozen=True)
class Program:
    source: str
    lines: list[Line]
    notation: Notation
    selections: list[Selection]


def parse_program(text: str, source: str) -> Program:
    lines = split_lines(text)
    if not any(line.code for line in lines):
        raise fault(source, "the file is empty, or holds only comments")
    header = header_size(lines, source)
    end = next((line.number for line in lines[header:] if _END.fullmatch(line.code)), len(lines))
    run = lines[:end]
    for line in run:
        if _INCREMENTAL.fullmatch(line.code):
            cause = "coordinates are incremental, so no hole can move; export absolute ones"
            raise fault(source, cause, line.number)
    machine = _Machine(source, notation_of(run, source))
    for line in run[header:]:
        machine.follow(line)
    _warn_of_doubts(run, lines[end:], source)
    used = [selection for selection in machine.selections if selection.moves]
    return Program(source, lines, machine.notation, used)


def _warn_of_doubts(run: list[Line], rest: list[Line], source: str) -> None:
    if not any(UNITS.fullmatch(line.code) for line in run):
        checks.warn(fault(source, "it states no unit, so lengths are taken to be in inches"))
    if not any(line.code.startswith(("M30", "M00")) for line in run):
        checks.warn(fault(source, "it does not end with M30, and may be cut short"))
    if late := next((line for line in rest if line.code.startswith(("X", "Y"))), None):
        checks.warn(
            fault(source, "holes after M30 are never drilled, and do not count", late.number)
        )


class _Machine:
    def __init__(self, source: str, notation: Notation) -> None:
        self.source, self.notation = source, notation
        self.selections = [Selection("no tool")]
        self._last: Move | None = None
        self._words: tuple[str | None, str | None] = None, None  # of the last hole's position
        self._routing = False
        self._parted = False  # something stands between the last move and the next
        self._described = False  # a comment is about the next hole

    def follow(self, line: Line) -> None:
        code = line.code
        if not code:
            self._parted |= bool(_ATTRIBUTE.match(line.comment))
            self._described |= bool(_OF_NEXT_HOLE.match(line.comment))
        elif (found := _HOLE.fullmatch(code)) and not self._routing:
            self._drill(line, *found.groups())
        elif found:
            self._cut(line, (None, None), found.groups())
        elif found := _SLOT.fullmatch(code):
            self._cut(line, found.groups()[:2], found.groups()[2:])
        elif found := _ROUTE.fullmatch(code):
            self._routing, target = True, found.groups()[1:]
            self._cut(line, target if found[1] == "0" else (None, None), target)
        elif code == "M15":  # the tool goes down where it is
            self._routing = True
            self._cut(line, (None, None), (None, None))
        elif found := _REPEAT.fullmatch(code):
            self._repeat(line, int(found[1]), found.groups()[1:])
        elif found := _TOOL.fullmatch(code):
            self.selections.append(Selection(f"T{int(found[1])}"))
        elif _DRILL_MODE.fullmatch(code):
            self._routing = False
        elif _PAUSE.fullmatch(code):
            self._parted = True
        elif _ORIGIN.fullmatch(code) and self._last is None:
            pass  # it shifts all holes alike
        elif not (_NO_EFFECT.fullmatch(code) or _END.fullmatch(code)):
            cause = "is no command that holes can safely be moved around"
            raise self._fault(f"{quoted(line.text)} {cause}", line)

    def _drill(self, line: Line, x: str | None, y: str | None) -> None:
        words = x or self._words[0], y or self._words[1]
        at = self._position(line, words)  # after a slot or a repeat, it may depend on that
        move = Move(line, at, at, free=None not in words and not self._described, hole=True)
        if None not in words:
            move.full_text = line.text if x and y else _completed(line, f"X{words[0]}Y{words[1]}")
        self._add(move)
        self._words = words

    def _cut(self, line: Line, start: tuple[str | None, ...], end: tuple[str | None, ...]) -> None:
        entry = self._position(line, start)
        self._add(Move(line, entry, self._filled(end, entry)))

    def _repeat(self, line: Line, count: int, step: tuple[str | None, ...]) -> None:
        x, y = self._position(line, (None, None))
        dx, dy = self._filled(step, (0.0, 0.0))
        self._add(Move(line, (x, y), (x + count * dx, y + count * dy), repeats=count))

    def _add(self, move: Move) -> None:
        moves = self.selections[-1].moves
        if self._parted and moves:
            moves[-1].free = False
        moves.append(move)
        self._last, self._words = move, (None, None)
        self._parted = self._described = False

    def _position(self, line: Line, words: tuple[str | None, ...]) -> Position:
        """What is left out comes from the last move, which must then stay the last."""
        if None not in words:
            return self._filled(words, (0.0, 0.0))
        if self._last is None:
            cause = "relies on the position before it, and there is none; write both X and Y"
            raise self._fault(f"{quoted(line.text)} {cause}", line)
        self._last.free = False
        return self._filled(words, self._last.exit)

    def _filled(self, words: tuple[str | None, ...], default: Position) -> Position:
        x, y = (self.notation.value(w) if w else d for w, d in zip(words, default, strict=True))
        return x, y

    def _fault(self, cause: str, line: Line) -> InputError:
        return fault(self.source, cause, line.number)


def _completed(line: Line, code: str) -> str:
    """The line with another command in it."""
    return line.text.replace(line.text.partition(";")[0].strip(), code, 1)
