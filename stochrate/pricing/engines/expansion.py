"""Black-Scholes on the rate's mean path, and a term of first order in the rate's volatility ε.

With C the covariance of the stock's noise with ∫r, that term is 2C·∂Black/∂V. Kim and Kunitomo,
"Pricing Options under Stochastic Interest Rates: A New Approach" (1998).
"""

import numpy as np

from stochrate.pricing.dynamics.capabilities import first_order_covariance
from stochrate.pricing.dynamics.joint import Dynamics
from stochrate.pricing.engines.base import Problem, Sizes, Valuation, distinct_expiries
from stochrate.pricing.engines.closed_form import ClosedFormEngine, Terms
from stochrate.pricing.engines.european import market
from stochrate.pricing.engines.fourier.cost import fourier_seconds
from stochrate.pricing.market.curves import Curve
from stochrate.pricing.numerics.arrays import Values

# Measured on one core, for each expiry.
_SECONDS_A_QUADRATURE = 2e-5
_SECONDS_A_SOLVED_BOND = 3e-4


class ExpansionEngine(ClosedFormEngine):
    needs = first_order_covariance

    def seconds(self, problem: Problem, *, greeks: bool = False) -> float:
        sizes = Sizes.of(problem, greeks=greeks)
        if sizes.rows == 1:
            # A single option is also priced exactly, to report the formula's error.
            return fourier_seconds(problem, greeks=greeks)
        bond = 0 if problem.dynamics.rates.has_closed_form_bonds else _SECONDS_A_SOLVED_BOND
        each = bond + _SECONDS_A_QUADRATURE * (1 + sizes.steps)
        expiries = distinct_expiries(problem.legs)
        return sizes.closed_form_seconds + expiries * sizes.revaluations * each

    def terms(self, dynamics: Dynamics, expiry: Values) -> Terms:
        return Terms(
            log_discount=dynamics.rates.trend.log_discount(expiry),
            variance=dynamics.volatility.square_integral(expiry),
            correction=2 * first_order_covariance(dynamics, expiry),
        )

    def bonds(self, dynamics: Dynamics) -> Curve:
        return dynamics.rates.trend

    def value(self, problem: Problem) -> Valuation:
        price = problem.legs.total(self.partials(problem, 0)[0].value)
        return Valuation(price, np.nan, *market(problem))


EXPANSION = ExpansionEngine()
