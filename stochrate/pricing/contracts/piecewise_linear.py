from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from stochrate.base import limits
from stochrate.base.errors import InputError
from stochrate.pricing.contracts.base import KIND, FormulaContract
from stochrate.pricing.fields import Amount
from stochrate.pricing.numerics.legs import Legs
from stochrate.pricing.ranges import Range
from stochrate.pricing.schema import example, require_same_length


class PiecewiseLinear(FormulaContract):
    """Any European payoff, as straight lines through points. The end segments continue."""

    model_config = example(
        kind="piecewise_linear", expiry=1, spots=[80, 100, 120, 140], payoffs=[0, 0, 20, 20]
    )

    kind: Annotated[Literal["piecewise_linear"], KIND]
    spots: Annotated[
        list[Annotated[float, Range(0, 1e30, "money")]],
        Field(min_length=2, max_length=limits.PAYOFF_POINTS),
    ]
    """Stock prices at expiry, in money, in any order."""
    payoffs: Annotated[list[Amount], Field(max_length=limits.PAYOFF_POINTS)]
    """The money paid at each of `spots`."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_same_length("payoffs", self.payoffs, "spots", len(self.spots))
        if np.diff(np.sort(self.spots)).min() <= 1e-30:
            raise InputError("spots", "holds a price twice; for a jump, use a digital")
        return self

    @property
    def may_be_negative(self) -> bool:
        legs = self.legs()
        return bool(min(*self.payoffs, np.ravel(legs.cash)[0], np.sum(legs.asset)) < 0)

    @property
    def is_worthless(self) -> bool:
        return not any(self.payoffs)

    def legs(self) -> Legs:
        """The first segment as a leg that always pays, and a call at each later change of slope."""
        order = np.argsort(self.spots)
        spots, payoffs = np.array(self.spots)[order], np.array(self.payoffs)[order]
        slopes = np.diff(payoffs) / np.diff(spots)
        strikes = np.append(0.0, spots[1:-1])
        assets = np.diff(slopes, prepend=0.0)
        cash = -assets * strikes
        cash[0] = payoffs[0] - slopes[0] * spots[0]
        return Legs(1.0, strikes, self.expiry, assets, cash, summed=True)


def paid(amount: float, time: float) -> PiecewiseLinear:
    """A fixed amount at that time."""
    return PiecewiseLinear.model_construct(
        kind="piecewise_linear", expiry=time, spots=[0.0, 1.0], payoffs=[amount, amount]
    )
