"""Whether a certificate is about an instance."""

from typing import Any

from dpcutfinder.model.instance import MAX_MATRIX, Instance

_MOST_IN_FULL = MAX_MATRIX + 2  # cities of a reduced graph, when version 2 took all its pairs


def about(reduced: Instance) -> dict[str, Any]:
    """The keys of `instance` that name it."""
    if reduced.sparse:
        return {"sparse": True, "fingerprint": reduced.sparse_fingerprint}
    return {"fingerprint": reduced.full_fingerprint}


def is_about(document: dict[str, Any], reduced: Instance) -> bool:
    """A certificate cannot ask for a list of a dense instance, or a matrix of a huge graph."""
    named = document["instance"]
    if named.get("sparse"):
        return reduced.sparse and named["fingerprint"] == reduced.sparse_fingerprint
    affordable = not reduced.sparse or reduced.cities <= _MOST_IN_FULL
    return affordable and named["fingerprint"] == reduced.full_fingerprint
