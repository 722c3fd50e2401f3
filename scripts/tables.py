"""The benchmark's tables: those that it reads, and those that it prints."""

import csv
import math
from collections.abc import Iterable, Sequence

from scripts.measure import DATA, PHASES, Timed


def table(heading: str, columns: str, rows: Iterable[Sequence[object]]) -> None:
    print(f"\n## {heading}\n\n| {columns} |\n{'|---' * (columns.count('|') + 1)}|")
    for row in rows:
        print("|", " | ".join(map(cell, row)), "|", flush=True)


def cell(value: object) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.2f}"
    return str(value)


def column(file: str, name: str, **wanted: str) -> dict[str, float]:
    with open(DATA / file, newline="", encoding="utf-8") as text:
        rows = [row for row in csv.DictReader(text) if wanted.items() <= row.items()]
    return {row["name"]: float(row[name]) for row in rows}


def measure_m(bound: float, subtour: float, optimum: float) -> float:
    """The thesis's M: the share of the gap from the subtour bound to the optimum, closed."""
    return 100.0 if bound > optimum - 1 else 100 * (bound - subtour) / (optimum - subtour)


def time_table(splits: dict[str, list[Timed]]) -> None:
    rows = []
    for label, runs in splits.items():
        total = sum(run.seconds for run in runs)
        shares = [round(100 * sum(run.phases.get(p, 0) for run in runs) / total) for p in PHASES]
        rows.append((label, *shares, max(0, 100 - sum(shares))))
    if rows:
        table("Where our time goes, in percent", " | ".join(["Work", *PHASES, "other"]), rows)
