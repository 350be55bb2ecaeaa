"""The requests of /implied-volatility: a price, and a model without its stock volatility."""

from typing import TYPE_CHECKING, Annotated, Self, Union

from pydantic import BeforeValidator, Field, create_model, model_validator
from pydantic.json_schema import SkipJsonSchema

from stochrate.pricing.contracts.vanilla import Vanilla
from stochrate.pricing.fields import AMOUNT, Amount
from stochrate.pricing.market.stock import Stock
from stochrate.pricing.models import MODELS
from stochrate.pricing.models.base import Model
from stochrate.pricing.numerics.arrays import Indices, Values
from stochrate.pricing.numerics.legs import Legs
from stochrate.pricing.schema import tagged
from stochrate.pricing.volatility.process import VolatilityProcess
from stochrate.service.columns import Column, ManyOptions, common_length, taken
from stochrate.service.requests import DatedRequest


def _refuse(given: object) -> float:
    if isinstance(given, VolatilityProcess) or (isinstance(given, dict) and "process" in given):
        raise ValueError(
            "is what this route solves for, as one constant volatility: leave it out. One price does "
            "not determine the fields of a process; /calibrate/options fits those to many"
        )
    raise ValueError("is what this route solves for: leave it out")


def _without_volatility(model: type[Model]) -> type[Model]:
    unknown = (SkipJsonSchema[Annotated[float, BeforeValidator(_refuse)]], 0.0)
    return create_model(  # type: ignore[call-overload,no-any-return]
        f"{model.__name__}WithoutVolatility",
        __base__=model,
        __doc__=model.__doc__,
        # It has no source to take docstrings from, and the search for one is slow.
        __cls_kwargs__={"json_schema_extra": None, "use_attribute_docstrings": False},
        **{model.volatility_field: unknown},
    )


if TYPE_CHECKING:
    _AnyModel = Model
else:
    _AnyModel = Union[*map(_without_volatility, MODELS.values())]


class QuotesRequest(DatedRequest):
    stock: Annotated[Stock, Field(description="The stock.")]
    model: Annotated[
        _AnyModel,
        Field(discriminator="name", description="The model, without its stock volatility."),
        tagged("name", MODELS),
    ]


class ImpliedRequest(QuotesRequest):
    """One call or put, and its price."""

    option: Annotated[
        Vanilla,
        Field(description="The option whose price is given."),
        tagged("kind", ["vanilla"], default="vanilla"),
    ]
    price: Amount
    """The option's price, in money."""

    def legs(self) -> Legs:
        return self.option.legs()


class ImpliedChainRequest(ManyOptions, QuotesRequest):
    """Many calls and puts on one stock, and their prices."""

    price: Annotated[Values, Column(AMOUNT)]
    """Each row's price, in money."""

    def _rows(self) -> int:
        columns = {f"options.{name}": column for name, column in self.options.columns().items()}
        return common_length(columns | {"price": self.price})

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._rows()
        return self

    def of_rows(self, rows: Indices) -> Self:
        return super().of_rows(rows).model_copy(update={"price": taken(self.price, rows)})

    def legs(self) -> Legs:
        return self.options.legs(self._rows())
