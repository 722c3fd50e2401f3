"""What the user has said about how to read an instance, carried down to every reader."""

from typing import Any, NamedTuple

from dpcutfinder.errors import InputError
from dpcutfinder.formats.scales import Scale, checked_wish
from dpcutfinder.formats.text.source import check_encoding, fault
from dpcutfinder.model.metric_names import MetricName
from dpcutfinder.model.options import check_choice, check_count
from dpcutfinder.model.request import UNSTATED


class Wishes(NamedTuple):
    """The keywords of `read_instance`."""

    scale: Scale = UNSTATED
    columns: str | None = None
    directed: bool = False
    weight: str | None = None  # the column, attribute or matrix that holds the lengths
    encoding: str | None = None
    metric: MetricName | None = None
    network: Any = None
    junctions: Any = None
    matrix: Any = None
    revisit: bool = False
    threads: int | None = None  # for the distances along streets

    def checked(self) -> "Wishes":
        if self.weight is not None and not (isinstance(self.weight, str) and self.weight.strip()):
            raise InputError(f"weight must be a name such as 'length', not {self.weight!r}")
        check_encoding(self.encoding)
        if self.metric is not None:
            check_choice("metric", self.metric, MetricName)
        check_count("threads", self.threads, 1)
        self._check_streets()
        return self._replace(scale=checked_wish(self.scale))

    def _check_streets(self) -> None:
        if self.revisit not in (True, False):
            raise InputError(f"revisit must be True or False, not {self.revisit!r}")
        if self.junctions is not None and self.network is None:
            raise InputError("--junctions gives the coordinates of a network: give --network too")
        given = [key for key in ("network", "matrix", "metric") if getattr(self, key) is not None]
        if len(given) > 1:
            raise InputError(f"give --{given[0]} or --{given[1]}, not both: each sets the lengths")

    def refuse_columns(self, source: str) -> None:
        if self.columns is not None:
            raise fault(source, "it is not a table, so --columns does not apply")

    def refuse_weight(self, source: str, what: str) -> None:
        if self.weight is not None:
            raise fault(source, f"it is {what}, so --weight has nothing to choose from")

    def refuse_choices(self, source: str) -> None:
        """For an input that has neither columns nor several lengths."""
        self.refuse_columns(source)
        self.refuse_weight(source, "no list of pairs, graph or service's reply")
