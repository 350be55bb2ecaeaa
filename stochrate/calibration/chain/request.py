"""The fields of /calibrate/chain beside its file."""

import re
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, WithJsonSchema, model_validator

from stochrate.base.errors import InputError
from stochrate.calibration.forms import AS_JSON, AS_LIST, from_json
from stochrate.pricing.fields import Money
from stochrate.pricing.models import ModelInput
from stochrate.pricing.ranges import Range
from stochrate.pricing.schema import any_case
from stochrate.service.requests import DatedRequest, Day
from stochrate.tables.figures import TableHints

ChainExercise = Literal["european", "american"]
_NUMBER = re.compile(rb"\s*[-+.\deE]+\s*")
_TEXT = WithJsonSchema({"type": "string"})


def _curve(given: object) -> object:
    """JSON as what it says, and a file as its bytes."""
    if isinstance(given, str):
        given = given.encode()
    if isinstance(given, bytes) and (given.lstrip().startswith(b"{") or _NUMBER.fullmatch(given)):
        return from_json(given.decode(errors="replace"))
    return given


class ChainChoices(TableHints):
    may_be_files: ClassVar[tuple[str, ...]] = ("curve",)

    model: Annotated[dict[str, Any], AS_JSON, _TEXT] = {"name": "black_scholes"}
    """JSON: the rate model to keep, with or without its curve. Its equity_volatility is what is fitted."""
    curve: Annotated[Any, BeforeValidator(_curve), _TEXT] = None
    """Today's curve, as JSON or as a file. With none here or in the model, parity implies it."""
    spot: Money | None = None
    """The stock's price, in money. The default is the file's."""
    valuation_date: Day | None = None
    """The day of the quotes, as an ISO date. The default is the file's."""
    exercise: Annotated[ChainExercise, any_case(ChainExercise)] | None = None
    """The default follows from the symbols: European for an index, and American for a stock."""
    min_expiry: Annotated[str | float, _TEXT] = "3M"
    """Shorter options are left out: years, a tenor or a date."""
    moneyness: Annotated[
        list[Annotated[float, Range(0.01, 10, "share of the forward", "write 0.7 for 70 %")]],
        Field(min_length=2, max_length=2),
        AS_LIST,
    ] = [0.7, 1.3]
    """The lowest and the highest strike to fit, as shares of the forward."""
    stepped: bool | None = None
    """Whether long_run_variance has steps. By default it has where they improve the fit by 5 %."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.moneyness[0] >= self.moneyness[1]:
            raise InputError(
                "moneyness", "must be the lowest and then the highest, such as 0.7,1.3"
            )
        if self.curve is not None and self.model.get("curve") is not None:
            raise InputError("curve", "is given in the model too: leave one out")
        return self


class DatedModel(DatedRequest):
    model: ModelInput
