from typing import Annotated, Literal, Self

from pydantic import model_validator

from stochrate.base.errors import InputError
from stochrate.pricing.contracts.base import KIND, FormulaContract, StruckContract
from stochrate.pricing.fields import Money
from stochrate.pricing.numerics.legs import Legs
from stochrate.pricing.schema import any_case, example

Pays = Literal["cash", "asset"]


class Digital(StruckContract, FormulaContract):
    """Pays a fixed amount, or one share, if it ends in the money."""

    model_config = example(kind="digital", type="call", strike=100, expiry=1)

    kind: Annotated[Literal["digital"], KIND]
    pays: Annotated[Pays, any_case(Pays)] = "cash"
    """What it pays."""
    amount: Money | None = None
    """The money paid when `pays` is cash. The default is 1."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.pays == "asset" and self.amount is not None:
            raise InputError("amount", "applies when pays is cash; an asset digital pays one share")
        return self

    def legs(self) -> Legs:
        asset, cash = (1.0, 0.0) if self.pays == "asset" else (0.0, self.amount or 1.0)
        return Legs(self.sign, self.strike, self.expiry, asset, cash)
