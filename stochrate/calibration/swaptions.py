"""A Gaussian rate model from swaption volatilities, by least squares on those volatilities."""

from collections.abc import Callable
from typing import Annotated, Any, Literal, Self, cast

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from stochrate.base import limits
from stochrate.base.errors import InputError, LimitError, NotApplicableError
from stochrate.calibration.fitting import FreeFields, Unknowns
from stochrate.calibration.forms import AS_JSON, AS_LIST, from_json
from stochrate.calibration.swaption_matrix import Unit, read_matrix
from stochrate.calibration.swaption_notices import default_notices, miss_notices, unit_notices
from stochrate.pricing.fields import TIME, Rate, Time
from stochrate.pricing.market.dates import UNDATED
from stochrate.pricing.models import ModelInput
from stochrate.pricing.models.base import Model
from stochrate.pricing.numerics.arrays import Array
from stochrate.pricing.parameters import dotted
from stochrate.pricing.ranges import Range, TimeRange
from stochrate.pricing.rates.gaussian.factors import GaussianRates
from stochrate.pricing.rates.gaussian.swaptions import Swaptions, VolatilityType
from stochrate.pricing.schema import Schema, any_case
from stochrate.service import paths
from stochrate.service.answers import Answer
from stochrate.service.notices import market_notices
from stochrate.service.requests import DatedRequest
from stochrate.service.validation import validated
from stochrate.service.work import Work, bounded
from stochrate.tables.figures import NumberHints

FixedDayCount = Literal["ACT/360", "ACT/365F", "30/360"]
# A length of time, which no valuation date changes.
Span = Annotated[
    float,
    TimeRange(0.01, 60, "years"),
    BeforeValidator(lambda given: TIME.parse_time(given, UNDATED)),
]
Spans = Annotated[list[Span], Field(min_length=1, max_length=100), AS_LIST]

# Where the search starts, for the fields that a request leaves out. These fields are free by default.
_STARTS: dict[str, dict[str, Any]] = {
    "hull_white": {"mean_reversion": 0.05, "rate_volatility": 0.01},
    "ho_lee": {"rate_volatility": 0.01},
    "g2": {
        "factor_correlation": -0.6,
        "factors": [
            {"mean_reversion": 0.5, "rate_volatility": 0.01, "correlation": 0.0},
            {"mean_reversion": 0.03, "rate_volatility": 0.01, "correlation": 0.0},
        ],
    },
}
_QUOTE_PRECISION = 1e-7
_MOST_HALVINGS = 10
# Measured on one core, for one evaluation.
_SECONDS_A_PAYMENT = 3e-8
_SECONDS_AN_EXPIRY = 1e-5
_TYPICAL_EVALUATIONS = 40


class SwaptionQuote(Schema):
    """One European swaption."""

    expiry: Time
    """When the swap would start, in years or as a date."""
    tenor: Span
    """The swap's length, in years or as a tenor such as 10Y."""
    volatility: Annotated[float, Range(1e-9, 1000, "decimal a year")]
    """A decimal a year: a normal volatility of 95 basis points is 0.0095."""
    strike: Rate | None = None
    """The fixed rate, a decimal a year. The default is at the money."""


def _completed(model: object) -> object:
    """Swaptions say nothing of the stock, so its fields may be left out."""
    if (
        not isinstance(model, dict)
        or (name := str(model.get("name")).strip().lower()) not in _STARTS
    ):
        return model
    return (
        _STARTS[name]
        | {"equity_volatility": 0.2}
        | ({} if name == "g2" else {"correlation": 0.0})
        | model
    )


