"""Bond prices of a one-factor rate that has no closed form for them."""

from typing import NamedTuple

import numpy as np

from stochrate.pricing.numerics.arrays import Array, Values
from stochrate.pricing.numerics.spectral.basis import SIZES, RateBasis, rate_basis
from stochrate.pricing.numerics.spectral.evolve import moments
from stochrate.pricing.numerics.spectral.rate_range import RateProcess

# Near the rounding of a small basis. That of a larger one grows with the cube of its size.
_TOLERANCE = 2e-13
_NO_DRIFT = np.zeros(1)


class Bonds(NamedTuple):
    log_discounts: Values
    errors: Values
    """Bounds on the error of `log_discounts`."""
    forward_rates: Values


def scaled_bond_coefficients(basis: RateBasis, maturities: Array, mean_rates: Array) -> Array:
    """Coefficients of P(maturity)·exp(mean rate·maturity) as a function of r, a row a maturity."""
    powers = np.zeros(len(maturities), np.complex128)
    lengths = np.ascontiguousarray(maturities[:, None])
    offsets = mean_rates[:, None].astype(np.complex128)
    return moments(
        basis.generator, basis.tilt, basis.rate, powers, lengths, _NO_DRIFT, offsets
    ).real


def solve_bonds(process: RateProcess, maturities: Array, mean_rates: Array) -> Array:
    """The three rows of `Bonds`, with a column for each maturity.

    Each is refined until it settles, keeping the best step where rounding comes first.
    """
    horizon = float(maturities.max())
    best = np.full((3, len(maturities)), np.nan)
    best_errors = best[1]
    best_errors[:] = np.inf
    previous = np.full(len(maturities), np.nan)
    for size in SIZES[:-1]:
        open_ = np.flatnonzero(best_errors > _TOLERANCE * max(1, size / 20) ** 3)
        if not open_.size:
            break
        basis = rate_basis(process, horizon, 0.0, size)
        coefficients = scaled_bond_coefficients(basis, maturities[open_], mean_rates[open_])
        scaled = coefficients @ basis.at_start
        with np.errstate(all="ignore"):
            logs = np.log(scaled) - mean_rates[open_] * maturities[open_]
            forwards = coefficients @ (basis.at_start @ (basis.rate - basis.generator)) / scaled
        errors = 2 * np.abs(logs - previous[open_])
        previous[open_] = logs
        better = errors < best_errors[open_]
        for column, found in zip(best, (logs, errors, forwards), strict=True):
            column[open_[better]] = found[better]
    return best
