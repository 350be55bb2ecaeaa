"""The answers of the routes that fit a model to a market."""

from typing import TYPE_CHECKING, Literal

from stochrate.answers.columns import Column, DataFrame, GappyColumn, data_frame
from stochrate.answers.common import Answer, AnswerByRow, MaybeNone, Warnings
from stochrate.answers.fitted import FittedModel, FittedStock
from stochrate.answers.models import Readings
from stochrate.answers.pictures import axes_or_new, draw_smiles, draw_swaption_errors

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class SwaptionsAnswer(AnswerByRow):
    """A rate model fitted to swaptions."""

    model: FittedModel
    """The request's model with the fitted values."""
    residuals: GappyColumn
    """The model's volatility less each quote, a decimal a year."""
    rms_error: float | MaybeNone
    """The root mean square of the residuals, a decimal a year."""
    expiries: Column
    """Of each residual, in years."""
    tenors: Column
    """Of each residual's swap, in years."""
    standard_errors: dict[str, float | None]
    """Of each free field, in its own unit. null where the quotes do not determine it."""
    read: Readings
    warnings: Warnings

    def to_pandas(self) -> DataFrame:
        """A row for each swaption."""
        columns = {"expiry": self.expiries, "tenor": self.tenors, "residual": self.residuals}
        return data_frame(columns, self._index)

    def plot(self, axes: "Axes | None" = None) -> "Axes":
        """The residuals by expiry and tenor, on Matplotlib's axes."""
        return draw_swaption_errors(axes_or_new(axes), self.expiries, self.tenors, self.residuals)


class VolatilityCurveAnswer(Answer):
    """The wilhelm model that has the given stock volatilities."""

    model: FittedModel
    """Ready to post as `model`."""
    warnings: Warnings


class Forward(Answer):
    """What parity implies for one expiry."""

    expiry: str
    """As an ISO date."""
    forward: float
    """The stock's forward price, in money."""
    discount_factor: float
    """The price of 1 paid on that day."""


class FittedQuote(Answer):
    """One option that the fit used. Volatilities are Black's, of the European option."""

    type: Literal["call", "put"]
    """Whichever is out of the money."""
    strike: float
    """In money."""
    expiry: str
    """As an ISO date."""
    bid_volatility: float
    """A decimal a year."""
    ask_volatility: float
    """A decimal a year."""
    model_volatility: float | MaybeNone
    """A decimal a year."""


class ChainAnswer(Answer):
    """A stock and a Heston model that reprice a chain."""

    valuation_date: str
    """The day of the quotes, as an ISO date. Post it with `stock` and `model`."""
    stock: FittedStock
    """With the steps of yield that give the forwards."""
    model: FittedModel
    """The rate model with its curve, and the fitted `equity_volatility`."""
    exercise: Literal["european", "american"]
    """How the quotes were taken."""
    forwards: list[Forward]
    """By expiry."""
    quotes: list[FittedQuote]
    """By expiry and strike."""
    rms_error: float | MaybeNone
    """The root mean square of the model's volatility less the mid's, a decimal a year."""
    standard_errors: dict[str, float | None]
    """Of each fitted field, in its own unit. null where the quotes do not determine it."""
    left_out: dict[str, int]
    """How many of the file's options were not fitted, by the first reason that applied."""
    read: Readings
    warnings: Warnings

    def to_pandas(self) -> DataFrame:
        """A row for each quote."""
        return data_frame([dict(quote) for quote in self.quotes])

    def plot(self, axes: "Axes | None" = None) -> "Axes":
        """Each expiry's smile beside its quotes, on Matplotlib's axes."""
        return draw_smiles(axes_or_new(axes), self.quotes)
