"""A call or put on a stock with no volatility: the floor under which a price implies none."""

import numpy as np

from stochrate.pricing.market.stock import Stock
from stochrate.pricing.numerics.arrays import Values, largest
from stochrate.pricing.numerics.legs import Legs


def deterministic_value(legs: Legs, stock: Stock, rate: Values) -> Values:
    """At a constant rate. The holder exercises on the day whose payoff is worth most today."""
    expiry = legs.expiry
    paid, amounts = stock.dividend_schedule(largest(expiry))
    # A change of the yield ends a period too, as a dividend of nothing would.
    times = np.union1d(paid, stock.yields.edges(0.0, largest(expiry))[1:-1])
    amounts = (times[:, None] == paid) @ amounts
    is_escrowed = stock.dividend_model == "escrowed"
    worths = [
        amount * np.exp(-rate * time) * (time <= expiry)
        for time, amount in zip(times, amounts, strict=True)
    ]
    in_escrow: Values = sum(worths) if is_escrowed else 0.0
    diffusing, best = stock.spot - in_escrow, np.zeros(legs.shape)
    starts = [0.0, *times]
    for period, start in enumerate(starts):
        end = starts[period + 1] if period < len(times) else np.inf
        carry = stock.yields.at(min(end, largest(expiry)))
        # What the stock would be today, had it always had this period's yield.
        as_if = diffusing * np.exp(carry * start - stock.carry(start))
        days: list[Values] = [np.where((start <= expiry) & (expiry < end), expiry, np.nan)]
        days += [
            np.where(day <= expiry, day, np.nan)
            for day in legs.exercise_times
            if start <= day < end
        ]
        if legs.exercise == "american":
            first, last = max(start, legs.exercise_from), np.minimum(end, expiry)
            with np.errstate(all="ignore"):
                turn = np.log(np.divide(rate * legs.strike, carry * as_if)) / np.subtract(
                    rate, carry
                )
            days += [
                np.where((first <= last) & (first < end), np.clip(day, first, last), np.nan)
                for day in (first, turn, last)
            ]
        for day in days:
            share = np.maximum(as_if, 0.0) * np.exp(-carry * day) + in_escrow
            best = np.fmax(best, legs.sign * (share - legs.strike * np.exp(-rate * day)))
        if period < len(times) and is_escrowed:
            in_escrow = in_escrow - worths[period]
        elif period < len(times):
            diffusing = diffusing - worths[period] * np.exp(stock.carry(end))
    return best
