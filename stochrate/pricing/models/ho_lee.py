from typing import Annotated, Literal

from stochrate.pricing.dynamics.joint import Dynamics, Joint
from stochrate.pricing.dynamics.parts import Correlations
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


class HoLee(Model):
    """Parallel moves of today's curve: dr = θ(t) dt + ε dW."""

    source = "Ho and Lee, Term Structure Movements and Pricing Interest Rate Contingent Claims"
    model_config = example(
        name="ho_lee", equity_volatility=0.2, correlation=0.3, curve=0.05, rate_volatility=0.02
    )

    name: Annotated[Literal["ho_lee"], NAME]
    equity_volatility: EquityVolatility
    correlation: StockRateCorrelation
    curve: CurveInput
    rate_volatility: SteppedRateVolatility
    """ε: the short rate's absolute volatility, a decimal a year: a number, or steps by time."""

    def dynamics(self) -> Dynamics:
        rates = one_factor_rates(
            discount_curve(self.curve), 0.0, step_function(self.rate_volatility)
        )
        return Joint(
            rates, stock_volatility(self.equity_volatility), Correlations((self.correlation,))
        )
