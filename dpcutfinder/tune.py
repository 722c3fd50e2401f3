"""Values under trial."""

from collections import Counter
from types import SimpleNamespace
from typing import Any


class _Trial(SimpleNamespace):
    def __call__(self, name: str, default: Any) -> Any:
        return self.__dict__.get(name, default)


T: Any = _Trial(
    slack=0.4, term_atoms=100, depth=4, set_size=12, dense=0.1, passes=2, noise=3.0, bulk=0.003,
    power=0.5, sum_bulk=250, sum_share=1.0, sum_sets=120, lead=2, tail=2, heat=0.15, moves=60,
    top=4, age=3, sel=0.5, dpsel=0.5, crowd=4, keen=0.5, dcap=0.4, searches=1, dp_passes=2, poolmoves=1, cool=1.0, stats=Counter(),
)  # fmt: skip
