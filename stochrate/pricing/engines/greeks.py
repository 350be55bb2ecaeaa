"""The Greeks by name, which of them a request wants, and how exact they are meant to be."""

from typing import Literal, NamedTuple, get_args

import numpy as np

from stochrate.pricing.numerics.arrays import Values

Greek = Literal["delta", "gamma", "vega", "theta", "rho", "vanna", "volga", "carry_theta"]
Greeks = dict[Greek, Values]


class Promise(NamedTuple):
    """A numerical Greek is within a share of itself, or a share of the spot if that is more."""

    power_of_money: int
    share_of_itself: float = 5e-3
    share_of_spot: float = 1e-4


PROMISED: dict[Greek, Promise] = {
    "delta": Promise(0),
    "gamma": Promise(-1),
    "vega": Promise(1),
    "theta": Promise(1),
    "rho": Promise(1),
    "carry_theta": Promise(1),
    # Over one volatility point, its floor moves vega by vega's own floor.
    "volga": Promise(1, 0.02, 0.01),
}
_SHARE_OF_A_DEVIATION = 1e-4
# A smaller bump would be lost in rounding.
_LEAST_RATE_BUMP = 3e-9
_LARGEST_RATE_BUMP = 1e-6


class Wanted(NamedTuple):
    greeks: tuple[Greek, ...]
    sensitivities: bool = False
    key_rates: bool = False
    hedge: bool = False

    def has(self, *greeks: Greek) -> bool:
        """Any of them."""
        return any(greek in self.greeks for greek in greeks)

    def at_constant_rate(self) -> list[Greek]:
        """With nothing else to depend on, theta gives the expiry's sensitivity and rho the hedge."""
        implied: list[Greek] = ["theta"] if self.sensitivities else []
        implied += ["rho"] if self.hedge else []
        return list(dict.fromkeys([*self.greeks, *implied]))


EVERYTHING = Wanted(get_args(Greek), sensitivities=True, key_rates=True, hedge=True)


def promised_error(greek: Greek, value: Values, spot: float) -> Values:
    power, share_of_itself, share_of_spot = PROMISED[greek]
    error: Values = np.maximum(share_of_itself * np.abs(value), share_of_spot * spot**power)
    return error


def rate_bump(rate: Values, deviation: Values, expiry: Values) -> Values:
    """A shift of the curve that moves neither the forward nor an exercise boundary by much of a deviation.

    Where the yield is near the rate or above it, the boundary is about proportional to their ratio.
    """
    bump: Values = _SHARE_OF_A_DEVIATION * deviation * np.minimum(np.abs(rate), 1 / expiry)
    return np.clip(bump, _LEAST_RATE_BUMP, _LARGEST_RATE_BUMP)
