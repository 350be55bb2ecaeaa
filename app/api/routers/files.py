"""The routes that read market data files."""

from collections.abc import Callable
from functools import partial
from typing import Any

from fastapi import APIRouter, Request, Response
from pydantic import BaseModel

from app.api import examples
from app.api.delivery import json_response
from app.api.errors import UnsupportedMediaTypeError
from app.api.openapi import documented, json_body
from app.api.receiving import Body
from app.api.state import service_of
from app.api.transfers import while_connected
from app.api.uploads import FORM_OVERHEAD_BYTES, MULTIPART, form_schema, is_multipart, read_form
from stochrate.answers.fits import ChainAnswer, SwaptionsAnswer
from stochrate.answers.models import CurveAnswer, HistoryAnswer
from stochrate.base import limits
from stochrate.base.json_text import parse_json
from stochrate.calibration import curve, history, series, swaptions
from stochrate.calibration.chain import calibrate as chain
from stochrate.calibration.chain.request import ChainChoices
from stochrate.service.validation import validated
from stochrate.service.work import timed

router = APIRouter(tags=["model"])

_SECONDS_A_BYTE = 1e-6
# A fit takes about this long, whatever its file's size.
_SECONDS_A_FIT = 1.0
_FILE_LIMIT = limits.UPLOAD_BYTES + FORM_OVERHEAD_BYTES
_HISTORY_LIMIT = 2 * limits.UPLOAD_BYTES + FORM_OVERHEAD_BYTES
_HISTORY_FORM = form_schema(
    {
        "stock": "A CSV or xlsx file of dated stock prices.",
        "rates": "A CSV or xlsx file of dated short rates.",
    },
    series.HistoryHints,
)
_CURVE_FORM = form_schema(
    {"curve": "A CSV or xlsx file of rates by maturity, for one day or for many."}, curve.CurveHints
)
_CHAIN_FORM = form_schema(
    {"chain": "A CSV or xlsx file: an option a row, or calls and puts side by side."}, ChainChoices
)
_MATRIX_FORM = form_schema(
    {"volatilities": "A CSV or xlsx file: a row an expiry, and a column a swap's tenor."},
    swaptions.MatrixChoices,
)


async def _computed(
    request: Request, content: bytes, compute: Callable[[], object], seconds: float = 0.0
) -> Response:
    work = timed(seconds + _SECONDS_A_BYTE * len(content), compute, "body")
    async with while_connected(request.receive):
        return json_response(await service_of(request.scope).lanes.run(*work))


async def _from_one_file(
    request: Request,
    field: str,
    schema: type[BaseModel],
    compute: Callable[[bytes, Any], object],
    seconds: float,
) -> Response:
    if not is_multipart(request.headers):
        raise UnsupportedMediaTypeError(
            f"Send a multipart form with the file as {field}: curl -F {field}=@{field}.csv"
        )
    with Body(service_of(request.scope).bodies, _FILE_LIMIT) as body:
        content = await body.read(request.scope, request.receive)
        files, fields = await read_form(request.headers, content, (field,), schema)
        return await _computed(request, content, partial(compute, files[0], fields), seconds)


def _swaptions_from_json(content: bytes) -> object:
    return swaptions.swaptions_work(
        validated(swaptions.SwaptionsRequest, parse_json(content))
    ).run()


def _from_json(content: bytes) -> object:
    return history.calibrate_from_series(parse_json(content))


@router.post(
    "/calibrate/history",
    response_model=HistoryAnswer,
    openapi_extra=documented(
        examples.HISTORY,
        body_limit=_HISTORY_LIMIT,
        requestBody={
            "required": True,
            "content": json_body(series.HistoryRequest) | {MULTIPART: {"schema": _HISTORY_FORM}},
        },
    ),
)
async def calibrate_history(request: Request) -> Response:
    """Estimate a model from the histories of a stock and a short rate.

    Send them as JSON series or as two files.
    """
    service = service_of(request.scope)
    with Body(service.bodies, _HISTORY_LIMIT) as body:
        content = await body.read(request.scope, request.receive)
        if not is_multipart(request.headers):
            return await _computed(request, content, partial(_from_json, content))
        files, hints = await read_form(
            request.headers, content, ("stock", "rates"), series.HistoryHints
        )
        return await _computed(
            request, content, partial(history.calibrate_from_files, files[0], files[1], hints)
        )


@router.post(
    "/calibrate/curve",
    response_model=CurveAnswer,
    openapi_extra=documented(
        body_limit=_FILE_LIMIT,
        errors=(415,),
        requestBody={
            "required": True,
            "content": {MULTIPART: {"schema": _CURVE_FORM, "examples": examples.CURVE}},
        },
    ),
)
async def calibrate_curve(request: Request) -> Response:
    """Read one day's curve from a file of yields or swap rates.

    It may hold par yields, such as the US Treasury's, zero rates or swap rates.
    """
    return await _from_one_file(request, "curve", curve.CurveHints, curve.calibrate_curve, 0.0)


@router.post(
    "/calibrate/chain",
    response_model=ChainAnswer,
    openapi_extra=documented(
        body_limit=_FILE_LIMIT,
        errors=(415,),
        requestBody={
            "required": True,
            "content": {MULTIPART: {"schema": _CHAIN_FORM, "examples": examples.CHAIN_FILE}},
        },
    ),
)
async def calibrate_chain(request: Request) -> Response:
    """Fit Heston's smile to a file of option quotes.

    Downloads from Cboe and yfinance work as they are. The answer has the stock, a curve and the model.
    """
    return await _from_one_file(
        request, "chain", ChainChoices, chain.calibrate_chain, _SECONDS_A_FIT
    )


@router.post(
    "/calibrate/swaptions",
    response_model=SwaptionsAnswer,
    openapi_extra=documented(
        examples.SWAPTIONS,
        body_limit=_FILE_LIMIT,
        requestBody={
            "required": True,
            "content": json_body(swaptions.SwaptionsRequest)
            | {MULTIPART: {"schema": _MATRIX_FORM}},
        },
    ),
)
async def calibrate_swaptions(request: Request) -> Response:
    """Fit a rate model to swaption volatilities.

    The model is hull_white, ho_lee or g2. Send the quotes as JSON, or as the file of a matrix.
    """
    if is_multipart(request.headers):
        choices, fit = swaptions.MatrixChoices, swaptions.calibrate_from_matrix
        return await _from_one_file(request, "volatilities", choices, fit, _SECONDS_A_FIT)
    with Body(service_of(request.scope).bodies, limits.BODY_BYTES) as body:
        content = await body.read(request.scope, request.receive)
        return await _computed(
            request, content, partial(_swaptions_from_json, content), _SECONDS_A_FIT
        )
