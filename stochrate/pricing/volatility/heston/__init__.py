"""Heston's stochastic variance, as a request gives it. Importing the modules registers what they provide."""

from typing import Annotated, Literal

from pydantic import Field, Tag

from stochrate.base import limits
from stochrate.pricing.dynamics.joint import Dynamics
from stochrate.pricing.fields import VOLATILITY, Correlation, MeanReversion
from stochrate.pricing.market.steps import Steps, step_function
from stochrate.pricing.ranges import Range
from stochrate.pricing.schema import NUMBER_OR_OBJECT, example
from stochrate.pricing.volatility.heston import grid, paths, transform
from stochrate.pricing.volatility.heston.correlations import check_correlations
from stochrate.pricing.volatility.heston.process import HestonVolatility
from stochrate.pricing.volatility.process import VolatilityProcess

__all__ = ["Heston", "grid", "paths", "transform"]

Variance = Annotated[
    float,
    Range(
        0,
        VOLATILITY.high**2,
        "variance a year",
        "it is the square of a decimal, so write 0.04 for a volatility of 20 %",
    ),
]


class VarianceSteps(Steps):
    """A long-run variance that changes at given times."""

    values: Annotated[list[Variance], Field(max_length=limits.VOLATILITY_STEPS)]
    """The long-run variance up to each time: a squared volatility, a year."""


class Heston(VolatilityProcess):
    """A random variance v, which gives a smile: dS/S = … + √v dW_S and dv = κ(θ - v) dt + ξ√v dW_v."""

    model_config = example(
        process="heston",
        initial_variance=0.07,
        long_run_variance=0.086,
        mean_reversion=0.9,
        volatility_of_variance=0.7,
        stock_correlation=-0.75,
    )

    process: Literal["heston"]
    """Which process this is."""
    initial_variance: Variance
    """Today's v: a squared volatility, a year."""
    long_run_variance: Annotated[
        Annotated[Variance, Tag("number")] | Annotated[VarianceSteps, Tag("object")],
        NUMBER_OR_OBJECT,
    ]
    """θ: a squared volatility, a year. A number, or steps by time."""
    mean_reversion: MeanReversion
    """κ: how fast the variance returns to its long-run level, a year."""
    volatility_of_variance: Annotated[
        float, Range(0, 10, "decimal a year", "it is a decimal, so write 0.7 for 70 %")
    ]
    """ξ: a decimal a year. At 0 the variance is certain."""
    stock_correlation: Correlation
    """Correlation of the change in the variance with the stock's return, -1 to 1."""
    rate_correlation: Correlation = 0.0
    """Correlation of the change in the variance with that in the rate, -1 to 1. It must be 0 under g2."""

    def volatility(self) -> HestonVolatility:
        return HestonVolatility(
            self.initial_variance,
            step_function(self.long_run_variance),
            self.mean_reversion,
            self.volatility_of_variance,
            self.stock_correlation,
            self.rate_correlation,
        )

    def check(self, dynamics: Dynamics) -> None:
        check_correlations(dynamics)
