"""What the user has said about how to read an instance, carried down to every reader."""

from typing import NamedTuple

from dpcutfinder.errors import InputError
from dpcutfinder.formats.scales import Scale, checked_wish
from dpcutfinder.formats.text.source import check_encoding, fault
from dpcutfinder.model.metric_names import MetricName
from dpcutfinder.model.options import check_choice
from dpcutfinder.model.request import UNSTATED


class Wishes(NamedTuple):
    """The keywords of `read_instance`."""

    scale: Scale = UNSTATED
    columns: str | None = None
    directed: bool = False
    weight: str | None = None  # the column, attribute or matrix that holds the lengths
    encoding: str | None = None
    metric: MetricName | None = None

    def checked(self) -> "Wishes":
        if self.weight is not None and not (isinstance(self.weight, str) and self.weight.strip()):
            raise InputError(f"weight must be a name such as 'length', not {self.weight!r}")
        check_encoding(self.encoding)
        if self.metric is not None:
            check_choice("metric", self.metric, MetricName)
        return self._replace(scale=checked_wish(self.scale))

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
