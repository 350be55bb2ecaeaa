"""The kinds of input field. Each states its unit and bounds once, for validation and the docs."""

from dataclasses import replace
from typing import Annotated

from stochrate.base import limits
from stochrate.pricing.ranges import Range, TimeRange

_AS_DECIMAL = "it is a decimal, so write 0.2 for 20 %"
_RATE_AS_DECIMAL = "it is a decimal, so write 0.05 for 5 %"

MONEY = Range(1e-30, 1e30, "money")
AMOUNT = Range(-1e30, 1e30, "money")
RATE = Range(-1, 1, "decimal a year", _RATE_AS_DECIMAL, usual=(-0.05, 0.3))
# A yield may hold a cost of borrowing, of either sign.
YIELD = replace(RATE, usual=(-0.25, 0.3))
VOLATILITY = Range(0, 5, "decimal a year", _AS_DECIMAL, usual=(-3, 3))
RATE_VOLATILITY = Range(
    0, 1, "decimal a year", "it is a decimal, so write 0.01 for 100 bp", usual=(0, 0.1)
)
MEAN_REVERSION = Range(0, 100, "a year")
TIME = TimeRange(0, limits.YEARS, "years", "times are years, not days")

Money = Annotated[float, MONEY]
Amount = Annotated[float, AMOUNT]
Rate = Annotated[float, RATE]
NonNegativeRate = Annotated[float, replace(RATE, low=0)]
Yield = Annotated[float, YIELD]
Volatility = Annotated[float, VOLATILITY]
RateVolatility = Annotated[float, RATE_VOLATILITY]
Correlation = Annotated[float, Range(-1, 1, "correlation")]
MeanReversion = Annotated[float, MEAN_REVERSION]
Time = Annotated[float, TIME]
