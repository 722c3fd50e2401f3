"""GraphML, read as it streams by: a town's file is too large to hold as a tree."""

from collections.abc import Callable
from xml.parsers import expat

import numpy as np

from dpcutfinder.errors import InputError
from dpcutfinder.formats.streets.attributed import Attributed, Columns
from dpcutfinder.formats.text.numbers import Origin
from dpcutfinder.formats.text.source import fault, quoted

_CHUNK = 1 << 20
_MOST_KEPT, _LONGEST_DEFAULT = 64, 200  # every item takes these, so a small file could swell
_DIRECTED = {"directed": True, "true": True, "1": True}
_DIRECTED |= {"undirected": False, "false": False, "0": False}


def parse_graphml(text: str, source: str, is_wanted: Callable[[str], bool]) -> Attributed:
    """Every value stays text. Only the attributes whose names are wanted are kept."""
    reader = _Reader(source, is_wanted)
    reader.read(text)
    return reader.graph()


class _Items:
    """The nodes, the edges or the graph: the line of each, and their attributes."""

    def __init__(self) -> None:
        self.lines: list[int] = []
        self.names: dict[str, str] = {}  # by key
        self.kept: dict[str, list[str | None]] = {}  # by name; None where an item has none
        self.defaults: dict[str, str] = {}

    def put(self, name: str, value: str) -> None:
        column = self.kept[name]
        if (missing := len(self.lines) - 1 - len(column)) != 0:
            column[len(self.lines) - 1 :] = [None] * missing
        column.append(value)

    def columns(self) -> Columns:
        for name, column in self.kept.items():
            column += [None] * (len(self.lines) - len(column))
            if (default := self.defaults.get(name)) is not None:
                column[:] = (default if value is None else value for value in column)
        return dict(self.kept)

    def origin(self, source: str) -> Origin:
        return Origin(source, np.array(self.lines, np.int32))


class _Reader:
    def __init__(self, source: str, is_wanted: Callable[[str], bool]) -> None:
        self._source, self._is_wanted = source, is_wanted
        self._items = {kind: _Items() for kind in ("graph", "node", "edge")}
        self._open: list[_Items] = []  # the graph, and in it a node or an edge
        self._ids: list[str] = []
        self._number: dict[str, int] = {}  # in the order in which a node or an edge names them
        self._ends: list[int] = []
        self._one_way: list[bool] = []
        self._directed, self._key, self._skipped = "directed", "", 0
        self._reading: str | None = None  # the attribute whose text is being gathered
        self._pieces: list[str] = []
        self._parser = parser = expat.ParserCreate("utf-8")
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._pieces.append
        parser.StartDoctypeDeclHandler = self._check_doctype

    def read(self, text: str) -> None:
        start = text.find("<")  # XML allows no blank lines before its declaration
        self._skipped = text.count("\n", 0, start)
        try:
            for at in range(start, len(text), _CHUNK):
                self._parser.Parse(text[at : at + _CHUNK])
            self._parser.Parse("", True)
        except expat.ExpatError as error:
            cause = f"this is not valid XML: {expat.ErrorString(error.code)}"
            raise fault(self._source, cause, error.lineno + self._skipped) from None

    def graph(self) -> Attributed:
        graph, nodes, edges = self._items.values()
        if not graph.lines:
            raise fault(self._source, "this GraphML has no graph")
        row = np.full(len(self._number), -1, np.int32)
        row[[self._number[node] for node in self._ids]] = np.arange(len(self._ids))
        if np.count_nonzero(row >= 0) < len(self._ids):
            at = next(k for k, node in enumerate(self._ids) if row[self._number[node]] != k)
            raise fault(
                self._source, f"two nodes have the id {quoted(self._ids[at])}", nodes.lines[at]
            )
        if len(lost := np.flatnonzero(row[self._ends] < 0)):
            node = list(self._number)[self._ends[lost[0]]]
            cause = f"this edge ends at {quoted(node)}, and no node has that id"
            raise fault(self._source, cause, edges.lines[lost[0] // 2])
        return Attributed(
            self._ids,
            row[self._ends].reshape(-1, 2),
            np.array(self._one_way, np.bool_),
            nodes.columns(),
            edges.columns(),
            list(dict.fromkeys(edges.names.values())),
            str(graph.columns().get("crs", [""])[0] or ""),
            nodes.origin(self._source).fault,
            edges.origin(self._source).fault,
            self._source,
        )

    def _start(self, tag: str, given: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2] if ":" in tag else tag
        try:
            if tag == "data":
                if self._open:
                    self._gather(self._open[-1], given["key"])
            elif tag in self._items:
                self._begin(tag, given)
            elif tag == "key":
                self._declare(given)
            elif tag == "default":
                self._pieces.clear()
            elif tag == "hyperedge":
                raise self._fault("a street has two ends, so a hyperedge cannot be read")
        except KeyError as lacking:
            raise self._fault(f"this {tag} needs the attribute {lacking}") from None

    def _end(self, tag: str) -> None:
        tag = tag.rpartition(":")[2] if ":" in tag else tag
        if tag == "data":
            if self._reading is not None and self._open:
                self._open[-1].put(self._reading, "".join(self._pieces))
            self._reading = None
        elif tag in self._items:
            self._open.pop()
        elif tag == "default":
            for items in self._items.values():
                if items.names.get(self._key) in items.kept:
                    if sum(map(len, self._pieces)) > _LONGEST_DEFAULT:
                        raise self._fault("this default is too long to be a number")
                    items.defaults[items.names[self._key]] = "".join(self._pieces)
            self._pieces.clear()

    def _gather(self, items: _Items, key: str) -> None:
        name = items.names.get(key)
        self._reading = name if name in items.kept else None
        self._pieces.clear()

    def _begin(self, kind: str, given: dict[str, str]) -> None:
        items, number = self._items[kind], self._number
        if len(self._open) != (kind != "graph") or (kind == "graph" and items.lines):
            raise self._fault("the file must hold one graph, with nothing nested in its nodes")
        if kind == "edge":
            self._ends.append(number.setdefault(given["source"], len(number)))
            self._ends.append(number.setdefault(given["target"], len(number)))
            way = given.get("directed", self._directed)
            if (one_way := _DIRECTED.get(way)) is None:
                raise self._fault(f"{quoted(way)} does not say whether this edge is directed")
            self._one_way.append(one_way)
        elif kind == "node":
            self._ids.append(given["id"])
            number.setdefault(given["id"], len(number))
        else:
            self._directed = given["edgedefault"]
        items.lines.append(self._parser.CurrentLineNumber + self._skipped)
        self._open.append(items)
        self._reading = None

    def _declare(self, given: dict[str, str]) -> None:
        self._key = given["id"]
        name = given.get("attr.name", self._key)
        for kind, items in self._items.items():
            if given.get("for", "all") in (kind, "all"):
                items.names[self._key] = name
                if self._is_wanted(name):
                    if len(items.kept) == _MOST_KEPT:
                        raise self._fault("too many attributes may be the length; give --weight")
                    items.kept.setdefault(name, [])

    def _check_doctype(self, _: str, __: object, ___: object, has_definitions: int) -> None:
        if has_definitions:
            cause = "this XML may define entities, which could unfold without limit"
            raise self._fault(f"{cause}; remove its DOCTYPE")

    def _fault(self, cause: str) -> InputError:
        return fault(self._source, cause, self._parser.CurrentLineNumber + self._skipped)
