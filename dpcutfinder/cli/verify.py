import json
from typing import Any

import click

from dpcutfinder.cli import common


@click.command()
@click.argument("instance")
@click.argument("certificate", required=False)
@click.option("--tour", metavar="FILE", help="Check this tour too, and say how good it is.")
@common.problem_options
@common.json_option
def verify(instance: str, certificate: str | None, as_json: bool, **given: Any) -> None:
    """Check the bound that CERTIFICATE claims for INSTANCE, in exact arithmetic.

    State the problem as for solve. A run's folder may stand in place of both files, and then gives
    the problem and the tour itself.

    Exits with 0 if the claim holds, 1 if it does not, and 2 if the check cannot be made.
    """
    from dpcutfinder.certificate.verdict import verify as check
    from dpcutfinder.cli.heartbeat import heartbeat
    from dpcutfinder.clock import Clock

    state: list[Any] = []

    def progress(part: str, share: float) -> None:
        state[:] = part, share

    def doing() -> str:
        return "Checking the {}: {:.0%}".format(*state) if state else "Reading the files"

    with heartbeat(doing, Clock()):
        verdict = check(instance, certificate, progress=progress, **given)
    text = str(verdict)
    if certificate is None:
        tour = "" if given["tour"] or verdict.tour_length is None else ", and its best.tour"
        best = "greatest" if verdict.maximize else "shortest"
        problem = f"the {best} {verdict.problem} through the {verdict.cities} cities"
        text = f"From the folder {instance}: {problem} of its instance.tsp{tour}.\n{text}"
    common.say(json.dumps(verdict.as_dict()) if as_json else text)
