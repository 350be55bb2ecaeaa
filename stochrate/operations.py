"""What each route computes, by its path, for callers in this process."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from pydantic import BaseModel

from stochrate.books.book import Book
from stochrate.books.forms import with_records
from stochrate.bulk.bodies import ROWS_BY_PATH, Bulk
from stochrate.calibration.chain.calibrate import calibrate_chain
from stochrate.calibration.chain.request import ChainChoices
from stochrate.calibration.curve import CurveHints, calibrate_curve
from stochrate.calibration.history import calibrate_from_files, calibrate_from_series
from stochrate.calibration.options import OptionsRequest, fit_work
from stochrate.calibration.series import HistoryHints
from stochrate.calibration.swaptions import (
    MatrixChoices,
    SwaptionsRequest,
    calibrate_from_matrix,
    swaptions_work,
)
from stochrate.calibration.volatility_curve import VolatilityCurveRequest, volatility_curve_work
from stochrate.service.batch import BatchRequest, GreeksBatchRequest, batch_work
from stochrate.service.bias import bias_work
from stochrate.service.catalog import catalog
from stochrate.service.greeks import greeks_work
from stochrate.service.implied import implied_work
from stochrate.service.implied_requests import ImpliedChainRequest, ImpliedRequest
from stochrate.service.pricing import price_work
from stochrate.service.requests import ChainRequest, GreeksChainRequest, GreeksRequest, PriceRequest
from stochrate.service.simulation import drawn_seed
from stochrate.service.surface import SurfaceRequest, surface_work
from stochrate.service.term_structure import TermStructureRequest, term_structure_work
from stochrate.service.validation import validated
from stochrate.service.work import Work
from stochrate.tables.figures import TableHints

Answer = Mapping[str, Any]

_WORK: dict[str, tuple[type[BaseModel], Callable[[Any], Work[Answer]]]] = {
    "/price": (PriceRequest, price_work),
    "/price/chain": (ChainRequest, price_work),
    "/price/batch": (BatchRequest, partial(batch_work, work_of=price_work)),
    "/greeks": (GreeksRequest, greeks_work),
    "/greeks/chain": (GreeksChainRequest, greeks_work),
    "/greeks/batch": (GreeksBatchRequest, partial(batch_work, work_of=greeks_work)),
    "/bias": (PriceRequest, bias_work),
    "/bias/surface": (SurfaceRequest, surface_work),
    "/term-structure": (TermStructureRequest, term_structure_work),
    "/implied-volatility": (ImpliedRequest, implied_work),
    "/implied-volatility/chain": (ImpliedChainRequest, implied_work),
    "/calibrate/options": (OptionsRequest, fit_work),
    "/calibrate/swaptions": (SwaptionsRequest, swaptions_work),
    "/calibrate/volatility-curve": (VolatilityCurveRequest, volatility_curve_work),
}


def _bulk(path: str, body: dict[str, Any] | None, files: dict[str, bytes] | None) -> Bulk:
    if not files:
        return Bulk(body)
    rows, rest = ROWS_BY_PATH[path], dict(body or {})
    hints = {name: rest.pop(name) for name in TableHints.model_fields if name in rest}
    table, notices = rows.read(files[rows.field], validated(TableHints, hints))
    return rows.bulk(table, rest, notices)


def perform(path: str, body: dict[str, Any] | None, files: dict[str, bytes] | None) -> Answer:
    """With `files`, the body holds the other fields of the form."""
    if path == "/models":
        return catalog()
    if path == "/calibrate/curve":
        return calibrate_curve((files or {})["curve"], validated(CurveHints, body))
    if path == "/calibrate/chain":
        parts = (body or {}) | (files or {})
        return calibrate_chain(parts.pop("chain"), validated(ChainChoices, parts))
    if path == "/calibrate/swaptions" and files:
        return calibrate_from_matrix(files["volatilities"], validated(MatrixChoices, body))
    if path == "/calibrate/history":
        if files is None:
            return calibrate_from_series(body)
        return calibrate_from_files(files["stock"], files["rates"], validated(HistoryHints, body))
    schema, work_of = _WORK[path]
    bulk = _bulk(path, body, files)
    with bulk.naming_lines():
        request = validated(schema, bulk.body)
    answer = work_of(request).run()
    return {**answer, "warnings": [*bulk.notices, *answer["warnings"]]}


def value_book(
    body: dict[str, Any], files: dict[str, bytes] | None, show: Callable[[float], None]
) -> Answer:
    bulk = _bulk("/portfolio", body, files)
    with bulk.naming_lines():
        return with_records(Book(bulk.body, drawn_seed(), bulk.notices).answer(show))
