from typing import Annotated, Literal

from stochrate.pricing.models.base import NAME, example
from stochrate.pricing.models.ckls import PositiveRateModel


class Cir(PositiveRateModel):
    """The Cox-Ingersoll-Ross short rate: dr = κ(θ - r) dt + ε √r dW."""

    source = "Kim and Kunitomo, Pricing Options under Stochastic Interest Rates: A New Approach"
    model_config = example(
        name="cir",
        equity_volatility=0.2,
        correlation=-0.5,
        initial_rate=0.11,
        mean_reversion=2,
        long_run_rate=0.07,
        rate_volatility=0.1,
    )

    name: Annotated[Literal["cir"], NAME]

    def _power(self) -> float:
        return 0.5
