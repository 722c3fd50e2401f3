"""A drill file's lines, and which of them are its header."""

import re
from typing import NamedTuple

from dpcutfinder.formats.text.source import fault, quoted

_HEADER = re.compile(r"(?:[ \t]*+(?:%[ \t]*+|;[^\n]*+)?\n)*+[ \t]*+M48[ \t]*+[;\n]", re.I)
_BARE = re.compile(r"\s*+(?:;[^\n]*+\s*+)*+%\s*+(?:G90\s*+)?T\d[^\n]*+\s*+X[-+.\d]++Y", re.I)
_PARTS = re.compile(r"([^\r\n]*+)(\r*+\n|\r|\Z)")
_BLANKS = str.maketrans("", "", " \t\x00\x1a\ufeff")  # tapes were padded with NUL
_MOTION = re.compile(r"(?:[GR]\d+)?[XY][-+.\d]")


class Line(NamedTuple):
    number: int  # from 1
    text: str
    end: str
    code: str  # in capitals, with neither blanks nor the comment
    comment: str


def is_excellon(text: str) -> bool:
    return bool(_HEADER.match(text) or _BARE.match(text))


def split_lines(text: str) -> list[Line]:
    """Their texts and ends, joined, give the text back."""
    lines = []
    for number, (content, end) in enumerate(_PARTS.findall(text), 1):
        code, _, comment = content.partition(";")
        lines.append(Line(number, content, end, code.translate(_BLANKS).upper(), comment.strip()))
    return lines


def header_size(lines: list[Line], source: str) -> int:
    """The header runs from M48 to % or M95. Some programs write none."""
    commands = (line for line in lines if line.code not in ("", "%"))
    if (opening := next(commands, None)) is None or opening.code != "M48":
        return 0
    for line in lines[opening.number :]:
        if line.code in ("%", "M95"):
            return line.number
        if _MOTION.match(line.code):
            cause = f"{quoted(line.text)} stands in the header, which must first end with % or M95"
            raise fault(source, cause, line.number)
    raise fault(source, "the header does not end; the file may be cut short", opening.number)
