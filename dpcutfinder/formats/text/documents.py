"""JSON: one document, or a record on each line."""

import json
import re
from typing import Any

from dpcutfinder.formats.text.source import fault

_SPACE = re.compile(r"\s*+")


def parse_json(text: str, source: str) -> Any:
    """The document, or the list of them if several follow one another."""
    decoder, at = json.JSONDecoder(strict=False), 0
    documents: list[Any] = []
    try:
        while (at := _SPACE.match(text, at).end()) < len(text):  # type: ignore[union-attr]
            if documents and text[at] not in "[{":
                raise json.JSONDecodeError("extra data", text, at)
            document, at = decoder.raw_decode(text, at)
            documents.append(document)
    except json.JSONDecodeError as error:
        raise fault(source, f"this is not valid JSON: {error.msg.lower()}", error.lineno) from None
    except (RecursionError, ValueError):
        raise fault(source, "this JSON is nested too deeply, or has too long a number") from None
    return documents[0] if len(documents) == 1 else documents


def member(value: object, key: str) -> Any:
    """A member of what may be an object, or else None."""
    return value.get(key) if isinstance(value, dict) else None


def is_list_of(value: object, kind: type) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(v, kind) for v in value)
