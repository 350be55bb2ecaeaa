"""A market as a scenario leaves it."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from pydantic import ValidationError

from stochrate.base import limits
from stochrate.base.errors import InputError, NotApplicableError
from stochrate.books.request import Market, RateShifts, Stress
from stochrate.pricing.dynamics.joint import Dynamics
from stochrate.pricing.fields import VOLATILITY
from stochrate.pricing.market.curve_quotes import CurveQuotes, discount_curve
from stochrate.pricing.market.curves import BentCurve
from stochrate.pricing.market.stock import Stock
from stochrate.pricing.models.base import Model
from stochrate.pricing.schema import Schema
from stochrate.service.requests import Comparison
from stochrate.service.validation import validated

# Together they move a short rate's mean path in parallel.
_RATE_LEVELS = ("initial_rate", "long_run_rate")
# A move's time and a pillar that differ by rounding alone make one knot.
_DECIMALS_OF_A_TIME = 12


class StressedMarket(NamedTuple):
    """`dynamics` also has the moves that no field of `model` holds: volatility, and time."""

    stock: Stock
    model: Model
    dynamics: Dynamics
    comparison: Comparison

    def with_spot(self, spot: float) -> "StressedMarket":
        return self._replace(stock=self.stock.model_copy(update={"spot": spot}))

    def with_spot_moved(self, share: float) -> "StressedMarket":
        """Round stresses land on round levels: 100 and 10 % make 110, not 110.00000000000001."""
        return self.with_spot(float(f"{self.stock.spot * (1 + share):.15g}")) if share else self

    def after(self, elapsed: float) -> "StressedMarket":
        if not elapsed:
            return self
        return self._replace(stock=self.stock.as_of(elapsed), dynamics=self.dynamics.aged(elapsed))


def _checked(part: Any) -> Any:
    """Validated again, from its innermost fields out. A curve is so already."""
    if isinstance(part, list):
        return list(map(_checked, part))
    if not isinstance(part, Schema) or isinstance(part, CurveQuotes):
        return part
    return validated(type(part), {name: _checked(value) for name, value in part})


@contextmanager
def _blaming(field: str) -> Iterator[None]:
    try:
        yield
    except NotApplicableError:
        raise
    except (InputError, ValidationError) as error:
        raise InputError(field, f"takes the model out of its range, since {error}") from None


def _added(model: Model, names: tuple[str, ...], amount: float) -> Model:
    """To every parameter that has one of these names."""
    for parameter in model.parameters():
        if parameter.path[-1] in names:
            model = model.shifted(parameter.path, amount)
    moved: Model = _checked(model)
    return moved


def _twisted(given: float | CurveQuotes, pillars: list[float], move: RateShifts) -> CurveQuotes:
    # A far pillar keeps the last change level, where the last forward rate would tilt it.
    times = [0.0, *pillars, *move.times, limits.YEARS]
    knots, order = np.unique(np.round(times, _DECIMALS_OF_A_TIME)), np.argsort(move.times)
    changes = np.interp(knots, np.take(move.times, order), np.take(move.values, order))
    return CurveQuotes.of(BentCurve.above(discount_curve(given), knots, changes))


def _shifted_curve(
    given: float | CurveQuotes, move: float | list[float] | RateShifts
) -> float | CurveQuotes:
    pillars = [] if isinstance(given, float) else given.times
    if isinstance(move, RateShifts):
        return _twisted(given, pillars, move)
    if isinstance(move, list) and len(move) != len(pillars):
        raise NotApplicableError(
            "rates",
            f"has {len(move)} changes, but the curve has {len(pillars)} pillars; changes by "
            "time, as {times, values}, fit any curve",
        )
    if isinstance(given, float) and isinstance(move, float):
        return given + move
    times, changes = np.array(pillars), np.broadcast_to(move, len(pillars))
    times, changes = times[times > 0], changes[times > 0]
    rates = changes - discount_curve(given).log_discount(times) / times
    return validated(CurveQuotes, {"times": times.tolist(), "zero_rates": rates.tolist()})


def _with_rates_moved(model: Model, move: float | list[float] | RateShifts) -> Model:
    if "curve" in type(model).model_fields:
        curve = _shifted_curve(dict(model)["curve"], move)
        return _added(model.model_copy(update={"curve": curve}), (), 0.0)
    if not isinstance(move, float):
        raise NotApplicableError("rates", f"must be one number: {model.name} has no pillars")
    return _added(model, _RATE_LEVELS, move)


def _with_correlation_moved(dynamics: Dynamics, amount: float) -> Dynamics:
    """For a model that has one, but no field for it."""
    for correlation in dynamics.correlations.stock_rate[:1]:
        if abs(correlation + amount) > 1:
            raise InputError("correlation", f"takes it from {correlation:.3g} to beyond ±1")
        return dynamics.with_correlation(correlation + amount) or dynamics
    return dynamics


def _moved_comparison(setup: Comparison, scenario: Stress) -> Comparison:
    """Inputs that were given as numbers move as the model's do."""
    changes = {}
    if isinstance(setup.volatility, float):
        changes["volatility"] = max(setup.volatility + scenario.volatility, 0.0)
    if isinstance(setup.rate, float):
        if not isinstance(scenario.rates, float):
            raise NotApplicableError("rates", "must be one number, as black_scholes.rate is")
        changes["rate"] = setup.rate + scenario.rates
    return setup.model_copy(update=changes)


def setting_of(market: Market, comparison: Comparison, scenario: Stress) -> StressedMarket:
    """With every move but the spot's. A refusal names the scenario's field."""
    model = market.model
    if scenario.rates:
        with _blaming("rates"):
            model = _with_rates_moved(model, scenario.rates)
    for name in ("rate_volatility", "correlation"):
        if amount := getattr(scenario, name):
            with _blaming(name):
                model = _added(model, (name,), amount)
    dynamics = model.parts()
    if scenario.correlation and all(p.path[-1] != "correlation" for p in model.parameters()):
        dynamics = _with_correlation_moved(dynamics, scenario.correlation)
    if scenario.volatility:
        if not 0 <= dynamics.volatility.lowest + scenario.volatility + 1e-15 <= VOLATILITY.high:
            cause = f"takes a volatility of {dynamics.volatility.lowest:.4g} out of its range"
            raise InputError("volatility", cause)
        dynamics = dynamics.with_volatility_shift(
            max(scenario.volatility, -dynamics.volatility.lowest)
        )
    moved = StressedMarket(market.stock, model, dynamics, _moved_comparison(comparison, scenario))
    return moved.after(scenario.time)


def without_spot(scenario: Stress) -> str:
    """The same for scenarios whose settings are."""
    return repr([value for name, value in scenario if name not in ("name", "spot")])
