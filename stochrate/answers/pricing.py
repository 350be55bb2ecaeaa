"""The answers of /price, /greeks and /bias."""

from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from stochrate.answers.columns import DataFrame, GappyMatrix, Matrix, data_frame
from stochrate.answers.common import Answer, AnswerByRow, MaybeNone, Problem, Warnings, flattened
from stochrate.answers.pictures import Scale, axes_or_new, draw_bias_map

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MethodUsed = Literal["analytic", "fourier", "pde", "expansion", "as_published"]


class ComparedPrice(Answer):
    price: float
    """The same contract under Black-Scholes, in money."""
    rate: float
    """The constant rate that it was given, a decimal a year."""
    volatility: float
    """The volatility that it was given, a decimal a year."""
    bias: float
    """The Black-Scholes price less the model's, in money."""
    relative_bias: float | MaybeNone
    """The bias over the model's price, a decimal. null where that price cannot be told from 0."""


class BlackScholesPrice(ComparedPrice):
    """The Black-Scholes comparison."""

    early_exercise_premium: float | MaybeNone = None
    """With method pde: its price less its European price, in money."""
    error_estimate: float | MaybeNone = None
    """With method pde: the numerical error of its price, in money."""


class PriceAnswer(Answer):
    """A price beside Black-Scholes."""

    price: float
    """Today's value of the contract, in money."""
    method: MethodUsed
    """How the price was found."""
    error_estimate: float | MaybeNone
    """The numerical error in money: 0 for analytic, null where unknown. For expansion and
    as_published on a single request, the distance from the exact price."""
    black_scholes: BlackScholesPrice
    """The comparison."""
    discount_factor: float
    """The model's price of 1 paid at expiry."""
    forward: float | MaybeNone
    """The forward price of the stock for the expiry, in money."""
    implied_volatility: float | MaybeNone
    """The Black-Scholes volatility that gives this price, a decimal a year. null for contracts
    other than calls and puts, and where the price does not determine one."""
    early_exercise_premium: float | MaybeNone = None
    """With method pde: the price less the exact European price, in money."""
    warnings: Warnings


class Greeks(Answer):
    """Derivatives of the price, per 1.00 of each input. null at a kink. `only` omits the others."""

    delta: float | MaybeNone = None
    """To the spot: shares."""
    gamma: float | MaybeNone = None
    """Delta's derivative to the spot: shares per unit of money."""
    vega: float | MaybeNone = None
    """To the stock's volatility input at fixed correlation: money per 1.00."""
    theta: float | MaybeNone = None
    """As time passes, with the curve by tenor unchanged: money a year."""
    rho: float | MaybeNone = None
    """To a parallel shift of the zero curve: money per 1.00."""
    vanna: float | MaybeNone = None
    """Delta's derivative to the volatility: shares per 1.00."""
    volga: float | MaybeNone = None
    """Vega's derivative to the volatility: money per 1.00 squared."""
    carry_theta: float | MaybeNone = None
    """As time passes and the curve's forward rates are realised: money a year."""


class BlackScholesGreeks(BlackScholesPrice):
    """The Black-Scholes comparison, with its Greeks."""

    greeks: Greeks
    """At its constant rate and volatility."""
    greek_errors: Greeks | MaybeNone = None
    """Where a numerical method gives them: their errors."""


class KeyRate(Answer):
    """One pillar's part of rho."""

    time: float
    """The pillar, in years."""
    rho: float | MaybeNone
    """To that pillar's continuous zero rate: money per 1.00."""


class Hedge(Answer):
    """A portfolio worth the price, with the same response to the spot and the short rate."""

    shares: float | MaybeNone
    """Number of shares."""
    bonds: float | MaybeNone
    """Number of zero-coupon bonds that pay 1 at expiry."""
    cash: float | MaybeNone
    """The rest, in money."""


