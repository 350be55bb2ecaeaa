"""The FastAPI application."""

import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from functools import cache, partial
from importlib.util import find_spec

from fastapi import FastAPI
from fastapi.telemetry import TelemetryConfig
from starlette.exceptions import HTTPException

from app.api import errors, openapi
from app.api.gateway import Gateway
from app.api.lanes import quietly
from app.api.origins import ListedOriginsCors
from app.api.routers import (
    bias,
    greeks,
    jobs,
    market,
    operations,
    pages,
    portfolio,
    price,
    simulate,
)
from app.api.state import Service
from app.jobs.errors import DatabaseUnavailableError
from app.runtime.kernels import load_kernels
from app.settings import Settings, load_settings
from stochrate import __version__
from stochrate.base.errors import StochrateError
from stochrate.pricing.numerics.compiling import load_elementwise
from stochrate.service.warm_up import warm_formulas
from stochrate.tables.short_texts import warm_short_texts

_NO_TELEMETRY: TelemetryConfig = {"tracing": False, "metrics": False, "logs": False}


def _has_telemetry_sdk() -> bool:
    """Without one there is nothing to report to, yet FastAPI would look on every request."""
    return find_spec("opentelemetry.sdk") is not None


def _warm_up(service: Service) -> None:
    for warm in (partial(quietly, warm_formulas), warm_short_texts):
        load_kernels(warm, service.settings.data_dir)
    service.warmed_up.set()


def _connect(service: Service) -> None:
    with suppress(DatabaseUnavailableError):
        service.store.check()


def create_app(settings: Settings | None = None) -> FastAPI:
    """The API alone. `stochrate serve` also starts the workers."""
    settings = settings or load_settings()

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        settings.data_dir.mkdir(parents=True, exist_ok=True)
        load_elementwise()
        service = app.state.service = Service(settings)
        service.watch.start()
        for task in (_warm_up, _connect):
            threading.Thread(target=task, args=(service,), daemon=True).start()
        yield
        service.lanes.close()
        service.jobs.close()
        service.store.close()

    app = FastAPI(
        title="stochrate",
        version=__version__,
        description=openapi.DESCRIPTION,
        lifespan=lifespan,
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        telemetry=None if _has_telemetry_sdk() else _NO_TELEMETRY,
        exception_handlers={
            StochrateError: errors.handle_refusal,
            HTTPException: errors.handle_routing_error,
        },
    )
    # One flat list, in which the gateway can look routes up.
    modules = (price, greeks, bias, simulate, portfolio, jobs, market, operations, pages)
    app.router.routes[:0] = [route for module in modules for route in module.router.routes]
    app.router.routes.extend(pages.static_mounts())
    app.openapi = cache(partial(openapi.document, app))  # type: ignore[method-assign]
    app.add_middleware(Gateway, routes=app.routes)
    if settings.cors_origins:
        app.add_middleware(
            ListedOriginsCors,
            allow_origins=settings.cors_origins,
            allow_methods=["GET", "POST", "DELETE"],
            allow_headers=[
                "Authorization",
                "Content-Encoding",
                "Idempotency-Key",
                "Prefer",
                "X-Request-ID",
            ],
            expose_headers=["Location", "Retry-After", "X-Request-ID", "X-Warnings"],
        )
    return app
