from typing import Annotated, Literal

from app.pricing.models.base import NAME
from app.pricing.models.ckls import PositiveRateModel


class Cir(PositiveRateModel):
    """The Cox-Ingersoll-Ross short rate: dr = κ(θ - r) dt + ε √r dW."""

    source = "Kim and Kunitomo, Pricing Options under Stochastic Interest Rates: A New Approach"

    name: Annotated[Literal["cir"], NAME]

    def _power(self) -> float:
        return 0.5
