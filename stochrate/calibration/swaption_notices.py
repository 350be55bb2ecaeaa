"""What a fit to swaptions warns of."""

import numpy as np

from stochrate.base.errors import Notice
from stochrate.calibration.misses import CLOSE_SHARE, poor_fit_notices
from stochrate.pricing.numerics.arrays import Array
from stochrate.pricing.rates.gaussian.swaptions import VolatilityType

# What markets have shown, with a wide margin, and what a volatility beyond each end is likely to be.
_PLAUSIBLE = {
    "normal": (0.001, 0.04, "divided by 100 twice", "lognormal, or in percent or basis points"),
    "lognormal": (0.04, 2.5, "normal", "in percent"),
}
# Of a quote: how near a strip with a step for each must be matched.
_EXACT_SHARE = 1e-3


def _in_market_units(volatility: float, kind: VolatilityType) -> str:
    if kind == "normal":
        return f"{1e4 * volatility:,.4g} basis points"
    return f"{100 * volatility:,.4g} %"


def unit_notices(volatilities: Array, kind: VolatilityType) -> list[Notice]:
    typical, (low, high, if_low, if_high) = float(np.median(volatilities)), _PLAUSIBLE[kind]
    if low <= typical <= high:
        return []
    read = _in_market_units(typical, kind)
    message = (
        f"A typical quote was read as a {kind} volatility of {read}. They look "
        f"{if_low if typical < low else if_high}: check volatility_type and the unit."
    )
    return [Notice("implausible_input", message)]


def default_notices(kept: dict[str, float]) -> list[Notice]:
    defaults = ", ".join(f"{name} {value:g}" for name, value in kept.items())
    message = (
        f"The model keeps a default that the quotes had no part in: {defaults}. "
        "Give your own value, or name the field in free."
    )
    return [Notice("assumed", message)] if kept else []


def miss_notices(
    residuals: Array, quotes: Array, kind: VolatilityType, *, is_bootstrap: bool
) -> list[Notice]:
    """`quotes` has rows of expiries, tenors, volatilities and strikes."""
    expiries, tenors, quoted, _ = quotes

    def describe(row: int) -> str:
        miss = _in_market_units(abs(residuals[row]), kind)
        return f"that of expiry {expiries[row]:.3g} and tenor {tenors[row]:.3g}, by {miss}"

    if is_bootstrap and len(np.unique(expiries)) == len(expiries):
        advice = "No steps match a strip whose variance falls: check the quotes around it."
        return poor_fit_notices(residuals, _EXACT_SHARE * quoted, describe, advice)
    advice = "Keep to the expiries and tenors that matter to your options, or free more fields."
    return poor_fit_notices(residuals, CLOSE_SHARE * quoted, describe, advice)
