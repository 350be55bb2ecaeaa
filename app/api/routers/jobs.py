"""Jobs of every kind."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from app.api.delivery import json_response
from app.api.job_requests import (
    EVENTS,
    JobId,
    Prefer,
    cancelled,
    event_stream,
    job_delivery,
    looked_up,
)
from app.api.openapi import documented
from app.api.queries import ignore_query
from app.api.state import service_of
from app.api.tables import OTHER_FORMATS
from stochrate.answers.portfolio import JobList, PortfolioJob
from stochrate.answers.simulation import Job
from stochrate.base import limits
from stochrate.base.errors import InputError
from stochrate.pricing.ranges import Count

router = APIRouter(tags=["jobs"])

_PAGE_SIZE = Count(1, limits.JOBS_A_PAGE, "jobs")


@router.get("/jobs", response_model=JobList, openapi_extra=documented(errors=(422,)))
async def list_jobs(
    request: Request,
    limit: Annotated[str, Query(description=f"Jobs a page, up to {limits.JOBS_A_PAGE}.")] = "50",
    page: Annotated[str | None, Query(description="The `next` of the page before.")] = None,
) -> Response:
    """List the caller's own jobs, the newest first.

    They come in pages, and without their results.
    """
    service = service_of(request.scope)
    service.origins.check_listing(request.headers)
    ignore_query(request.scope["query_string"], "limit", "page")
    try:
        size = _PAGE_SIZE.parse(limit)
    except ValueError:
        raise InputError(
            "limit", f"must be a whole number from 1 to {limits.JOBS_A_PAGE}"
        ) from None
    found = await service.jobs.call(service.store.page, request.scope["owner"], size, page)
    return json_response(found, headers={"Cache-Control": "no-store"})


@router.get(
    "/jobs/{id}",
    response_model=Job | PortfolioJob,
    responses=OTHER_FORMATS,
    openapi_extra=documented(errors=(404,)),
)
async def get_any_job(request: Request, job_id: JobId, prefer: Prefer = None) -> Response:
    """Read the status or the result of a simulation or a book.

    A finished book can also be read as CSV or Arrow, by `Accept`.
    """
    job = await looked_up(request, job_id, None, prefer)
    return await job_delivery(request, job, request.headers.get("accept"))


@router.delete(
    "/jobs/{id}", response_model=Job | PortfolioJob, openapi_extra=documented(errors=(404,))
)
async def cancel_any_job(request: Request, job_id: JobId) -> Response:
    """Cancel a simulation or a book.

    One that has already ended is returned as it is.
    """
    return await cancelled(request, job_id, None)


@router.get(
    "/jobs/{id}/events",
    response_class=Response,
    responses=EVENTS,
    openapi_extra=documented(errors=(404,)),
)
async def any_job_events(request: Request, job_id: JobId) -> Response:
    """Follow a simulation or a book as server-sent events.

    Each event's data is the job after a change. The stream ends when the job does.
    """
    return await event_stream(request, job_id, None)
