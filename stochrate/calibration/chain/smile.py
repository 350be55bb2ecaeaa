"""Heston's fields from European volatilities, by least squares on those, with no starting guess."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from stochrate.calibration.effort import CountedFourier
from stochrate.calibration.fitting import Fit, Unknowns
from stochrate.pricing.dynamics.joint import Dynamics
from stochrate.pricing.dynamics.parts import Correlations
from stochrate.pricing.engines.base import Problem
from stochrate.pricing.market.stock import Stock
from stochrate.pricing.models.base import Model
from stochrate.pricing.numerics.arrays import Array
from stochrate.pricing.numerics.implied import implied_variance
from stochrate.pricing.numerics.legs import Legs
from stochrate.pricing.volatility.heston import Heston

_FIELDS = (
    "initial_variance",
    "long_run_variance",
    "mean_reversion",
    "volatility_of_variance",
    "stock_correlation",
)
# Narrower than the fields' own: beyond them a fit only trades one extreme for another, and prices get slow.
_BOUNDS = {
    "initial_variance": (1e-4, 9.0),
    "long_run_variance": (1e-4, 9.0),
    "mean_reversion": (0.01, 20.0),
    "volatility_of_variance": (0.01, 5.0),
    "stock_correlation": (-0.99, 0.99),
}
# A quote whose bid and ask are this far apart in volatility counts half.
_WIDE_SPREAD = 0.1
# Of the spot: a price below this implies no volatility that the engine could vouch for.
_LEAST_PRICE = 1e-9
# The rate's correlations change each volatility by little, so their part is held during a search.
# It is renewed, and the search repeated, this many times.
_CORRECTIONS = 3
# The long-run variance gets up to this many steps, if they take this share off an error above a floor.
_MOST_STEPS = 4
_LEAST_GAIN = 0.05
_GOOD_ENOUGH = 0.001


class QuotedSmile(NamedTuple):
    stock: Stock
    legs: Legs
    volatilities: Array
    spreads: Array


def volatilities_under(dynamics: Dynamics, market: QuotedSmile, engine: CountedFourier) -> Array:
    legs, valuation = market.legs, engine.value(Problem(dynamics, market.stock, market.legs))
    prices = np.maximum(valuation.price, _LEAST_PRICE * market.stock.spot)
    strike_values = legs.strike * np.exp(valuation.log_discount)
    return np.sqrt(
        implied_variance(legs.sign, prices, valuation.prepaid, strike_values, 0.0) / legs.expiry
    )


def first_guess(market: QuotedSmile) -> dict[str, Any]:
    """Variances from the first and the last expiry. No correlation, which every rate model allows."""
    expiries = np.asarray(market.legs.expiry)
    first, last = (
        float(np.clip(np.median(market.volatilities[expiries == expiry]) ** 2, 1e-3, 8.0))
        for expiry in (expiries.min(), expiries.max())
    )
    return {
        "process": "heston",
        "initial_variance": first,
        "long_run_variance": last,
        "mean_reversion": 1.5,
        "volatility_of_variance": min(3 * last**0.5, 2.0),
        "stock_correlation": 0.0,
    }


def _uncorrelated(model: Model) -> Dynamics:
    dynamics = model.parts()
    return replace(dynamics, correlations=Correlations((0.0,) * dynamics.rates.factor_count))


def _search(model: Model, market: QuotedSmile, engine: CountedFourier) -> Fit:
    weights, offsets = 1 / np.hypot(1, market.spreads / _WIDE_SPREAD), np.zeros(len(market.spreads))
    is_correlated = any(model.parts().correlations.stock_rate)
    volatilities = partial(volatilities_under, market=market, engine=engine)

    def residuals(trial: Model) -> Array:
        return weights * (volatilities(_uncorrelated(trial)) + offsets - market.volatilities)

    for _ in range(_CORRECTIONS if is_correlated else 1):
        if is_correlated:
            offsets[:] = volatilities(model.parts()) - volatilities(_uncorrelated(model))
        unknowns = Unknowns(model, [f"equity_volatility.{name}" for name in _FIELDS])
        lows, highs = np.array([_BOUNDS[str(path[1])] for path in unknowns.paths]).T
        unknowns.lows, unknowns.highs = (
            np.maximum(unknowns.lows, lows),
            np.minimum(unknowns.highs, highs),
        )
        fit = unknowns.fit(
            residuals, step=1e-6, tolerance=1e-5, central=False, must_stop=engine.is_spent
        )
        model = fit.model
        if engine.is_spent():
            break
    return fit


def _with_steps(fit: Fit, expiries: Array) -> Model:
    """Each step holds for about as many of the expiries."""
    ends = [
        float(part[-1]) for part in np.array_split(expiries, min(len(expiries) // 2, _MOST_STEPS))
    ]
    heston = dict(dict(fit.model)["equity_volatility"])
    heston["long_run_variance"] = {
        "times": ends,
        "values": [heston["long_run_variance"]] * len(ends),
    }
    return fit.model.model_copy(update={"equity_volatility": Heston(**heston)})


def fit_smile(model: Model, market: QuotedSmile, *, stepped: bool | None) -> Fit:
    """`model` has the first guess. With None, the long-run variance gets steps where they help."""
    engine, expiries = CountedFourier(), np.unique(market.legs.expiry)
    plain = _search(model, market, engine)
    has_finished = engine.is_spent() or np.sqrt(np.mean(plain.residuals**2)) < _GOOD_ENOUGH
    if stepped is False or len(expiries) < 4 or (stepped is None and has_finished):
        return plain
    with_steps = _search(_with_steps(plain, expiries), market, engine)
    helps = with_steps.cost < (1 - _LEAST_GAIN) ** 2 * plain.cost
    return with_steps if stepped or helps else plain
