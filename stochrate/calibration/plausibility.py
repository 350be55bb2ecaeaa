"""Signs that a history does not mean what its digits say."""

import math
from datetime import date

import numpy as np

from stochrate.base.errors import Notice
from stochrate.pricing.numerics.arrays import Array

# A move is suspect if it is this many times the usual one and at least this large, or larger still.
_USUAL_MOVES = 10
_LEAST_SPLIT = math.log(1.2)
_CERTAIN_SPLIT = math.log(1.8)
_LEAST_RATE_JUMP = 0.01
_LEAST_DROP_TO_ZERO = 0.001
# Rates that all stay below this would be 15 % a year at most if they were rates per day.
_HIGHEST_DAILY_RATE = 0.0006
_MONDAY = 0
_SUNDAY = 6
_LEAST_BAR_DAYS = 6
_LEAST_MONTH_DAYS = 28


def _usual(moves: Array) -> float:
    """About their standard deviation, whatever the largest tenth are."""
    return float(np.quantile(abs(moves), 0.9)) / 1.645


def jump_notices(dates: list[date], prices: Array, rates: Array) -> list[Notice]:
    notices, returns, changes = [], np.diff(np.log(prices)), np.diff(rates)
    threshold = min(max(_USUAL_MOVES * _usual(returns), _LEAST_SPLIT), _CERTAIN_SPLIT)
    if abs(returns).max() > threshold:
        row = int(abs(returns).argmax())
        message = f"The stock moves by {math.expm1(returns[row]):.0%} on {dates[row + 1]}: is that a split?"
        notices.append(Notice("suspect_jump", message))
    least = np.where(rates[1:] == 0, _LEAST_DROP_TO_ZERO, _LEAST_RATE_JUMP)
    for row in np.flatnonzero(abs(changes) > np.maximum(_USUAL_MOVES * _usual(changes), least))[:1]:
        question = "does 0 stand for a gap?" if 0 in rates[row : row + 2] else "is that a slip?"
        before, after = rates[row : row + 2]
        message = f"The rate moves from {before:.2%} to {after:.2%} on {dates[row + 1]}: {question}"
        notices.append(Notice("suspect_jump", message))
    return notices


def unit_notices(rates: Array, heading: str) -> list[Notice]:
    """French's files head a return per period with RF."""
    words = heading.lower()
    is_per_period = words == "rf" or "per day" in words or "per month" in words
    if not is_per_period and abs(rates).max() > _HIGHEST_DAILY_RATE:
        return []
    message = (
        f"The rates were read as {rates[-1]:.3%} a year on the last day. They may be a rate per day or per "
        "month: if so, multiply them by the periods in a year."
    )
    return [Notice("implausible_input", message)]


def typical_gap(dates: list[date]) -> float:
    return float(np.median(np.diff([day.toordinal() for day in dates]))) if len(dates) > 1 else 0.0


def starts_periods(dates: list[date]) -> bool:
    """Whether they look like the first days of weeks or months."""
    gap = typical_gap(dates)
    starts = [
        day.day == 1 if gap >= _LEAST_MONTH_DAYS else day.weekday() in (_MONDAY, _SUNDAY)
        for day in dates
    ]
    return gap >= _LEAST_BAR_DAYS and sum(starts) > 0.8 * len(dates)


def at_period_ends(series: dict[date, Array], finer: list[date]) -> dict[date, Array]:
    """Each figure on the last of the sorted `finer` days within its period."""
    starts, moved = sorted(series), {}
    gap, days = typical_gap(starts), np.array([day.toordinal() for day in finer])
    for start in starts:
        end = start.toordinal() + 7
        if gap >= _LEAST_MONTH_DAYS:
            months = 12 * start.year + start.month - 1 + round(gap / 30.4)
            end = date(months // 12, months % 12 + 1, 1).toordinal()
        last = int(days.searchsorted(end)) - 1
        if last >= 0 and finer[last] >= start:
            moved[finer[last]] = series[start]
    return moved


def is_on_sundays(dates: list[date]) -> bool:
    return sum(day.weekday() == _SUNDAY for day in dates) > 0.8 * len(dates)
