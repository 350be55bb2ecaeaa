"""Fields that a multipart form can only send as text."""

import orjson
from pydantic import BeforeValidator

from stochrate.base import limits


def from_json(given: object) -> object:
    if not isinstance(given, str):
        return given
    if len(given) > limits.BODY_BYTES or given.count("[") + given.count("{") > limits.PILLARS:
        raise ValueError("is too large for a field of a form")
    try:
        return orjson.loads(given)
    except orjson.JSONDecodeError as error:
        raise ValueError(
            f"must be JSON, but {error.msg.lower()} at character {error.pos}"
        ) from None


def _from_list(given: object) -> object:
    if isinstance(given, str) and not given.lstrip().startswith("["):
        return given.replace(",", " ").replace(";", " ").split()
    return from_json(given)


AS_JSON = BeforeValidator(from_json)
AS_LIST = BeforeValidator(_from_list)
"""JSON, or entries between commas."""
