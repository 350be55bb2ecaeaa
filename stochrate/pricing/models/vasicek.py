from typing import Annotated, Literal

from stochrate.pricing.dynamics.joint import Dynamics, Joint
from stochrate.pricing.dynamics.parts import Correlations
from stochrate.pricing.fields import MeanReversion, Rate, RateVolatility
from stochrate.pricing.market.curves import MeanPath
from stochrate.pricing.models.base import (
    NAME,
    EquityVolatility,
    Model,
    StockRateCorrelation,
    example,
)
from stochrate.pricing.rates.gaussian.factors import Factor, GaussianRates
from stochrate.pricing.volatility.inputs import stock_volatility


class Vasicek(Model):
    """A mean-reverting Gaussian short rate: dr = κ(θ - r) dt + ε dW."""

    source = "Vasicek, An Equilibrium Characterization of the Term Structure"
    model_config = example(
        name="vasicek",
        equity_volatility=0.2,
        correlation=0.3,
        initial_rate=0.03,
        mean_reversion=0.4,
        long_run_rate=0.05,
        rate_volatility=0.02,
    )

    name: Annotated[Literal["vasicek"], NAME]
    equity_volatility: EquityVolatility
    correlation: StockRateCorrelation
    initial_rate: Rate
    """Today's short rate, a decimal a year."""
    mean_reversion: MeanReversion
    """κ: how fast the rate returns to its long-run level, a year."""
    long_run_rate: Rate
    """θ: the risk-neutral long-run level, a decimal a year."""
    rate_volatility: RateVolatility
    """ε: the short rate's absolute volatility, a decimal a year."""

    def dynamics(self) -> Dynamics:
        kappa = self.mean_reversion
        mean = MeanPath(self.initial_rate, kappa * self.long_run_rate, kappa)
        rates = GaussianRates(mean, (Factor(kappa, self.rate_volatility),), fits_curve=False)
        return Joint(
            rates, stock_volatility(self.equity_volatility), Correlations((self.correlation,))
        )
