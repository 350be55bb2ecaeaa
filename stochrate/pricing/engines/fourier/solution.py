"""Prices of one expiry: Black's formula, the inverted difference from it, and the error."""

import math
from typing import NamedTuple

import numpy as np

from stochrate.base.errors import Notice
from stochrate.pricing.dynamics.capabilities import characteristic_function
from stochrate.pricing.dynamics.joint import Dynamics
from stochrate.pricing.dynamics.parts import NEGLIGIBLE_DEVIATION
from stochrate.pricing.dynamics.transform import TOP_LEVEL, Transform
from stochrate.pricing.engines.base import (
    Problem,
    Valuation,
)
from stochrate.pricing.engines.european import (
    checked_log_discount,
    no_arbitrage_bounds,
)
from stochrate.pricing.engines.expansion import EXPANSION
from stochrate.pricing.engines.fourier.inversion import corrections_to_black
from stochrate.pricing.engines.fourier.spectrum import Spectrum, resolve
from stochrate.pricing.numerics.arrays import Values, largest, magnitude
from stochrate.pricing.numerics.black import Partials, black_partials, black_value

_LEAST_VARIANCE = 1e-15
_SMALL_VARIANCE = 1e-8


def _matching_variance(transform: Transform, dynamics: Dynamics, expiry: float) -> float:
    """The Black variance with the same ψ(0). Any would be correct; this one leaves least to invert."""
    centres = (transform.at(np.zeros(1), level)[0].real for level in range(1, TOP_LEVEL))
    variance = next((-8 * math.log(centre) for centre in centres if 0 < centre <= 1 + 1e-14), None)
    if variance is None:
        variance = float(dynamics.volatility.square_integral(expiry))
    if variance > _SMALL_VARIANCE:
        return variance
    # With no stock volatility, it must still be positive, and well below the rate's.
    floor = (1e-3 * dynamics.rates.integral_deviation(min(expiry, 0.1))) ** 2
    return max(variance, min(floor, _SMALL_VARIANCE), _LEAST_VARIANCE)


class Found(NamedTuple):
    """What takes a solve for each expiry. The rest of a price is arithmetic on whole columns."""

    log_discount: Values
    bond_error: Values
    prepaid: Values
    variance: Values
    correction: Values
    vanilla_error: Values
    digital_error: Values
    promised_error: Values


def valuation_of(problem: Problem, found: Found) -> Valuation:
    legs, prepaid, discount = problem.legs, found.prepaid, np.exp(found.log_discount)
    price = black_value(legs, prepaid, discount, found.variance) + found.correction
    scale = np.sqrt(prepaid * discount / np.maximum(legs.strike, 1e-99)) * (legs.strike > 0)
    error = scale * (
        magnitude(legs.asset) * legs.strike * found.vanilla_error
        + magnitude(legs.jump) * found.digital_error
    )
    # A call's error is not that of the bond times a huge strike, but a put's is.
    bond_leg = np.minimum(
        magnitude(legs.cash) * discount, magnitude(price) + magnitude(legs.asset) * prepaid
    )
    error = error + found.bond_error * bond_leg + 1e-14 * (bond_leg + magnitude(price))
    if not legs.summed:
        lowest, highest = no_arbitrage_bounds(legs, prepaid, discount)
        price = np.minimum(np.maximum(price, lowest), highest)
    error = legs.total(error)
    notices = accuracy_notices(largest(error), problem.stock.spot, largest(found.promised_error))
    return Valuation(legs.total(price), error, found.log_discount, prepaid, notices=notices)


class _WithoutTheStock(NamedTuple):
    log_discount: float
    bond_error: Values
    promised_error: float
    spectrum: Spectrum


Solved = dict[float, _WithoutTheStock]
"""By expiry."""


def _solve(problem: Problem, budget: float) -> _WithoutTheStock:
    dynamics, expiry = problem.dynamics, problem.expiry
    found, bond_error = dynamics.rates.log_discount_and_error(expiry)
    log_discount = float(checked_log_discount(found))
    transform = characteristic_function(dynamics, expiry, log_discount)
    spectrum = resolve(
        transform,
        variance=_matching_variance(transform, dynamics, expiry),
        budget=budget,
        jumps=not problem.legs.vanilla and bool(np.any(problem.legs.jump)),
    )
    return _WithoutTheStock(log_discount, bond_error, transform.promised_error, spectrum)


class Solution:
    """One expiry, solved."""

    def __init__(self, problem: Problem, budget: float, solved: Solved | None = None) -> None:
        """`solved` is shared by problems that differ only in the spot."""
        self.problem, expiry, solved = problem, problem.expiry, {} if solved is None else solved
        if expiry not in solved:
            solved[expiry] = _solve(problem, budget)
        self.log_discount, self.bond_error, self._promised_error, self.spectrum = solved[expiry]
        rates = problem.dynamics.rates
        self.prepaid = float(problem.stock.prepaid_forward(expiry, rates.log_discount))

    def found(self) -> Found:
        spectrum, discount = self.spectrum, math.exp(self.log_discount)
        (correction,) = corrections_to_black(spectrum, self.problem.legs, self.prepaid, discount, 1)
        return Found(
            self.log_discount,
            self.bond_error,
            self.prepaid,
            spectrum.variance,
            correction,
            spectrum.errors[0],
            spectrum.errors[1],
            self._promised_error,
        )

    def value(self) -> Valuation:
        return valuation_of(self.problem, self.found())

    def partials(self, spectrum: Spectrum, prepaid: float, log_discount: float) -> Partials:
        legs, discount = self.problem.legs, math.exp(log_discount)
        black = black_partials(legs, prepaid, discount, spectrum.variance, 1)
        value, slope, second = corrections_to_black(spectrum, legs, prepaid, discount, 3)
        curvature = black.curvature[0] + second - slope
        return Partials(black.value + value, black.slope + slope, (curvature,))

    def delta(self) -> Values:
        rates, stock, legs = self.problem.dynamics.rates, self.problem.stock, self.problem.legs
        slope = self.partials(self.spectrum, self.prepaid, self.log_discount).slope
        return legs.total(slope / stock.escrowed(legs.expiry, rates.log_discount))


def accuracy_notices(
    error: float, spot: float, share: float = Transform.promised_error
) -> tuple[Notice, ...]:
    if error <= share * spot:
        return ()
    message = (
        f"The price could not be resolved to {share:.0e} of spot: its error may reach {error:.2g}. "
        "/simulate gives an independent check."
    )
    return (Notice("accuracy_not_reached", message),)


def is_first_order(dynamics: Dynamics, expiry: float) -> bool:
    return (
        EXPANSION.supports(dynamics)
        and dynamics.rates.integral_deviation(expiry) < NEGLIGIBLE_DEVIATION
    )
