"""What the user has said about how to read an instance, carried down to every reader."""

from typing import NamedTuple

from dpcutfinder.errors import InputError
from dpcutfinder.formats.scales import Scale, checked_wish
from dpcutfinder.formats.text.source import check_encoding
from dpcutfinder.model.request import UNSTATED


class Wishes(NamedTuple):
    """The keywords of `read_instance`."""

    scale: Scale = UNSTATED
    columns: str | None = None
    directed: bool = False
    weight: str | None = None  # the column, attribute or matrix that holds the lengths
    encoding: str | None = None

    def checked(self) -> "Wishes":
        if self.weight is not None and not (isinstance(self.weight, str) and self.weight.strip()):
            raise InputError(f"weight must be a name such as 'length', not {self.weight!r}")
        check_encoding(self.encoding)
        return self._replace(scale=checked_wish(self.scale))
