"""What is stored. Every name here is part of the database's format: see docs/architecture.md."""

import hashlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NoReturn, NotRequired, TypedDict

from dbos import DBOSPortableJSONSerializer
from dbos._serialization import DefaultSerializer

from stochrate.base.service_package import LIBRARY, service_folder


def digest_of_sources(*folders: Path) -> str:
    digest = hashlib.sha256()
    for folder in folders:
        if not (sources := sorted(folder.rglob("*.py"))):
            raise FileNotFoundError(f"{folder} has no source to take the engine's version from")
        for path in sources:
            digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


_COMPUTING = [
    LIBRARY / "pricing",
    LIBRARY / "service",
    LIBRARY / "books",
    service_folder() / "jobs",
]
# Users' own models and contracts may still lie where the mathematics used to.
if any((service_folder() / "pricing").rglob("*.py")):
    _COMPUTING.append(service_folder() / "pricing")

FORMAT_VERSION = 2
# Taken from the code that computes, cuts and merges jobs, so that nobody has to remember to raise it.
ENGINE_VERSION = digest_of_sources(*_COMPUTING)
APPLICATION = "stochrate"
# DBOS gives a worker only the work of its own version. Format 1 stored "1".
APPLICATION_VERSION = f"{FORMAT_VERSION}.{ENGINE_VERSION}"

# A job's workflow is named after its kind.
SIMULATION = "simulation"
PORTFOLIO = "portfolio"
JOB_KINDS = [SIMULATION, PORTFOLIO]
JOB_QUEUE = "jobs"
CHUNK_QUEUE = "chunks"
PROGRESS_EVENT = "progress"
# A large result's key, and the event that holds it, so that a job's own row stays small.
PACKED = "packed"
UNFINISHED = ["ENQUEUED", "PENDING"]

Chunk = dict[str, int]
"""Which part of a job this is. For a simulation: `steps`, `first_path` and `paths`.
For a book: `first`, `holdings`, `first_scenario` and `scenarios`."""


class StoredJob(TypedDict):
    format: int
    request: dict[str, Any]
    """The body as it was posted."""
    request_hash: str
    seed: int
    request_id: str | None
    warnings: NotRequired[list[dict[str, str]]]
    """From reading a table into `request`."""


class StoredTally(TypedDict):
    """What one chunk gave, and what it is for."""

    engine: str
    chunk: Chunk
    sums: Any


class Report(TypedDict):
    progress: float
    estimate: Mapping[str, object] | None


class JobOutcome(TypedDict):
    result: dict[str, Any] | None
    error: dict[str, str] | None


def failure(code: str, message: str) -> JobOutcome:
    return {"result": None, "error": {"code": code, "message": message}}


def is_newer_format(application_version: str) -> bool:
    number = application_version.partition(".")[0]
    return number.isdecimal() and int(number) > FORMAT_VERSION


def _refuse_pickle(*_: object) -> NoReturn:
    raise ValueError("the job database holds a pickled value, which is never loaded")


_as_portable_json = DBOSPortableJSONSerializer.serialize


def _with_escaped_surrogates(self: DBOSPortableJSONSerializer, value: Any) -> str:
    """A position that is to be skipped may hold half of a pair, which no database takes as text."""
    return _as_portable_json(self, value).encode(errors="backslashreplace").decode()


def json_only_serializer() -> DBOSPortableJSONSerializer:
    """DBOS obeys a row's own tag whatever serializer it is given, so its pickle path must go."""
    DefaultSerializer.deserialize = _refuse_pickle  # type: ignore[method-assign,assignment]
    # DBOS writes a portable workflow with an instance of its own.
    DBOSPortableJSONSerializer.serialize = _with_escaped_surrogates  # type: ignore[method-assign]
    return DBOSPortableJSONSerializer()
