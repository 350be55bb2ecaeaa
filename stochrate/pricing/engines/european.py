"""What holds for every European price, whichever engine found it."""

from collections.abc import Callable

import numpy as np

from stochrate.base.checkpoints import checkpoint
from stochrate.base.errors import InputError
from stochrate.pricing.engines.base import Problem, Risk
from stochrate.pricing.engines.greeks import Greek, Greeks, Wanted
from stochrate.pricing.market.curves import Curve
from stochrate.pricing.numerics.arrays import Values, largest, magnitude
from stochrate.pricing.numerics.black import Partials
from stochrate.pricing.numerics.legs import Legs

# Products of such a bond with the largest prices allowed stay far from overflow.
_LARGEST_LOG_DISCOUNT = 200.0


def checked_log_discount(log_discount: Values) -> Values:
    if not largest(magnitude(log_discount)) < _LARGEST_LOG_DISCOUNT:
        raise InputError(
            "model.rate_volatility",
            "gives a bond price too extreme to compute at this expiry; "
            "lower it, the drift or the expiry",
        )
    return log_discount


def market(problem: Problem) -> tuple[Values, Values]:
    """ln P and the prepaid forward."""
    rates, expiry = problem.dynamics.rates, problem.legs.expiry
    log_discount = checked_log_discount(rates.log_discount(expiry))
    return log_discount, problem.stock.prepaid_forward(expiry, rates.log_discount)


def no_arbitrage_bounds(legs: Legs, prepaid: Values, discount: Values) -> tuple[Values, Values]:
    """The range of a European price, whatever the model."""
    strike_value = legs.strike * discount
    if legs.vanilla:
        intrinsic = np.maximum(legs.sign * (prepaid - strike_value), 0.0)
        return intrinsic, np.where(legs.sign > 0, prepaid, strike_value)[()]
    if not _is_a_line_and_calls(legs):
        # Each leg lies between paying its negative parts, and its positive parts, for certain.
        parts = np.array(
            np.broadcast_arrays(legs.asset * prepaid, legs.cash * discount, legs.strike)
        )[:2]
        return legs.total(np.minimum(parts, 0).sum(axis=0)), legs.total(
            np.maximum(parts, 0).sum(axis=0)
        )
    forward = float(prepaid / discount)
    lowest, highest = (sign * _cheapest_cover(legs, forward, sign) for sign in (-1, 1))
    return lowest * discount, highest * discount


def _is_a_line_and_calls(legs: Legs) -> bool:
    """Whether the legs add up to a continuous payoff, with their strikes rising from zero."""
    if not (legs.summed and np.ndim(legs.strike) and np.all(legs.sign == 1)):
        return False
    strikes, jumps = np.asarray(legs.strike), np.asarray(legs.jump)
    return bool(strikes[0] == 0 and np.all(np.diff(strikes) > 0) and not jumps[1:].any())


def _cheapest_cover(legs: Legs, forward: float, sign: int) -> float:
    """The least value at the forward of a straight line that lies above sign·payoff everywhere."""
    spots = np.asarray(legs.strike)
    payoffs = sign * ((spots[:, None] >= spots) * (spots[:, None] * legs.asset + legs.cash)).sum(
        axis=1
    )
    left = spots <= forward
    chords = (payoffs[~left] - payoffs[left, None]) / (spots[~left] - spots[left, None])
    slopes = chords.max(axis=1, initial=sign * np.sum(legs.asset))
    return float((payoffs[left] + slopes * (forward - spots[left])).max())


def moved_prepaid(problem: Problem, bonds: Curve, elapsed: float, extension: float) -> Values:
    """The prepaid forward after time has passed or the expiry has moved, on the same dividends."""
    stock, expiry = problem.stock, problem.legs.expiry
    escrowed = stock.escrowed(expiry, lambda times: bonds.log_discount(times - elapsed))
    if stock.dividend_yield == 0:
        return escrowed
    carry: Values = np.exp(stock.carry(elapsed) - stock.carry(expiry + extension))
    return escrowed * carry


def european_risk(
    problem: Problem,
    bonds: Curve,
    partials: Partials,
    wanted: Wanted,
    revalued: Greeks,
    sensitivities: dict[str, Values],
) -> Risk:
    """Complete the Greeks. Those in the spot and the curve need only the partials.

    `revalued` has those in volatility and time that are wanted, by leg. Its vanna is vega's derivative
    in ln(prepaid). `bonds` discounts the dividends.
    """
    rates, stock, legs = problem.dynamics.rates, problem.stock, problem.legs
    escrowed = stock.escrowed(legs.expiry, bonds.log_discount)

    def along(exposure: Callable[[Values], Values]) -> Values:
        """The derivative when each ln P(t) falls by exposure(t)."""
        checkpoint()
        released = stock.over_dividends(
            legs.expiry, lambda times: np.exp(bonds.log_discount(times)) * exposure(times)
        )
        bond_leg = partials.value - partials.slope
        return legs.total(partials.slope * released / escrowed - bond_leg * exposure(legs.expiry))

    def roll() -> Values:
        """What theta gains if the curve follows its forward rates."""
        if rates.has_flat_curve:
            return 0.0
        return along(lambda time: bonds.forward_rate(time) - rates.short_rate)

    formulas: dict[Greek, Callable[[], Values]] = {
        "delta": lambda: legs.total(partials.slope / escrowed),
        "gamma": lambda: legs.total(partials.curvature[0] / escrowed**2),
        "rho": lambda: along(lambda time: time),
        "vanna": lambda: legs.total(revalued["vanna"] / escrowed),
        "carry_theta": lambda: legs.total(revalued["theta"]) + roll(),
    }
    pillars = rates.pillars if wanted.key_rates else None
    shifts = map(pillars.key_rate_shift, range(len(pillars.times))) if pillars else ()
    needs_short_rate = wanted.hedge and "initial_rate" not in sensitivities
    return Risk(
        greeks={
            name: formulas[name]() if name in formulas else legs.total(revalued[name])
            for name in wanted.greeks
        },
        sensitivities={name: legs.total(value) for name, value in sensitivities.items()},
        key_rates=[-along(shift.log_discount) for shift in shifts],
        to_short_rate=along(rates.rate_duration) if needs_short_rate else None,
    )
