"""A model's parameters from option quotes, by bounded least squares on their prices."""

from typing import Annotated, Self

import numpy as np
from numpy.polynomial import Polynomial
from pydantic import Discriminator, Field, Tag, model_validator

from stochrate.base import limits
from stochrate.base.errors import InputError, LimitError, Notice
from stochrate.calibration.effort import CountedFourier
from stochrate.calibration.fitting import FreeFields, Unknowns
from stochrate.calibration.misses import CLOSE_SHARE, poor_fit_notices
from stochrate.pricing.contracts.base import SIGNS, OptionType
from stochrate.pricing.engines.base import Problem, Valuation
from stochrate.pricing.engines.european import no_arbitrage_bounds
from stochrate.pricing.fields import Money, Time
from stochrate.pricing.market.stock import Stock
from stochrate.pricing.models import ModelInput
from stochrate.pricing.models.base import Model
from stochrate.pricing.numerics.arrays import Array, Values, largest
from stochrate.pricing.numerics.implied import implied_variance
from stochrate.pricing.numerics.legs import Legs
from stochrate.pricing.ranges import Range
from stochrate.pricing.schema import Schema, any_case
from stochrate.service.answers import Answer
from stochrate.service.columns import Column, Options, common_length
from stochrate.service.methods import ENGINES, choose_method, seconds_to_price
from stochrate.service.notices import expiry_notices, market_notices
from stochrate.service.requests import DatedRequest, KeepsBody
from stochrate.service.validation import validated
from stochrate.service.work import Work, bounded

_PRICE = Range(0, 1e30, "money")
_TYPICAL_ITERATIONS = 12
# A skew of half a volatility point is wider than a liquid quote.
_LEAST_SKEW = 0.005
_FEWEST_STRIKES = 3
# No quote is trusted beyond this share of spot when judging what the quotes determine.
_QUOTE_PRECISION = 1e-7
# Of the spot: a miss of less than a tick or so is none, however cheap the option.
_LEAST_MISS = 2e-4
_DIFFERENCE_STEPS = {"analytic": 1e-5, "fourier": 1e-4, "pde": 1e-2}


class Quote(Schema):
    """One European option and its price."""

    type: Annotated[OptionType, any_case(OptionType)]
    """call or put."""
    strike: Money
    """The strike, in money."""
    expiry: Time
    """Years to expiry, or its date."""
    price: Annotated[float, _PRICE]
    """The quoted price, in money."""


class QuoteColumns(Options):
    """Calls and puts with their prices, as columns."""

    price: Annotated[Values, Column(_PRICE)]
    """Each row's quoted price, in money."""

    def columns(self) -> dict[str, Values]:
        return super().columns() | {"price": self.price}


