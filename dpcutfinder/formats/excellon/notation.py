"""What a drill file's numbers mean: their unit, and where a decimal point is implied.

Positions serve only to measure travel. A hole is written back in its own digits, so a wrong guess
here can cost time on the machine, but never moves a hole.
"""

import re
from collections.abc import Iterable
from typing import NamedTuple

from dpcutfinder.formats.excellon.lines import Line
from dpcutfinder.formats.text.source import fault, quoted

NUMBER = r"[-+]?(?:\d{1,12}\.\d{0,20}|\.\d{1,20}|\d{1,12})"
UNITS = re.compile(r"(METRIC|INCH|M71|M72)((?:,[LT]Z|,0{1,9}\.0{1,9})*)")

_COORDINATE = re.compile(f"[XY]({NUMBER})")
_NO_MOVES = "G04", "G93", "M30", "M47"  # a wait, the origin, the end and a message
_UNIT_OF = {"METRIC": "mm", "M71": "mm", "INCH": "in", "M72": "in"}
_STANDARD_DIGITS = {"mm": (3, 3), "in": (2, 4)}
_NOTED_DIGITS = re.compile(r"(?:FILE_)?FORMAT *[=:] *\{?(\d)[:.](\d)\b", re.I)
_NOTED_DECIMAL = re.compile(r"FORMAT=\{-:-")  # KiCad's
_FINE_TOOL = re.compile(r"T\d+C\d\.\d{5}")


class Notation(NamedTuple):
    unit: str
    whole: int  # digits before the implied point
    decimals: int  # and after it
    from_left: bool  # whether leading zeros are written, so that the point is counted from them

    def value(self, word: str) -> float:
        if "." in word:
            return float(word)
        places = len(word.lstrip("+-")) - self.whole if self.from_left else self.decimals
        return float(f"{word}e{-places}")

    def __str__(self) -> str:
        unit = "millimetres" if self.unit == "mm" else "inches"
        if not self.decimals:
            return unit
        zeros = "leading" if self.from_left else "trailing"
        return f"{unit}, with {self.whole}.{self.decimals} digits and {zeros} zeros kept"


def notation_of(lines: list[Line], source: str) -> Notation:
    """From what the file states, or else from how its numbers look."""
    words = [(word, line) for line in lines for word in _coordinates(line)]
    stated = [(found, line) for line in lines if (found := UNITS.fullmatch(line.code))]
    unit = _unit(stated, words[0][1].number if words else len(lines), source)
    implied = [(word, line) for word, line in words if "." not in word and int(word)]
    if not implied or any(_NOTED_DECIMAL.match(line.comment) for line in lines):
        return Notation(unit, 0, 0, False)
    details = [detail for found, _ in stated for detail in found[2].split(",")[1:]]
    zeros = [detail for detail in details if detail.endswith("Z")]
    digits = _stated_digits(details, lines)
    if not (zeros or digits) and any("." in word for word, _ in words):
        word, line = implied[0]
        cause = f"{quoted(word)} has no decimal point, unlike other coordinates; write it with one"
        raise fault(source, f"{cause}, or state the digits, as in METRIC,TZ,000.000", line.number)
    # Eagle states neither, and gives inches as many decimals as its tools' diameters have.
    eagle = unit == "in" and not zeros and any(_FINE_TOOL.fullmatch(line.code) for line in lines)
    whole, decimals = digits or ((2, 5) if eagle else _STANDARD_DIGITS[unit])
    plain = [word.lstrip("+-") for word, _ in implied]
    if zeros:
        return Notation(unit, whole, decimals, zeros[-1] == "LZ")
    return Notation(unit, whole, decimals, _keeps_leading_zeros(plain, unit))


def _coordinates(line: Line) -> list[str]:
    return [] if line.code.startswith(_NO_MOVES) else _COORDINATE.findall(line.code)


def _unit(stated: list[tuple[re.Match[str], Line]], first_move: int, source: str) -> str:
    before = [found[1] for found, line in stated if line.number < first_move]
    unit = _UNIT_OF[before[-1]] if before else "in"
    known = {detail for found, _ in stated[: len(before)] for detail in found[2].split(",")}
    for found, line in stated[len(before) :]:
        if _UNIT_OF[found[1]] != unit or not known | {""} >= set(found[2].split(",")):
            raise fault(source, "the unit or the digits change after the first hole", line.number)
    return unit


def _stated_digits(details: list[str], lines: Iterable[Line]) -> tuple[int, int] | None:
    """A pattern such as 000.000 is a command, so it overrules a comment."""
    for pattern in reversed(details):
        if "." in pattern:
            return pattern.index("."), len(pattern) - pattern.index(".") - 1
    noted = (found for line in lines if (found := _NOTED_DIGITS.match(line.comment)))
    return next(((int(found[1]), int(found[2])) for found in noted), None)


def _keeps_leading_zeros(words: list[str], unit: str) -> bool:
    """The specification's default is that they are kept, but Eagle drops them without a word."""
    if any(word.startswith("0") for word in words):
        return True
    return unit == "mm" and not any(word.endswith("0") for word in words)
