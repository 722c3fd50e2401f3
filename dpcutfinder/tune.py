"""Values under trial."""

from collections import Counter
from types import SimpleNamespace
from typing import Any


class _Trial(SimpleNamespace):
    def __call__(self, name: str, default: Any) -> Any:
        return self.__dict__.get(name, default)


T: Any = _Trial(
    slack=0.4, term_atoms=80, depth=4, set_size=12, dense=0.05, passes=2, noise=2.0, bulk=0.001,
    power=0.5, sum_bulk=250, sum_share=1.0, sum_sets=120, lead=2, tail=2, heat=0.15, moves=60,
    top=4, cool=1.0, stats=Counter(),
)  # fmt: skip
