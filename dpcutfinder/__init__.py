"""An exact travelling-salesman solver whose every answer comes with a proof.

The names below are the public API; docs/library.md describes them. They load on first use, so that
the command line can answer `--help` without starting Numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from dpcutfinder.version import __version__ as __version__

_HOMES = {
    "certificate.verdict": ["Verdict", "verify"],
    "errors": ["BackendError", "Error", "InputError", "ProofError"],
    "formats.concorde.cutfile": ["read_cuts", "write_cuts"],
    "formats.instances": ["as_instance", "read_instance", "write_instance"],
    "formats.routes.tour": ["read_tour", "write_tour"],
    "formats.concorde.xfile": ["read_point", "write_point"],
    "cuts.cut": ["ClosedCut", "Cut"],
    "model.instance": ["Instance"],
    "model.point": ["Point"],
    "model.result": ["Result", "Round"],
    "cuts.star": ["Star"],
    "separation.closed_form": ["closed_forms"],
    "solver.many": ["solve_many"],
    "solver.separate": ["Separation", "separate"],
    "solver.solve": ["solve"],
}
__all__ = [
    "BackendError",
    "ClosedCut",
    "Cut",
    "Error",
    "InputError",
    "Instance",
    "Point",
    "ProofError",
    "Result",
    "Round",
    "Separation",
    "Star",
    "Verdict",
    "as_instance",
    "closed_forms",
    "read_cuts",
    "read_instance",
    "read_point",
    "read_tour",
    "separate",
    "solve",
    "solve_many",
    "verify",
    "write_cuts",
    "write_instance",
    "write_point",
    "write_tour",
]

if TYPE_CHECKING:
    from dpcutfinder.certificate.verdict import Verdict, verify
    from dpcutfinder.cuts.cut import ClosedCut, Cut
    from dpcutfinder.cuts.star import Star
    from dpcutfinder.errors import BackendError, Error, InputError, ProofError
    from dpcutfinder.formats.concorde.cutfile import read_cuts, write_cuts
    from dpcutfinder.formats.concorde.xfile import read_point, write_point
    from dpcutfinder.formats.instances import as_instance, read_instance, write_instance
    from dpcutfinder.formats.routes.tour import read_tour, write_tour
    from dpcutfinder.model.instance import Instance
    from dpcutfinder.model.point import Point
    from dpcutfinder.model.result import Result, Round
    from dpcutfinder.separation.closed_form import closed_forms
    from dpcutfinder.solver.many import solve_many
    from dpcutfinder.solver.separate import Separation, separate
    from dpcutfinder.solver.solve import solve
else:

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{home}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