class SwaptionChoices(DatedRequest):
    model: Annotated[ModelInput, BeforeValidator(_completed), AS_JSON]
    """hull_white, ho_lee or g2, with today's curve. Its other fields are optional starting values."""
    free: Annotated[FreeFields, AS_LIST] | None = None
    """The fields to fit. The default is all of the rate's. Steps are fitted value by value."""
    bootstrap: bool = False
    """Whether to give rate_volatility a step for each expiry. By default only those are then free."""
    volatility_type: Annotated[VolatilityType, any_case(VolatilityType)]
    """How the volatilities are quoted: normal (Bachelier) or lognormal (Black)."""
    fixed_day_count: Annotated[FixedDayCount, any_case(FixedDayCount)] = "ACT/360"
    """Of the swaps' fixed legs, which pay yearly."""

    _written: dict[str, Any]

    @model_validator(mode="wrap")
    @classmethod
    def _keep_the_model_as_written(cls, body: Any, validate: Callable[[Any], Self]) -> Self:
        request = validate(body)
        if request.model.name not in _STARTS:
            raise InputError("model.name", f"must be one of {', '.join(_STARTS)} for swaptions")
        if isinstance(body, dict):
            request._written = body | {"model": from_json(body["model"])}
        return request


class SwaptionsRequest(SwaptionChoices):
    """Swaption volatilities, and a rate model to fit to them."""

    quotes: Annotated[list[SwaptionQuote], Field(min_length=1, max_length=limits.QUOTES)]
    """The swaptions."""


class MatrixChoices(SwaptionChoices, NumberHints):
    unit: Unit | None = None
    """How the file writes a volatility. Needed unless its size leaves no doubt."""
    expiries: Spans | None = None
    """The expiries to take, such as 1Y,2Y,5Y. The default is all."""
    tenors: Spans | None = None
    """The swap tenors to take. The default is all."""


