from dataclasses import replace
from typing import Annotated, Literal, cast

from stochrate.pricing.dynamics.joint import Dynamics, Joint
from stochrate.pricing.dynamics.parts import Correlations
from stochrate.pricing.fields import VOLATILITY, RateVolatility, Volatility
from stochrate.pricing.market.curve_quotes import CurveInput, discount_curve
from stochrate.pricing.models.base import NAME, Model, example
from stochrate.pricing.numerics.arrays import Values
from stochrate.pricing.rates.gaussian.factors import Factor, GaussianRates
from stochrate.pricing.volatility.deterministic import DeterministicVolatility


class Jarrow(Model):
    """Ho-Lee rates, with the stock's risk split in two: dS/S = … + σ₁ dW₁ + σ₂ dW₂, df = … + δ dW₂."""

    source = (
        "Rindell, On the use of the Black & Scholes model in a stochastic interest rate economy"
    )
    volatility_field = "asset_sensitivity"
    model_config = example(
        name="jarrow",
        asset_sensitivity=0.2,
        rate_sensitivity=0.05,
        curve=0.05,
        rate_volatility=0.02,
    )

    name: Annotated[Literal["jarrow"], NAME]
    asset_sensitivity: Volatility
    """σ₁: the stock's volatility that is independent of rates, a decimal a year."""
    rate_sensitivity: Annotated[float, replace(VOLATILITY, low=-VOLATILITY.high)]
    """σ₂: the stock's signed loading on the rate's noise, a decimal a year."""
    curve: CurveInput
    rate_volatility: RateVolatility
    """δ: the forward rates' absolute volatility, a decimal a year."""

    def total_volatility(self, value: Values) -> Values:
        return (value**2 + self.rate_sensitivity**2) ** 0.5

    def dynamics(self) -> Dynamics:
        total = cast(float, self.total_volatility(self.asset_sensitivity))
        correlation = self.rate_sensitivity / total if total != 0 else 0.0
        rates = GaussianRates(discount_curve(self.curve), (Factor(0.0, self.rate_volatility),))
        return Joint(rates, DeterministicVolatility((total,)), Correlations((correlation,)))
