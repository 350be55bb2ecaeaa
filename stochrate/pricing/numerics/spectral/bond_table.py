"""Bond prices of a one-factor rate as a function of that rate and of the time to maturity."""

from collections.abc import Callable

import numpy as np
import scipy

from stochrate.pricing.numerics.arrays import Array
from stochrate.pricing.numerics.spectral.basis import rate_basis
from stochrate.pricing.numerics.spectral.bonds import scaled_bond_coefficients
from stochrate.pricing.numerics.spectral.rate_range import RateProcess, rate_range, tail_end

# With this basis and these maturities the splines are good to 1e-5 of a payment.
_BASIS_SIZE = 42
_MATURITIES = 33
# Rates whose density is below exp(-depth) of its peak are left out: towards the basis's own ends,
# its polynomials no longer follow the bond.
_DEPTH = 18.0
_LEAST_BOND = 1e-9


class BondTable:
    def __init__(self, process: RateProcess, horizon: float, mean_rate: float) -> None:
        basis = rate_basis(process, horizon, 0.0, _BASIS_SIZE)
        waits = horizon * np.linspace(0, 1, _MATURITIES) ** 2
        coefficients = scaled_bond_coefficients(basis, waits, np.full(len(waits), mean_rate))
        scaled = basis.values @ coefficients.T
        bulk = rate_range(process, horizon, 0.0)
        low, high = (tail_end(process, bulk, _DEPTH, upward) for upward in (False, True))
        likely = (low <= basis.rates) & (basis.rates <= high) & (scaled.min(axis=1) > _LEAST_BOND)
        self._rates = basis.rates[likely]
        self._log_discounts = scipy.interpolate.CubicSpline(
            waits, (np.log(scaled[likely]) - mean_rate * waits).T
        )

    def worth(self, waits: Array, amounts: Array) -> Callable[[Array], Array]:
        """Of payments after these waits, by the short rate. Its log goes on straight past the table."""
        total = amounts @ np.exp(self._log_discounts(waits))
        spline = scipy.interpolate.CubicSpline(self._rates, np.log(total + 1e-300))

        def at(rates: Array) -> Array:
            inside = np.clip(rates, self._rates[0], self._rates[-1])
            values: Array = np.exp(spline(inside) + spline(inside, 1) * (rates - inside))
            return values

        return at
