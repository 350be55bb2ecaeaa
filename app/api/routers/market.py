"""What a model implies, and what prices imply for it."""

from fastapi import APIRouter

from app.api import examples
from app.api.openapi import documented
from app.api.routing import WorkRoute, chain_route
from stochrate.answers.chains import ImpliedVolatilityChainAnswer
from stochrate.answers.fits import VolatilityCurveAnswer
from stochrate.answers.models import (
    ImpliedVolatilityAnswer,
    OptionsAnswer,
    TermStructureAnswer,
)
from stochrate.calibration.options import OptionsRequest, fit_work
from stochrate.calibration.volatility_curve import VolatilityCurveRequest, volatility_curve_work
from stochrate.service import term_structure as curves
from stochrate.service.implied import implied_work
from stochrate.service.implied_requests import ImpliedChainRequest, ImpliedRequest
from stochrate.service.work import Work

router = APIRouter(tags=["model"], route_class=WorkRoute)


@router.post(
    "/term-structure",
    response_model=TermStructureAnswer,
    openapi_extra=documented(examples.TERM_STRUCTURE),
)
def term_structure(request: curves.TermStructureRequest) -> Work[object]:
    """Show a model's curve, today or in a scenario.

    With a stock, the answer also has its forward and futures prices.
    """
    return curves.term_structure_work(request)


@router.post(
    "/implied-volatility",
    response_model=ImpliedVolatilityAnswer,
    openapi_extra=documented(examples.IMPLIED),
)
def implied_volatility(request: ImpliedRequest) -> Work[object]:
    """Find the stock volatility that a price implies.

    The answer has one under the model, and one under Black-Scholes.
    """
    return implied_work(request)


@chain_route(
    router, "/implied-volatility/chain", ImpliedVolatilityChainAnswer, examples.IMPLIED_CHAIN
)
def implied_volatility_chain(request: ImpliedChainRequest) -> Work[object]:
    """Find the implied volatilities of many calls and puts.

    A row whose price implies none is `null`, and `errors` says why.
    """
    return implied_work(request)


@router.post(
    "/calibrate/options", response_model=OptionsAnswer, openapi_extra=documented(examples.OPTIONS)
)
def calibrate_options(request: OptionsRequest) -> Work[object]:
    """Fit chosen fields of any model to a few option prices.

    The `free` fields are fitted by bounded least squares, starting from `model`.
    """
    return fit_work(request)


@router.post(
    "/calibrate/volatility-curve",
    response_model=VolatilityCurveAnswer,
    openapi_extra=documented(examples.VOLATILITY_CURVE),
)
def calibrate_volatility_curve(request: VolatilityCurveRequest) -> Work[object]:
    """Find the wilhelm model that gives the stock these volatilities.

    This is eq. 3.3 of Wilhelm's paper.
    """
    return volatility_curve_work(request)
