"""Checking a certificate in integer arithmetic. docs/certificates.md has the argument.

This package is meant to be audited. It takes the lengths from the user's instance, and nothing
else from the rest of the project.
"""

from dpcutfinder.certificate.checker.claim import check, check_shapes
from dpcutfinder.certificate.checker.steps import restate
from dpcutfinder.certificate.checker.streets import check_distances, check_legs

__all__ = ["check", "check_distances", "check_legs", "check_shapes", "restate"]
