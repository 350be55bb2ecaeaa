from typing import Annotated

from fastapi import APIRouter, Header

from app.api import examples
from app.api.delivery import JSON
from app.api.formats import CSV
from app.api.openapi import documented
from app.api.routing import WorkRoute
from app.api.surface_formats import PNG, SVG, negotiate, render
from stochrate.answers.pricing import BiasAnswer, SurfaceAnswer
from stochrate.service.bias import bias_work
from stochrate.service.requests import PriceRequest
from stochrate.service.surface import SurfaceRequest, surface_work
from stochrate.service.work import Work

router = APIRouter(tags=["bias"], route_class=WorkRoute)

_SECONDS_TO_DRAW = 0.3
_OTHER_FORMATS = {
    CSV: {"schema": {"type": "string"}},
    PNG: {"schema": {"type": "string", "format": "binary"}},
    SVG: {"schema": {"type": "string"}},
}


@router.post("/bias", response_model=BiasAnswer, openapi_extra=documented(examples.SINGLE))
def bias(request: PriceRequest) -> Work[object]:
    """Explain why Black-Scholes differs from the model for one option.

    The answer holds all of /price, the verdict, the adjustments that lead from one price to the
    other, and the correlation at which the two agree.
    """
    return bias_work(request)


@router.post(
    "/bias/surface",
    response_model=SurfaceAnswer,
    responses={200: {"content": _OTHER_FORMATS}},
    openapi_extra=documented(examples.SURFACE, errors=(406,)),
)
def bias_surface(
    request: SurfaceRequest, accept: Annotated[str | None, Header(include_in_schema=False)] = None
) -> Work[object]:
    """Map the Black-Scholes bias over two numeric fields.

    The answer is JSON or, by `Accept`, CSV or a heat map (PNG or SVG). CSV has one line for each cell.
    With CSV and pictures, the warnings' codes are in the header `X-Warnings`.
    """
    media_type, surface = negotiate(accept), surface_work(request)
    seconds = surface.seconds + (0.0 if media_type == JSON else _SECONDS_TO_DRAW)
    return Work(seconds, lambda: render(surface.run(), media_type))
