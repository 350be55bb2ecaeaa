"""The rate and volatility that Black-Scholes is given."""

import numpy as np

from stochrate.base.errors import InputError
from stochrate.pricing.dynamics.capabilities import historical_volatility
from stochrate.pricing.dynamics.joint import Dynamics, Joint
from stochrate.pricing.engines.base import Engine, Problem, Valuation
from stochrate.pricing.engines.european import checked_log_discount
from stochrate.pricing.market.stock import Stock
from stochrate.pricing.numerics.arrays import Values, largest, magnitude, ratio_or
from stochrate.pricing.numerics.implied import implied_variance
from stochrate.pricing.numerics.legs import Legs
from stochrate.pricing.rates.gaussian.factors import GaussianRates
from stochrate.pricing.rates.gaussian.lognormal import black_scholes_dynamics
from stochrate.pricing.volatility.deterministic import DeterministicVolatility
from stochrate.service.requests import Comparison, ImpliedAt


def european_implied_volatility(legs: Legs, valuation: Valuation, error: Values) -> Values:
    """Black's volatility at the model's own forward and discount factor."""
    variance = valuation.variance
    if variance is None:
        strike_value = legs.strike * np.exp(valuation.log_discount)
        variance = implied_variance(
            legs.sign, valuation.price, valuation.prepaid, strike_value, error
        )
    return ratio_or(variance, legs.expiry, np.nan) ** 0.5


def _implied_at(engine: Engine, dynamics: Dynamics, expiry: float) -> float:
    # At the forward, neither the spot nor the dividends change the implied volatility.
    forward = float(np.exp(-checked_log_discount(dynamics.rates.log_discount(expiry))))
    legs = Legs.of_vanillas(1.0, forward, expiry)
    valuation = engine.value(Problem(dynamics, Stock(spot=1.0), legs))
    volatility = float(european_implied_volatility(legs, valuation, 0.0))
    if np.isnan(volatility) and magnitude(valuation.price) > 1e-12:
        raise InputError(
            "black_scholes.volatility.implied_at", "names a call whose price implies no volatility"
        )
    return float(np.nan_to_num(volatility))


def comparison_inputs(
    setup: Comparison, dynamics: Dynamics, expiry: Values, log_discount: Values, engine: Engine
) -> tuple[Values, Values]:
    """The volatility and the rate. `engine` prices the European call of an implied volatility."""
    volatility: Values
    if isinstance(setup.volatility, ImpliedAt):
        volatility = _implied_at(engine, dynamics, setup.volatility.implied_at)
    elif isinstance(setup.volatility, str):
        volatility = historical_volatility(dynamics, expiry)
    else:
        volatility = setup.volatility
    if not isinstance(setup.rate, str):
        return volatility, setup.rate
    rates = dynamics.rates
    is_yield = setup.rate != "short_rate"
    return volatility, rates.zero_rate(expiry, log_discount) if is_yield else rates.short_rate


def comparison_dynamics(
    setup: Comparison, dynamics: Dynamics, expiry: Values, volatility: Values, rate: Values
) -> Dynamics:
    """Black-Scholes with those inputs, or on the model's own curve."""
    if setup.rate != "curve":
        return black_scholes_dynamics(volatility, rate)
    rates = GaussianRates(dynamics.rates.bond_curve(largest(expiry)))
    return Joint(rates, DeterministicVolatility((volatility,)))