class SwaptionFit:
    def __init__(self, request: SwaptionChoices, quotes: Array, field: str) -> None:
        """`quotes` has rows of expiries, tenors, volatilities and strikes."""
        self._kind, (expiries, self._tenors, self._quoted, strikes) = (
            request.volatility_type,
            quotes,
        )
        for row in np.flatnonzero(expiries == 0)[:1]:
            raise InputError(f"{field}.{row}.expiry", "must be after 0")
        self._quotes, self._is_bootstrap = quotes, request.bootstrap
        self._given = request._written["model"]
        self._written = _STARTS[request.model.name] | self._given
        self._dated = {name: request._written.get(name) for name in DatedRequest.model_fields}
        if request.bootstrap:
            self._written |= {"rate_volatility": self._steps(request.model, np.unique(expiries))}
        self._model = self._validated(self._written) if request.bootstrap else request.model
        of_rates = [
            p.name
            for p in self._model.parameters()
            if p.path[0] in _STARTS[self._model.name] and p.path[-1] != "correlation"
        ]
        self._of_rates = of_rates
        self._free = request.free or (["rate_volatility"] if request.bootstrap else of_rates)
        self._unknowns = Unknowns(self._model, self._free)
        for path in self._unknowns.paths:
            if not any(".".join(map(str, path)).startswith(name) for name in of_rates):
                raise InputError(
                    "free",
                    f"holds {path[0]}, which swaptions do not fit; they fit {', '.join(of_rates)}",
                )
        rates = self._model.parts().rates
        accrual = (
            365 / 360
            if request.fixed_day_count == "ACT/360" and request.day_count != "ACT/360"
            else 1.0
        )
        self._swaptions = Swaptions(rates, expiries, self._tenors, strikes, accrual)
        if (
            self._kind == "lognormal"
            and min(self._swaptions.forwards.min(), self._swaptions.strikes.min()) <= 0
        ):
            raise InputError(
                "volatility_type",
                "cannot be lognormal where a swap rate or a strike is not positive",
            )
        once = _SECONDS_A_PAYMENT * len(expiries) * self._tenors.max() * rates.factor_count**3
        once += _SECONDS_AN_EXPIRY * len(np.unique(expiries)) * (1 + len(rates.breaks) / 4)
        self.seconds = _TYPICAL_EVALUATIONS * len(self._unknowns) * once

    @staticmethod
    def _steps(model: Model, expiries: Array) -> dict[str, list[float]]:
        if model.name == "g2":
            raise NotApplicableError("bootstrap", "is for hull_white and ho_lee: g2 takes no steps")
        if len(expiries) > limits.VOLATILITY_STEPS:
            raise LimitError(
                "bootstrap", f"would need more steps than the limit of {limits.VOLATILITY_STEPS}"
            )
        return {
            "times": expiries.tolist(),
            "values": [_STARTS[model.name]["rate_volatility"]] * len(expiries),
        }

    def _validated(self, written: dict[str, Any]) -> Model:
        return validated(
            SwaptionChoices, self._dated | {"model": written, "volatility_type": self._kind}
        ).model

    def _volatilities(self, model: Model) -> Array:
        return self._swaptions.volatilities(cast(GaussianRates, model.parts().rates), self._kind)

    def _start(self) -> Model:
        """On a low curve, the usual start prices a swaption above what any lognormal volatility gives."""
        model = self._model
        for _ in range(_MOST_HALVINGS):
            if np.isfinite(self._volatilities(model)).all():
                break
            for path in self._unknowns.paths:
                if "rate_volatility" in path:
                    model = model.shifted(path, -paths.value_at(model, list(map(str, path))) / 2)
        return model

    def _kept_defaults(self) -> dict[str, float]:
        """The rate's fields that were neither given nor fitted."""
        fitted = [dotted(path) for path in self._unknowns.paths]
        return {
            name: paths.value_at(self._model, name.split("."))
            for name in self._of_rates
            if name.split(".")[0] not in self._given
            and not any(path.startswith(name) for path in fitted)
        }

    def answer(self) -> Answer:
        size = float(np.median(self._quoted))
        # Two factors have several local minima, in which they cancel more or less.
        moves = (0.0, 0.6) if self._model.name == "g2" else (0.0,)
        fit = Unknowns(self._start(), self._free).fit_exactly_priced(
            lambda model: (self._volatilities(model) - self._quoted) / size,
            tolerance=1e-5 if self._model.name == "g2" else 1e-9,
            moves=moves,
        )
        errors, notices = fit.errors_and_notices(_QUOTE_PRECISION)
        residuals, swaptions = self._volatilities(fit.model) - self._quoted, self._swaptions
        horizon = swaptions.expiries + self._tenors
        return {
            "model": fit.written_into(self._written) | {"name": self._model.name},
            "residuals": residuals,
            "rms_error": np.sqrt(np.mean(residuals**2)),
            "expiries": swaptions.expiries,
            "tenors": self._tenors,
            "standard_errors": errors,
            "read": [],
            "warnings": unit_notices(self._quoted, self._kind)
            + market_notices(fit.model, fit.model.parts(), horizon)
            + default_notices(self._kept_defaults())
            + notices
            + miss_notices(residuals, self._quotes, self._kind, is_bootstrap=self._is_bootstrap),
        }


def swaptions_work(request: SwaptionsRequest) -> Work[Answer]:
    rows = [(quote.expiry, quote.tenor, quote.volatility, quote.strike) for quote in request.quotes]
    fit = SwaptionFit(request, np.array(rows, float).T.copy(), "quotes")
    return bounded(fit.seconds, fit.answer, "quotes")


def calibrate_from_matrix(content: bytes, choices: MatrixChoices) -> Answer:
    matrix = read_matrix(
        content, choices, choices.volatility_type, choices.unit, (choices.expiries, choices.tenors)
    )
    if len(matrix.tenors) > limits.QUOTES:
        raise LimitError("volatilities", f"has more quotes than the limit of {limits.QUOTES:,}")
    if matrix.expiries.max() + matrix.tenors.max() > 2 * limits.YEARS:
        raise InputError("volatilities", f"has an expiry or a tenor beyond {limits.YEARS} years")
    at_the_money = np.full(len(matrix.tenors), np.nan)
    fit = SwaptionFit(choices, np.array([*matrix[:3], at_the_money]), "volatilities")
    answer = bounded(fit.seconds, fit.answer, "volatilities").run()
    answer["read"], answer["warnings"] = [matrix.reading], matrix.notices + answer["warnings"]
    return answer
