"""What the routes of every kind of job share: their headers, storing a job, and following it."""

import math
import re
from collections.abc import AsyncIterator
from typing import Annotated, Any

from fastapi import Depends, Header, Path, Request, Response
from fastapi.sse import EventSourceResponse, format_sse_event

from app.api.delivery import JSON, Delivery, json_response
from app.api.errors import OverloadedError
from app.api.state import service_of
from app.api.tables import table_delivery, table_format
from app.api.transfers import while_connected
from app.jobs.errors import JobNotFoundError
from app.jobs.format import PORTFOLIO
from app.jobs.store import ACTIVE, Job, Submission, just_queued
from stochrate.base import limits
from stochrate.base.encoding import to_json
from stochrate.base.errors import InputError, StochrateError
from stochrate.base.problems import problem_of
from stochrate.books.forms import summary_of, unpacked, with_records

_WAIT = re.compile(r'(?:^|[,;])\s*wait\s*=\s*"?(\d{1,9}(?:\.\d+)?)"?\s*(?:$|[,;])', re.IGNORECASE)
_SECONDS_A_PACKED_BYTE = 1e-7

_EVENT = {
    "type": "object",
    "properties": {
        "event": {"type": "string", "description": "problem if the job can no longer be read."},
        "data": {"type": "string", "description": "The job, or that problem, as JSON."},
    },
}
EVENTS: dict[int | str, dict[str, Any]] = {
    200: {"content": {"text/event-stream": {"schema": _EVENT}}}
}

JobId = Annotated[str, Path(alias="id", description="The job's id.", examples=["5f0c" * 8])]
_PREFER = Header(
    description="wait=<seconds>: answer when the job ends, or after that long "
    f"(at most {limits.WAIT_SECONDS}).",
    openapi_examples={"wait": {"summary": "Wait up to 30 seconds", "value": "wait=30"}},
)


async def _preferences(
    request: Request, prefer: Annotated[str | None, _PREFER] = None
) -> str | None:
    """RFC 7240 lets them come in several headers, of which `prefer` is only the first."""
    return None if prefer is None else ", ".join(request.headers.getlist("prefer"))


Prefer = Annotated[str | None, Depends(_preferences)]
IdempotencyKey = Annotated[
    str | None, Header(description="Any text. The same key and body give the same job.")
]


def check_key(key: str | None) -> None:
    if key is not None and not 0 < len(key) <= limits.IDEMPOTENCY_KEY_LENGTH:
        raise InputError(
            "Idempotency-Key", f"must have 1 to {limits.IDEMPOTENCY_KEY_LENGTH} characters"
        )


def seconds_to_wait(prefer: str | None) -> float:
    """RFC 7240 has a server pass over a preference that it cannot read."""
    wait = _WAIT.search(prefer or "")
    return min(float(wait[1]), limits.WAIT_SECONDS) if wait else 0.0


def _has_a_book(job: Job) -> bool:
    return job["kind"] == PORTFOLIO and job["result"] is not None


def _book_delivery(job: Job, media_type: str) -> Delivery:
    answer = unpacked(job["result"])
    if media_type == JSON:
        return json_response(job | {"result": with_records(answer)})
    return table_delivery(answer["positions"], summary_of(answer), media_type)


async def job_delivery(request: Request, job: Job, accept: str | None = None) -> Delivery:
    """A finished book leaves as a table, if `accept` asks for one."""
    if not _has_a_book(job):
        return json_response(job)
    seconds, lanes = _SECONDS_A_PACKED_BYTE * len(job["result"]), service_of(request.scope).lanes
    return await lanes.run(seconds, _book_delivery, job, table_format(accept))


async def submitted(
    request: Request, submission: Submission, prefer: str | None, route: str
) -> Delivery:
    service, seconds = service_of(request.scope), seconds_to_wait(prefer)
    job_id = await service.jobs.submit(submission)
    try:
        async with while_connected(request.receive):
            job = await service.watch.wait(job_id, submission.owner, seconds)
            # A repeat of an ended job is answered as the first was, with 202 and JSON.
            answer = await job_delivery(
                request, job, request.headers.get("accept") if seconds else None
            )
    except StochrateError:
        # The job is stored, so its id must reach the caller even if the database has just gone.
        answer = json_response(job := just_queued(job_id, submission.kind))
    answer.status_code = 200 if seconds and job["status"] not in ACTIVE else 202
    answer.headers["Location"] = f"{request.scope.get('root_path', '')}{route}/{job_id}"
    answer.may_be_refused = False
    return answer


async def looked_up(
    request: Request, job_id: str, kind: str | None, prefer: str | None = None
) -> Job:
    """With a `kind`, a job of another is not found."""
    watch = service_of(request.scope).watch
    async with while_connected(request.receive):
        job = await watch.wait(job_id, request.scope["owner"], seconds_to_wait(prefer))
    if kind not in (None, job["kind"]):
        raise JobNotFoundError(f"That job is no {kind}. /jobs/{{id}} serves every kind.")
    return job


async def cancelled(request: Request, job_id: str, kind: str | None) -> Delivery:
    await looked_up(request, job_id, kind)
    job = await service_of(request.scope).jobs.cancel(job_id, request.scope["owner"])
    return await job_delivery(request, job)


async def event_stream(request: Request, job_id: str, kind: str | None) -> Response:
    watch, owner = service_of(request.scope).watch, request.scope["owner"]
    await looked_up(request, job_id, kind)
    if watch.is_full:
        raise OverloadedError("Too many requests are following jobs. Poll the job instead.")

    async def events() -> AsyncIterator[bytes]:
        last = None
        try:
            async for job in watch.follow(job_id, owner, math.inf):
                if job == last:
                    yield b": waiting\n\n"
                else:
                    text = (
                        (await job_delivery(request, job)).body
                        if _has_a_book(job)
                        else to_json(job)
                    )
                    yield format_sse_event(data_str=bytes(text).decode())
                last = job
        except StochrateError as error:
            yield format_sse_event(data_str=to_json(problem_of(error)).decode(), event="problem")

    return EventSourceResponse(
        events(), headers={"Cache-Control": "no-cache", "X-Accel-Buffering": "no"}
    )
