"""What the service is, and how it is doing."""

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_LATEST

from app.api.delivery import json_response
from app.api.errors import NotReadyError
from app.api.openapi import described, documented
from app.api.state import service_of
from stochrate import __version__, operations
from stochrate.answers.models import Health, Readiness
from stochrate.service.catalog import catalog

router = APIRouter(tags=["service"])


@router.get(**described(operations.MODELS))
async def models() -> Response:
    return json_response(catalog())


@router.get("/health", response_model=Health)
async def health() -> Response:
    """Check that the process answers.

    It touches nothing else, so use it as a liveness probe.
    """
    return json_response({"status": "ok", "version": __version__, "warnings": []})


@router.get("/ready", response_model=Readiness, openapi_extra=documented(errors=(503,)))
async def ready(request: Request) -> Response:
    """Check that every route can be served at once.

    If not, the status is 503 and `detail` says why. Use it as a readiness probe.
    """
    service = service_of(request.scope)
    workers = await service.jobs.check()
    if not service.warmed_up.is_set():
        raise NotReadyError("The pricing kernels are still being compiled.")
    if service.settings.workers and not workers:
        raise NotReadyError("No simulation worker has started yet.")
    idle = [{"code": "no_workers", "message": "Jobs will wait until a worker starts."}]
    return json_response(
        {
            "status": "ready",
            "version": __version__,
            "workers": workers,
            "warnings": [] if workers else idle,
        }
    )


@router.get(
    "/metrics",
    response_class=Response,
    responses={200: {"content": {"text/plain": {"schema": {"type": "string"}}}}},
)
async def metrics(request: Request) -> Response:
    """Scrape the service's metrics for Prometheus.

    They count requests, latency, the queue's depth, and the jobs' outcomes and durations.
    """
    exposition = await service_of(request.scope).metrics.exposition()
    return Response(exposition, media_type=CONTENT_TYPE_LATEST)
