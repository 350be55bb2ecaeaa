from typing import Annotated

from fastapi import APIRouter, Header

from app.api import examples
from app.api.delivery import JSON
from app.api.formats import CSV
from app.api.openapi import described, documented
from app.api.routing import WorkRoute, add_route
from app.api.surface_formats import PNG, SVG, negotiate, render
from stochrate import operations
from stochrate.service.surface import SurfaceRequest, surface_work
from stochrate.service.work import Work

router = APIRouter(tags=["bias"], route_class=WorkRoute)

_SECONDS_TO_DRAW = 0.3
_OTHER_FORMATS = {
    CSV: {"schema": {"type": "string"}},
    PNG: {"schema": {"type": "string", "format": "binary"}},
    SVG: {"schema": {"type": "string"}},
}


add_route(router, operations.BIAS, examples.SINGLE)


@router.post(
    **described(
        operations.BIAS_SURFACE,
        "The answer is JSON or, by `Accept`, CSV or a heat map (PNG or SVG). CSV has one line for each "
        "cell. With CSV and pictures, the warnings' codes are in the header `X-Warnings`.",
    ),
    responses={200: {"content": _OTHER_FORMATS}},
    openapi_extra=documented(examples.SURFACE, errors=(406,)),
)
def bias_surface(
    request: SurfaceRequest, accept: Annotated[str | None, Header(include_in_schema=False)] = None
) -> Work[object]:
    media_type, surface = negotiate(accept), surface_work(request)
    seconds = surface.seconds + (0.0 if media_type == JSON else _SECONDS_TO_DRAW)
    return Work(seconds, lambda: render(surface.run(), media_type))
