"""Prices of the form Black(P, V) + X·∂Black/∂V, and their analytic Greeks.

The chain rule carries Black's partials to any parameter. The derivatives of ln P, V and X come by
complex step, which subtracts nothing and so is as exact as the formulas themselves. P is the
bond for the expiry, V the variance of the log forward price, and X the weight of a first-order correction.
"""

from abc import abstractmethod
from typing import NamedTuple

import numpy as np

from stochrate.base.checkpoints import checkpoint
from stochrate.pricing.dynamics.capabilities import black_variance
from stochrate.pricing.dynamics.joint import Dynamics
from stochrate.pricing.engines.base import Bumps, Engine, Problem, Risk, Valuation
from stochrate.pricing.engines.european import european_risk, market, moved_prepaid
from stochrate.pricing.engines.greeks import EVERYTHING, Greeks, Wanted
from stochrate.pricing.market.curves import Curve
from stochrate.pricing.numerics.arrays import NUDGE, Values, magnitude, slope_of
from stochrate.pricing.numerics.black import Partials, black_partials, black_value
from stochrate.pricing.numerics.compiling import elementwise


@elementwise(2)
def _times(weight: float, partial: float) -> float:
    """A product in which a zero weight silences a partial that is undefined at a kink."""
    return 0.0 if weight == 0.0 else weight * partial


class Terms(NamedTuple):
    log_discount: Values
    variance: Values
    correction: Values | None = None


def _half_slopes(terms: Terms) -> tuple[Values, Values]:
    correction = 0.0 if terms.correction is None else slope_of(terms.correction)
    return slope_of(terms.variance) / 2, correction / 2


class ClosedFormEngine(Engine):
    @abstractmethod
    def terms(self, dynamics: Dynamics, expiry: Values) -> Terms: ...

    @abstractmethod
    def bonds(self, dynamics: Dynamics) -> Curve:
        """What discounts the dividends."""

    def partials(self, problem: Problem, curvatures: int) -> tuple[Partials, Partials]:
        """The partials of the price, and those of its Black term alone."""
        terms = self.terms(problem.dynamics, problem.legs.expiry)
        prepaid = moved_prepaid(problem, self.bonds(problem.dynamics), 0.0, 0.0)
        extra = 0 if terms.correction is None else 2
        black = black_partials(
            problem.legs, prepaid, np.exp(terms.log_discount), terms.variance, curvatures + extra
        )
        if terms.correction is None:
            return black, black
        weight, own = terms.correction / 2, black.curvature
        corrected = Partials(
            black.value + _times(weight, own[0]),
            black.slope + _times(weight, own[1]),
            tuple(own[n] + _times(weight, own[n + 2] - own[n + 1]) for n in range(curvatures)),
        )
        return corrected, black

    def delta(self, problem: Problem) -> Values:
        bonds = self.bonds(problem.dynamics)
        escrowed = problem.stock.escrowed(problem.legs.expiry, bonds.log_discount)
        return problem.legs.total(self.partials(problem, 0)[0].slope / escrowed)

    def _in_volatility(self, problem: Problem, price: Partials, black: Partials) -> Greeks:
        """V is quadratic in a shift of the volatility, with second derivative 2T, and X is linear."""
        expiry = problem.legs.expiry
        nudged = problem.dynamics.with_volatility_shift(NUDGE)
        variance, correction = _half_slopes(self.terms(nudged, expiry))
        vega, vega_slope = (
            variance * price.curvature[n] + _times(correction, black.curvature[n]) for n in (0, 1)
        )
        volga = (
            expiry * price.curvature[0]
            + variance**2 * (price.curvature[2] - price.curvature[1])
            + _times(2 * variance * correction, black.curvature[2] - black.curvature[1])
        )
        greeks: Greeks = {"vega": vega, "vanna": vega_slope, "volga": volga}
        return {name: _times(np.sign(expiry), value) for name, value in greeks.items()}

    def risk(self, problem: Problem, bumps: Bumps, wanted: Wanted = EVERYTHING) -> Risk:
        dynamics, expiry = problem.dynamics, problem.legs.expiry
        in_volatility = wanted.has("vega", "vanna", "volga")
        price, black = self.partials(problem, 3 if in_volatility else 1)
        bond_leg = price.value - price.slope

        def derivative(moved: Dynamics, elapsed: float = 0.0, extension: float = 0.0) -> Values:
            checkpoint()
            terms = self.terms(moved, expiry + extension - elapsed)
            prepaid = moved_prepaid(problem, self.bonds(moved), elapsed, extension)
            variance, correction = _half_slopes(terms)
            return (
                price.slope * (slope_of(prepaid) / prepaid.real)
                + bond_leg * slope_of(terms.log_discount)
                + _times(variance, price.curvature[0])
                + _times(correction, black.curvature[0])
            )

        revalued = self._in_volatility(problem, price, black) if in_volatility else {}
        sensitivities = (
            {"expiry": derivative(dynamics, extension=NUDGE)} if wanted.sensitivities else {}
        )
        if wanted.has("theta", "carry_theta"):
            if problem.stock.dates() or dynamics.breaks() or not sensitivities:
                revalued["theta"] = derivative(dynamics.aged(NUDGE), elapsed=NUDGE)
            else:
                revalued["theta"] = -sensitivities["expiry"]
        sensitivities |= {name: derivative(bump.move(NUDGE)) for name, bump in bumps.items()}
        return european_risk(problem, self.bonds(dynamics), price, wanted, revalued, sensitivities)


class AnalyticEngine(ClosedFormEngine):
    """Where the forward price is lognormal, Black's formula is exact."""

    needs = black_variance

    def terms(self, dynamics: Dynamics, expiry: Values) -> Terms:
        return Terms(dynamics.rates.log_discount(expiry), black_variance(dynamics, expiry))

    def bonds(self, dynamics: Dynamics) -> Curve:
        return dynamics.rates

    def value(self, problem: Problem) -> Valuation:
        legs, (log_discount, prepaid) = problem.legs, market(problem)
        variance = magnitude(black_variance(problem.dynamics, legs.expiry))
        price = legs.total(black_value(legs, prepaid, np.exp(log_discount), variance))
        return Valuation(price, 0.0, log_discount, prepaid, variance)


ANALYTIC = AnalyticEngine()
