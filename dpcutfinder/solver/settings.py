"""From the user's options, and the thesis's presets among them, to the search's settings."""

from typing import Any

from dpcutfinder.model.options import Options
from dpcutfinder.search.settings import Settings


def settings_for(options: Options, *, on_concorde: bool) -> Settings:
    patience: Any = "usual"
    if options.preset:  # the thesis's tests go on until no cut is left
        patience = "endless"
    elif options.exact:
        patience = "brief"
    elif options.time_limit is not None or options.gap is not None:
        patience = "long"
    branch: Any = "never"
    if options.exact and not on_concorde:  # Concorde does its own branching
        branch = "always"
    elif not options.exact and not options.preset and options.max_rounds is None:
        branch = "for a tour"
    return Settings(
        families=("dp",) if on_concorde else options.families_in_use,
        dp_cuts=options.plan.cuts,
        max_rounds=options.plan.rounds,
        patience=patience,
        branch=branch,
        lazy=not options.preset,
        first_order_rounds=not options.studies_rounds,
        seed=options.seed,
    )
