"""Between a proof and its certificate."""

import json
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from dpcutfinder.certificate import fingerprints
from dpcutfinder.certificate.document import FORMAT
from dpcutfinder.cuts.cut import Cut
from dpcutfinder.cuts.inequality import (
    Inequality,
    entry_of,
    in_derivation_order,
    keys_of,
    references_of,
)
from dpcutfinder.cuts.intervals import Interval
from dpcutfinder.cuts.nest import Nest
from dpcutfinder.cuts.records import record_of
from dpcutfinder.cuts.star import Star
from dpcutfinder.cuts.sums import Moved, Sum
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.proof import Branch, Duals, Proof, Side, rounded_down, with_sides


class Encoder:
    """Writes a run's certificates. Most cuts last from one to the next, so their text is kept.

    `problem` says how the instance stands for the user's own, where it is not the same.
    """

    def __init__(self, instance: Instance, problem: dict[str, Any] | None = None) -> None:
        self._instance, self._problem = instance, problem
        self._texts: dict[int, tuple[Inequality, str]] = {}  # by id, which holding the cut reserves

    def encode(self, proof: Proof, unscaled_bound: float | None = None) -> str:
        """`unscaled_bound` is what a run with a finer proof reports at the scale 1."""
        every = [proof.duals, *(node for node in proof.tree if isinstance(node, Duals))]
        used = {id(cut): cut for duals in every for cut in duals.cuts if not isinstance(cut, Side)}
        cuts, known = in_derivation_order(list(used.values())), self._texts
        self._texts = {id(c): known.get(id(c)) or (c, _compact(entry_of(c))[1:]) for c in cuts}
        numbers: dict[str, int] = {}
        place: dict[int, int] = {}
        for cut, text in self._texts.values():
            terms = _compact(references_of(cut, place))[:-1]
            text = terms + "," * (len(terms) > 1) + text
            place[id(cut)] = numbers.setdefault(text, len(numbers))

        def node_text(node: Branch | Duals, sets: list[frozenset[int]]) -> str:
            if not isinstance(node, Duals):
                return _compact(
                    {"branch": node if isinstance(node, tuple) else {"set": sorted(node)}}
                )
            weighted = list(zip(node.cuts, node.weights.tolist(), strict=True))
            sides = {cut.members: y for cut, y in weighted if isinstance(cut, Side)}
            entry: dict[str, Any] = {
                "denominator": node.denominator,
                "degrees": node.degree.tolist(),
                "cuts": [(place[id(cut)], y) for cut, y in weighted if not isinstance(cut, Side)],
            }
            if node.nest:
                entry["nest"] = {key: each.tolist() for key, each in node.nest._asdict().items()}
            return _compact(entry | {"sets": [sides.pop(s, 0) for s in sets]} if sides else entry)

        first_version = (
            self._problem is None
            and all(isinstance(cut, Cut | Interval) for cut in cuts)
            and not any(isinstance(node, frozenset) for node in proof.tree)
        )
        instance = self._instance
        third_version = instance.sparse or any(duals.nest for duals in every)
        third_version |= not {"twins", "maximize", "strokes"}.isdisjoint(self._problem or ())
        about = {"name": instance.name, "cities": instance.cities, "scale": instance.scale}
        if unscaled_bound is not None:
            about["unscaled_bound"] = unscaled_bound
        fields = {
            "format": json.dumps(FORMAT),
            "version": "3" if third_version else "1" if first_version else "2",
            "instance": json.dumps(about | fingerprints.about(instance)),
            **({} if self._problem is None else {"problem": json.dumps(self._problem)}),
            "lower_bound": json.dumps(rounded_down(proof.bound)),
            "cuts": _lines(iter(numbers)),
            "duals": node_text(proof.duals, []),
        }
        if proof.tree:
            nodes = with_sides(proof.tree)
            fields["tree"] = _lines(node_text(node, [s for s, _ in sides]) for node, sides in nodes)
        return "{\n" + ",\n".join(f'"{key}": {text}' for key, text in fields.items()) + "\n}\n"


def decode_cuts(document: dict[str, Any], cities: int) -> list[Inequality]:
    """Only DP cuts and stars are checked: the checker must have passed any others."""
    cuts: list[Inequality] = []
    for entry in document["cuts"]:
        keys = entry if document["version"] > 1 else ()
        if "like" in keys:
            cuts.append(Moved.by_moves(cuts[entry["like"]], entry["moves"]))
        elif "terms" in keys:
            record, terms = record_of([entry["parity"], *entry["sets"]]), entry["terms"]
            cuts.append(Sum(cities, record, [cuts[k] for k in terms], entry["divisor"]))
            keys_of(cuts[-1:])  # makes its table now, so that a long chain needs no recursion
        elif "teeth" in keys:
            cuts.append(Star(cities, entry["handles"], entry["teeth"]))
        else:
            cuts.append(Cut(cities, entry["handle"], entry["dominoes"]))
    return cuts


def decode(document: dict[str, Any], cities: int) -> Proof:
    """The proof that a certificate claims to be. It is not checked."""
    cuts = decode_cuts(document, cities)

    def duals(node: dict[str, Any], sides: list[tuple[frozenset[int], int]]) -> Duals:
        weighted = [(cuts[k], y) for k, y in node["cuts"]]
        for (members, side), y in zip(sides, node.get("sets", ()) if sides else (), strict=False):
            weighted += [(Side(cities, members, bool(side)), y)] * (y != 0)
        degree = np.array(node["degrees"], np.int64)
        weights = np.array([y for _, y in weighted], np.int64)
        if nest := node.get("nest"):
            nest = Nest(np.array(nest["order"], np.int64), np.array(nest["levels"], np.int64))
            nest = nest._replace(order=nest.order.clip(-1, cities).astype(np.int32))
        return Duals(node["denominator"], degree, [cut for cut, _ in weighted], weights, nest)

    def branch(node: dict[str, Any]) -> Any:
        on = node["branch"]
        return frozenset(on["set"]) if isinstance(on, dict) else tuple(on)

    nodes = with_sides(branch(node) if "branch" in node else node for node in document["tree"])
    tree = (duals(node, sides) if isinstance(node, dict) else node for node, sides in nodes)
    # The claim as a float and as a decimal: `rounded_down` would lower the lesser of the two.
    bound = max(Fraction(document["lower_bound"]), Fraction(repr(document["lower_bound"])))
    return Proof(bound, duals(document["duals"], []), tuple(tree))


def _lines(items: Iterator[str]) -> str:
    return "[\n" + ",\n".join(items) + "\n]"


_compact = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode
