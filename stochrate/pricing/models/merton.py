from typing import Annotated, Literal

from stochrate.pricing.dynamics.capabilities import black_variance
from stochrate.pricing.dynamics.joint import Dynamics, Joint
from stochrate.pricing.dynamics.parts import Correlations
from stochrate.pricing.fields import Rate, RateVolatility
from stochrate.pricing.market.curves import MeanPath
from stochrate.pricing.models.base import (
    NAME,
    EquityVolatility,
    Model,
    StockRateCorrelation,
    example,
)
from stochrate.pricing.numerics.arrays import Values
from stochrate.pricing.rates.gaussian.factors import Factor, GaussianRates
from stochrate.pricing.rates.gaussian.lognormal import GaussianDynamics
from stochrate.pricing.volatility.deterministic import DeterministicVolatility
from stochrate.pricing.volatility.inputs import stock_volatility


class _KungLeeRates(GaussianRates):
    """Merton's rate, with the option formula that Kung and Lee print for it."""


@black_variance.provider(_KungLeeRates, DeterministicVolatility)
def _published_variance(dynamics: GaussianDynamics, expiry: Values) -> Values:
    """They hold the bond's volatility at εT, and give the cross term the wrong sign."""
    bond, (rho,) = dynamics.rates.factors[0].volatility * expiry, dynamics.correlations.stock_rate
    cross = 2 * rho * bond * dynamics.volatility.integral(expiry)
    return dynamics.volatility.square_integral(expiry) + bond * bond * expiry - cross


class Merton(Model):
    """A short rate with constant drift: dr = α dt + ε dW."""

    source = "Kung and Lee, Option pricing under the Merton model of the short rate"
    model_config = example(
        name="merton",
        equity_volatility=0.2,
        correlation=0.3,
        initial_rate=0.05,
        drift=0.002,
        rate_volatility=0.02,
    )

    name: Annotated[Literal["merton"], NAME]
    equity_volatility: EquityVolatility
    correlation: StockRateCorrelation
    initial_rate: Rate
    """Today's short rate, a decimal a year."""
    drift: Rate
    """α: the risk-neutral change in the short rate, a decimal a year."""
    rate_volatility: RateVolatility
    """ε: the short rate's absolute volatility, a decimal a year."""

    def dynamics(self) -> Dynamics:
        return self._as(GaussianRates)

    def published_dynamics(self) -> Dynamics:
        return self._as(_KungLeeRates)

    def _as(self, family: type[GaussianRates]) -> Dynamics:
        mean = MeanPath(self.initial_rate, self.drift, 0.0)
        rates = family(mean, (Factor(0.0, self.rate_volatility),), fits_curve=False)
        return Joint(
            rates, stock_volatility(self.equity_volatility), Correlations((self.correlation,))
        )