class OptionsRequest(DatedRequest, KeepsBody):
    """Quotes, a model to start from, and which of its fields to fit."""

    stock: Annotated[Stock, Field(description="The stock.")]
    model: ModelInput
    free: FreeFields
    """The model's fields to fit, such as rate_volatility. Steps are fitted value by value."""
    quotes: Annotated[
        Annotated[list[Quote], Field(min_length=1, max_length=limits.QUOTES), Tag("rows")]
        | Annotated[QuoteColumns, Tag("columns")],
        Discriminator(lambda given: "rows" if isinstance(given, list) else "columns"),
    ]
    """A list of quotes, or one object of columns."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (
            not isinstance(self.quotes, list)
            and common_length(self.quotes.columns()) > limits.QUOTES
        ):
            raise LimitError("quotes", f"has more rows than the limit of {limits.QUOTES:,}")
        return self

    def legs_and_prices(self) -> tuple[Legs, Array]:
        if not isinstance(self.quotes, list):
            legs = self.quotes.legs()
            return legs, self.quotes.price + np.zeros(legs.shape)
        rows = [(SIGNS[q.type], q.strike, q.expiry, q.price) for q in self.quotes]
        signs, strikes, expiries, prices = np.array(rows).T.copy()
        return Legs.of_vanillas(signs, strikes, expiries), prices


def _skew_notices(legs: Legs, valuation: Valuation, prices: Array, model: Model) -> list[Notice]:
    """Whether the residuals, as volatilities, follow a parabola in the strike at some expiry."""
    strike_values = legs.strike * np.exp(valuation.log_discount)
    fitted, quoted = (
        np.sqrt(
            implied_variance(legs.sign, price, valuation.prepaid, strike_values, 0.0) / legs.expiry
        )
        for price in (valuation.price, prices)
    )
    gaps, moneyness, expiries = np.broadcast_arrays(
        quoted - fitted, np.log(strike_values / valuation.prepaid), legs.expiry
    )
    for expiry in np.unique(expiries).tolist():
        rows = (expiries == expiry) & np.isfinite(gaps)
        if (strikes := len(np.unique(moneyness[rows]))) < _FEWEST_STRIKES:
            continue
        shape = Polynomial.fit(
            moneyness[rows], gaps[rows], 2 if strikes > _FEWEST_STRIKES + 1 else 1
        )(moneyness[rows])
        if np.ptp(shape) > _LEAST_SKEW and shape.std() > 2 * (gaps[rows] - shape).std():
            advice = (
                "This model has no smile: make equity_volatility a heston process, or use /calibrate/chain."
                if model.parts().volatility.is_deterministic
                else "Free stock_correlation and volatility_of_variance, or leave out the first weeks."
            )
            message = (
                f"At expiry {expiry:g} the quotes have a skew of {100 * np.ptp(shape):.2g} volatility "
                f"points that the fit lacks. {advice}"
            )
            return [Notice("skew_not_fitted", message)]
    return []


def _miss_notices(legs: Legs, valuation: Valuation, prices: Array, spot: float) -> list[Notice]:
    lowest, _ = no_arbitrage_bounds(legs, valuation.prepaid, np.exp(valuation.log_discount))
    misses = valuation.price - prices
    return poor_fit_notices(
        np.atleast_1d(misses),
        np.maximum(CLOSE_SHARE * (prices - lowest), _LEAST_MISS * spot),
        lambda row: f"row {row}, by {abs(np.ravel(misses)[row]):.3g} in price",
        "Check the quotes and the stock, or free more fields.",
    )


class QuoteFit:
    def __init__(self, request: OptionsRequest) -> None:
        self._request, self._unknowns = request, Unknowns(request.model, request.free)
        legs, self._prices = request.legs_and_prices()
        self._method = choose_method(request.model, legs, "auto", "quotes", stock=request.stock)
        self._problem = Problem(request.model.parts(), request.stock, legs)
        self._fourier = CountedFourier()
        evaluations = _TYPICAL_ITERATIONS * (2 * len(self._unknowns) + 1)
        self.seconds = evaluations * seconds_to_price(self._problem, self._method)

    def _value(self, model: Model) -> Valuation:
        engine = self._fourier if self._method == "fourier" else ENGINES[self._method]
        return engine.value(self._problem._replace(dynamics=model.parts()))

    def answer(self) -> Answer:
        spot, legs = self._request.stock.spot, self._problem.legs
        self._value(self._request.model)
        fit = self._unknowns.fit(
            lambda model: (self._value(model).price - self._prices) / spot,
            # The variance is not convex in the rate's parameters, so cheap fits try other starts too.
            moves=(0.0, 0.6, -0.6) if self._method == "analytic" else (0.0,),
            step=_DIFFERENCE_STEPS[self._method] / 10,
            tolerance=1e-4 if self._method == "pde" else 1e-12,
            must_stop=self._fourier.is_spent,
        )
        valuation = self._value(fit.model)
        errors, notices = fit.errors_and_notices(
            max(_QUOTE_PRECISION, largest(valuation.error) / spot)
        )
        fitted = fit.written_into(self._request.body["model"])
        try:
            model = validated(OptionsRequest, self._request.body | {"model": fitted}).model
        except InputError as error:
            raise InputError("free", f"has its best fit outside the model: {error}") from None
        residuals = valuation.price - self._prices
        return {
            "model": fitted | {"name": model.name},
            "residuals": residuals,
            "root_mean_square_error": np.sqrt(np.mean(residuals**2)),
            "standard_errors": errors,
            "method": self._method,
            "warnings": [
                *market_notices(model, model.parts(), legs.expiry, self._request.stock),
                *expiry_notices(legs.expiry),
                *valuation.notices,
                *notices,
                *_skew_notices(legs, valuation, self._prices, model),
                *_miss_notices(legs, valuation, self._prices, spot),
            ],
        }


def fit_work(request: OptionsRequest) -> Work[Answer]:
    fit = QuoteFit(request)
    return bounded(fit.seconds, fit.answer, "quotes")
