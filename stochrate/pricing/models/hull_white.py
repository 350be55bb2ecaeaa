from typing import Annotated, Literal

from stochrate.pricing.dynamics.joint import Dynamics, Joint
from stochrate.pricing.dynamics.parts import Correlations
from stochrate.pricing.fields import MeanReversion
from stochrate.pricing.market.curve_quotes import CurveInput, discount_curve
from stochrate.pricing.market.steps import SteppedRateVolatility, step_function
from stochrate.pricing.models.base import (
    NAME,
    EquityVolatility,
    Model,
    StockRateCorrelation,
    example,
)
from stochrate.pricing.rates.gaussian.stepped import one_factor_rates
from stochrate.pricing.volatility.inputs import stock_volatility


class HullWhite(Model):
    """A mean-reverting Gaussian short rate that fits today's curve: dr = (θ(t) - κr) dt + ε dW."""

    source = "Hull and White, Pricing Interest-Rate-Derivative Securities"
    model_config = example(
        name="hull_white",
        equity_volatility=0.2,
        correlation=0.3,
        curve=0.05,
        mean_reversion=0.1,
        rate_volatility=0.02,
    )

    name: Annotated[Literal["hull_white"], NAME]
    equity_volatility: EquityVolatility
    correlation: StockRateCorrelation
    curve: CurveInput
    mean_reversion: MeanReversion
    """κ: how fast a move in the rate fades, a year."""
    rate_volatility: SteppedRateVolatility
    """ε: the short rate's absolute volatility, a decimal a year: a number, or steps by time."""

    def dynamics(self) -> Dynamics:
        rates = one_factor_rates(
            discount_curve(self.curve), self.mean_reversion, step_function(self.rate_volatility)
        )
        return Joint(
            rates, stock_volatility(self.equity_volatility), Correlations((self.correlation,))
        )
