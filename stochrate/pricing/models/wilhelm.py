from typing import Annotated, Literal

from stochrate.pricing.dynamics.joint import Dynamics, Joint
from stochrate.pricing.dynamics.parts import Correlations
from stochrate.pricing.fields import Correlation
from stochrate.pricing.market.curve_quotes import CurveInput, discount_curve
from stochrate.pricing.market.steps import SteppedRateVolatility, SteppedVolatility, step_function
from stochrate.pricing.models.base import NAME, Model, example
from stochrate.pricing.rates.gaussian.wilhelm import ForwardGaussianRates
from stochrate.pricing.volatility.inputs import deterministic_volatility


class Wilhelm(Model):
    """A lognormal forward price for the option's expiry, over forward rates df(u) = … + ṡ(u) dW."""

    source = (
        "Wilhelm, Option Prices with Stochastic Interest Rates: Black/Scholes and Ho/Lee unified"
    )
    volatility_field = "forward_volatility"
    model_config = example(
        name="wilhelm", forward_volatility=0.2, correlation=0.3, curve=0.05, rate_volatility=0.02
    )

    name: Annotated[Literal["wilhelm"], NAME]
    forward_volatility: SteppedVolatility
    """σ: the forward price's volatility, a decimal a year: a number, or steps by time."""
    correlation: Correlation
    """βᵀα: correlation of the forward price's return with the change in the rate, -1 to 1."""
    curve: CurveInput
    rate_volatility: SteppedRateVolatility
    """ṡ: the forward rates' absolute volatility, a decimal a year: a number, or steps by maturity."""

    def dynamics(self) -> Dynamics:
        rates = ForwardGaussianRates(
            discount_curve(self.curve), maturity_volatility=step_function(self.rate_volatility)
        )
        volatility = deterministic_volatility(self.forward_volatility)
        return Joint(rates, volatility, Correlations((self.correlation,)))
