from functools import partial

from fastapi import APIRouter, Request, Response

from app.api import examples
from app.api.delivery import json_response
from app.api.job_requests import (
    EVENTS,
    IdempotencyKey,
    JobId,
    Prefer,
    cancelled,
    check_key,
    event_stream,
    looked_up,
    submitted,
)
from app.api.openapi import described, documented, json_body
from app.api.receiving import Body
from app.api.state import service_of
from app.api.transfers import while_connected
from app.jobs.format import SIMULATION
from app.jobs.store import Submission
from stochrate import operations
from stochrate.answers.simulation import Job
from stochrate.base import limits
from stochrate.base.json_text import parse_json, seconds_to_parse
from stochrate.service.simulation import Simulation
from stochrate.service.simulation_requests import SimulateRequest
from stochrate.service.validation import validated
from stochrate.service.work import timed

router = APIRouter(tags=["simulate"])


def _accepted(content: bytes) -> SimulateRequest:
    request = validated(SimulateRequest, parse_json(content))
    Simulation(request, seed=0)
    return request


@router.post(
    **described(
        operations.SIMULATE,
        "It runs in the background, and an accepted job survives crashes and restarts. "
        "Send `Prefer: wait=30` to get the result in the same answer.",
        response_model=Job,
    ),
    status_code=202,
    response_description="The job is stored. `Location` says where to poll.",
    responses={200: {"model": Job, "description": "The job ended within `Prefer: wait`."}},
    openapi_extra=documented(
        examples.SIMULATE,
        errors=(409, 429),
        requestBody={"required": True, "content": json_body(SimulateRequest)},
    ),
)
async def simulate(
    request: Request, prefer: Prefer = None, idempotency_key: IdempotencyKey = None
) -> Response:
    check_key(idempotency_key)
    service, owner = service_of(request.scope), request.scope["owner"]
    with Body(service.bodies, limits.BODY_BYTES) as body:
        content = await body.read(request.scope, request.receive)
        work = timed(seconds_to_parse(content), partial(_accepted, content), "body")
        async with while_connected(request.receive):
            accepted = await service.lanes.run(*work)
    seed = accepted.simulation.seed
    submission = Submission(SIMULATION, accepted.body, seed, owner, idempotency_key)
    return await submitted(request, submission, prefer, "/simulate")


@router.get("/simulate/{id}", response_model=Job, openapi_extra=documented(errors=(404,)))
async def get_job(request: Request, job_id: JobId, prefer: Prefer = None) -> Response:
    """Read a simulation's status, running estimate or result.

    With `Prefer: wait`, the answer comes as soon as the job ends.
    """
    return json_response(await looked_up(request, job_id, SIMULATION, prefer))


@router.delete("/simulate/{id}", response_model=Job, openapi_extra=documented(errors=(404,)))
async def cancel_job(request: Request, job_id: JobId) -> Response:
    """Cancel a simulation.

    One that has already ended is returned as it is.
    """
    return await cancelled(request, job_id, SIMULATION)


@router.get(
    "/simulate/{id}/events",
    response_class=Response,
    responses=EVENTS,
    openapi_extra=documented(errors=(404,)),
)
async def job_events(request: Request, job_id: JobId) -> Response:
    """Follow a simulation as server-sent events.

    Each event's data is the job after a change. The stream ends when the job does.
    """
    return await event_stream(request, job_id, SIMULATION)
