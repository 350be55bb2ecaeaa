"""What is stored. Every name here is part of the database's format: see docs/architecture.md."""

from typing import Any, NoReturn, TypedDict

from dbos import DBOSPortableJSONSerializer
from dbos._serialization import DefaultSerializer

FORMAT_VERSION = 1
APPLICATION = "stochrate"
# DBOS would derive this from the code, and an upgrade would then strand queued jobs.
APPLICATION_VERSION = "1"

JOB_WORKFLOW, CHUNK_WORKFLOW = "simulation", "simulation_chunk"
JOB_QUEUE, CHUNK_QUEUE = "jobs", "chunks"
PROGRESS_EVENT = "progress"


class StoredJob(TypedDict):
    format: int
    request: dict[str, Any]
    """The body as it was posted."""
    request_hash: str
    seed: int
    request_id: str | None


class Outcome(TypedDict):
    result: dict[str, Any] | None
    error: dict[str, str] | None


def failure(code: str, message: str) -> Outcome:
    return {"result": None, "error": {"code": code, "message": message}}


def _refuse_pickle(*_: object) -> NoReturn:
    raise ValueError("the job database holds a pickled value, which is never loaded")


def json_only_serializer() -> DBOSPortableJSONSerializer:
    """DBOS obeys a row's own tag whatever serializer it is given, so its pickle path must go."""
    DefaultSerializer.deserialize = _refuse_pickle  # type: ignore[method-assign,assignment]
    return DBOSPortableJSONSerializer()
