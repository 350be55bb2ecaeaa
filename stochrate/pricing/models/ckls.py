from abc import abstractmethod
from typing import Annotated, Literal

from stochrate.base.errors import Notice
from stochrate.pricing.dynamics.joint import Dynamics, Joint
from stochrate.pricing.dynamics.parts import Correlations
from stochrate.pricing.fields import MeanReversion, NonNegativeRate
from stochrate.pricing.market.curves import MeanPath
from stochrate.pricing.models.base import (
    NAME,
    EquityVolatility,
    Model,
    StockRateCorrelation,
    example,
)
from stochrate.pricing.ranges import Range
from stochrate.pricing.rates.ckls.process import CklsRates
from stochrate.pricing.volatility.inputs import stock_volatility

# Of the rate itself, a year: about ten times what markets show.
_HIGHEST_USUAL_VOLATILITY = 0.15


class PositiveRateModel(Model):
    """The fields that CKLS shares with its special case, CIR."""

    equity_volatility: EquityVolatility
    correlation: StockRateCorrelation
    initial_rate: NonNegativeRate
    """Today's short rate, a decimal a year."""
    mean_reversion: MeanReversion
    """κ: how fast the rate returns to its long-run level, a year."""
    long_run_rate: NonNegativeRate
    """θ: the risk-neutral long-run level, a decimal a year."""
    rate_volatility: Annotated[
        float, Range(0, 5, "decimal a year", "it is a decimal, so write 0.1 for 10 %")
    ]
    """ε: a decimal a year. The rate's absolute volatility is ε times a power of the rate."""

    @abstractmethod
    def _power(self) -> float: ...

    def dynamics(self) -> Dynamics:
        kappa = self.mean_reversion
        mean = MeanPath(self.initial_rate, kappa * self.long_run_rate, kappa)
        rates = CklsRates(mean, self.rate_volatility, self._power())
        return Joint(
            rates, stock_volatility(self.equity_volatility), Correlations((self.correlation,))
        )

    def notices(self) -> list[Notice]:
        return self._unit_notices() + self._feller_notices()

    def _unit_notices(self) -> list[Notice]:
        level = max(self.initial_rate, self.long_run_rate)
        absolute = self.rate_volatility * level ** self._power()
        if absolute <= _HIGHEST_USUAL_VOLATILITY:
            return []
        message = (
            f"model.rate_volatility holds {self.rate_volatility:g}, which was read as an absolute "
            f"volatility of {absolute:.0%} a year at a rate of {level:.3g}; it is a decimal."
        )
        return [Notice("implausible_input", message)]

    def _feller_notices(self) -> list[Notice]:
        twice_drift, variance = (
            2 * self.mean_reversion * self.long_run_rate,
            self.rate_volatility**2,
        )
        if self._power() > 0.5 or twice_drift >= variance * (1 - 1e-12):
            return []
        return [
            Notice(
                "feller_condition",
                f"The Feller condition is broken: 2κθ = {twice_drift:.6g} is below ε² = {variance:.6g}, "
                "so the rate reaches zero. The answer allows for that.",
            )
        ]


class Ckls(PositiveRateModel):
    """A short rate whose volatility is a power of its level: dr = κ(θ - r) dt + ε r^γ dW."""

    source = (
        "Chan, Karolyi, Longstaff and Sanders, "
        "An Empirical Comparison of Alternative Models of the Short-Term Interest Rate"
    )
    model_config = example(
        name="ckls",
        equity_volatility=0.2,
        correlation=0.3,
        initial_rate=0.05,
        mean_reversion=0.5,
        long_run_rate=0.06,
        rate_volatility=0.3,
        elasticity=1,
    )

    name: Annotated[Literal["ckls"], NAME]
    elasticity: Annotated[float, Range(0.5, 1.5, "exponent")]
    """γ: the power of the rate in its volatility, 0.5 (CIR) to 1.5."""

    def _power(self) -> float:
        return self.elasticity
