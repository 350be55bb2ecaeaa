"""The contracts. A module here with a subclass of `Contract` is part of every route and of the docs."""

from typing import TYPE_CHECKING, Annotated, Union

from pydantic import Field

from stochrate.pricing.contracts.base import Contract
from stochrate.pricing.contracts.digital import Digital
from stochrate.pricing.contracts.piecewise_linear import PiecewiseLinear
from stochrate.pricing.contracts.vanilla import Vanilla
from stochrate.pricing.registry import discover
from stochrate.pricing.schema import tagged

CONTRACTS = discover(__name__, Contract, "kind", first=(Vanilla, Digital, PiecewiseLinear))

if TYPE_CHECKING:
    AnyContract = Contract
else:
    AnyContract = Union[*CONTRACTS.values()]

Option = Annotated[
    AnyContract,
    Field(discriminator="kind", description="The contract, by `kind`. The default is vanilla."),
    tagged("kind", CONTRACTS, default="vanilla"),
]