class GreeksAnswer(PriceAnswer):
    """A price and its risks, beside Black-Scholes."""

    black_scholes: BlackScholesGreeks
    """The comparison."""
    greeks: Greeks
    """Under the model."""
    greek_errors: Greeks
    """The numerical error of each, in its own unit. Empty where a formula gives them exactly."""
    sensitivities: dict[str, Any] = {}
    """Money per 1.00 of `expiry` and of each numeric field of the model, laid out as the model is.
    For steps, all values move together."""
    key_rates: list[KeyRate] = []
    """They sum to rho. Empty unless the curve has pillars."""
    hedge: Hedge | MaybeNone = None
    """The replicating portfolio. It and the last two fields are absent if `only` leaves them out."""
    units: dict[str, str]
    """Each Greek's unit, in words."""


class Adjustments(Answer):
    """Four steps that lead from the Black-Scholes figure to the model's, in that figure's unit."""

    volatility_input: float | MaybeNone
    """The comparison's volatility becomes the historical one."""
    smile: float | MaybeNone = None
    """It becomes the model's random volatility. 0 where the model has none."""
    rate_trend: float | MaybeNone
    """Its rate becomes the model's rate path with no rate volatility."""
    rate_volatility: float | MaybeNone
    """Rate volatility is switched on."""


class BiasAnswer(PriceAnswer):
    """A price, and why Black-Scholes differs."""

    verdict: Literal["overprices", "underprices", "exact"]
    """What Black-Scholes does. exact means within the numerical error."""
    critical_correlation: float | MaybeNone
    """The correlation at which the bias is zero. null if there is none from -1 to 1, or no single one."""
    adjustments: Adjustments
    """From black_scholes.price to price, in money."""
    delta_adjustments: Adjustments
    """From the Black-Scholes delta to the model's, in shares."""


class SurfaceAxis(Answer):
    """One axis of the surface."""

    field: str
    """The field's path."""
    values: list[float]
    """Its values as numbers, in the field's own unit."""


class SurfaceAnswer(Answer):
    """Matrices indexed [y][x]."""

    x: SurfaceAxis
    """The columns."""
    y: SurfaceAxis
    """The rows."""
    price: Matrix
    """The model's price, in money."""
    black_scholes_price: Matrix
    """The comparison's price, in money."""
    bias: Matrix
    """The comparison's price less the model's, in money."""
    relative_bias: GappyMatrix
    """The bias over the model's price, a decimal."""
    method: MethodUsed
    """How the prices were found."""
    warnings: Warnings

    def to_pandas(self) -> DataFrame:
        """A row for each cell, with the two fields' values first."""
        x, y = np.meshgrid(self.x.values, self.y.values)
        matrices = {name: part for name, part in self if isinstance(part, np.ndarray)}
        cells = {self.x.field: x, self.y.field: y} | matrices
        return data_frame({name: matrix.ravel() for name, matrix in cells.items()})

    def plot(self, axes: "Axes | None" = None) -> "Axes":
        """The bias as a map, on Matplotlib's axes."""
        x, y = (Scale(side.field, side.values) for side in (self.x, self.y))
        return draw_bias_map(axes_or_new(axes), x, y, self.bias, self.price)


class FailedItem(Answer):
    """A request of a batch that was refused."""

    error: Problem
    """What it would have got alone."""


def _as_row(result: PriceAnswer | FailedItem) -> dict[str, Any]:
    if isinstance(result, FailedItem):
        return {"price": np.nan, "error": result.error.detail}
    codes = ", ".join(warning.code for warning in result.warnings)
    return flattened(result) | {"method": result.method, "warnings": codes, "error": None}


class PriceBatchAnswer(AnswerByRow):
    """One result a request."""

    results: list[PriceAnswer | FailedItem]
    """In the order of the requests."""
    warnings: Warnings

    def to_pandas(self) -> DataFrame:
        """A row for each request. `error` says why one has no price."""
        return data_frame([_as_row(result) for result in self.results], self._index)


class GreeksBatchAnswer(AnswerByRow):
    """One result a request."""

    results: list[GreeksAnswer | FailedItem]
    """In the order of the requests."""
    warnings: Warnings

    def to_pandas(self) -> DataFrame:
        """A row for each request. `error` says why one has no price."""
        return data_frame([_as_row(result) for result in self.results], self._index)
