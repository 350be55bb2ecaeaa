"""The models. A module here with a subclass of `Model` is part of every route and of the docs."""

from typing import TYPE_CHECKING, Annotated, Union

from pydantic import BeforeValidator, Field

from stochrate.pricing.models.base import Model
from stochrate.pricing.models.black_scholes import BlackScholes
from stochrate.pricing.models.cir import Cir
from stochrate.pricing.models.ckls import Ckls
from stochrate.pricing.models.g2 import G2
from stochrate.pricing.models.ho_lee import HoLee
from stochrate.pricing.models.hull_white import HullWhite
from stochrate.pricing.models.jarrow import Jarrow
from stochrate.pricing.models.merton import Merton
from stochrate.pricing.models.processes import refusing_other_processes
from stochrate.pricing.models.vasicek import Vasicek
from stochrate.pricing.models.wilhelm import Wilhelm
from stochrate.pricing.registry import discover
from stochrate.pricing.schema import tagged

_IN_ORDER = (BlackScholes, Merton, HoLee, Jarrow, Wilhelm, Vasicek, Cir, Ckls, HullWhite, G2)

MODELS = discover(__name__, Model, "name", first=_IN_ORDER)

if TYPE_CHECKING:
    AnyModel = Model
else:
    AnyModel = Union[*MODELS.values()]

ModelInput = Annotated[
    AnyModel,
    Field(discriminator="name", description="The model, by `name`. GET /models lists them."),
    # These run from the last to the first.
    BeforeValidator(refusing_other_processes(MODELS)),
    tagged("name", MODELS),
]
