import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from stochrate.base.errors import InputError
from stochrate.pricing.dynamics.joint import Dynamics, Joint
from stochrate.pricing.dynamics.parts import Correlations
from stochrate.pricing.fields import Correlation, MeanReversion, RateVolatility
from stochrate.pricing.market.curve_quotes import CurveInput, discount_curve
from stochrate.pricing.models.base import NAME, EquityVolatility, Model, example
from stochrate.pricing.rates.gaussian.factors import Factor, GaussianRates
from stochrate.pricing.schema import Schema
from stochrate.pricing.volatility.inputs import stock_volatility


class RateFactor(Schema):
    """One factor of the short rate: dx = -κx dt + ε dW."""

    mean_reversion: MeanReversion
    """κ: how fast a move in the factor fades, a year."""
    rate_volatility: RateVolatility
    """ε: the factor's absolute volatility, a decimal a year."""
    correlation: Correlation
    """Correlation of the stock's return with the change in this factor, -1 to 1."""


class G2(Model):
    """Two Gaussian factors on today's curve: r = φ(t) + x₁ + x₂."""

    source = "Brigo and Mercurio, Interest Rate Models: Theory and Practice (G2++)"
    model_config = example(
        name="g2",
        equity_volatility=0.2,
        curve=0.05,
        factor_correlation=-0.6,
        factors=[
            {"mean_reversion": 0.5, "rate_volatility": 0.015, "correlation": -0.2},
            {"mean_reversion": 0.05, "rate_volatility": 0.01, "correlation": 0.3},
        ],
    )

    name: Annotated[Literal["g2"], NAME]
    equity_volatility: EquityVolatility
    curve: CurveInput
    factor_correlation: Correlation
    """Correlation between the two factors, -1 to 1."""
    factors: Annotated[list[RateFactor], Field(min_length=2, max_length=2)]
    """The two factors."""

    @model_validator(mode="after")
    def _correlations_form_a_matrix(self) -> Self:
        first, second = (factor.correlation for factor in self.factors)
        centre, reach = first * second, math.sqrt((1 - first**2) * (1 - second**2))
        if abs(self.factor_correlation - centre) > reach + 1e-12:
            raise InputError(
                "factor_correlation",
                f"forms no valid correlation matrix with the factors' correlations {first:g} and "
                f"{second:g}: it must be between {centre - reach:.6g} and {centre + reach:.6g}",
            )
        return self

    def dynamics(self) -> Dynamics:
        factors = tuple(Factor(f.mean_reversion, f.rate_volatility) for f in self.factors)
        return Joint(
            GaussianRates(discount_curve(self.curve), factors, self.factor_correlation),
            stock_volatility(self.equity_volatility),
            Correlations(tuple(factor.correlation for factor in self.factors)),
        )
