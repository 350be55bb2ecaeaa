from typing import Annotated, Literal

from stochrate.pricing.dynamics.joint import Dynamics, Joint
from stochrate.pricing.market.curve_quotes import CurveInput, discount_curve
from stochrate.pricing.models.base import NAME, EquityVolatility, Model, example
from stochrate.pricing.rates.gaussian.factors import GaussianRates
from stochrate.pricing.volatility.inputs import stock_volatility


class BlackScholes(Model):
    """Deterministic rates: dS/S = (r(t) - q) dt + σ dW."""

    source = "Black and Scholes, The Pricing of Options and Corporate Liabilities"
    model_config = example(name="black_scholes", equity_volatility=0.2, curve=0.05)

    name: Annotated[Literal["black_scholes"], NAME]
    equity_volatility: EquityVolatility
    curve: CurveInput

    def dynamics(self) -> Dynamics:
        rates = GaussianRates(discount_curve(self.curve))
        return Joint(rates, stock_volatility(self.equity_volatility))
