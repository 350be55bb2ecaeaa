"""The models. Adding a class to `AnyModel` registers it with every route and the docs."""

from typing import Annotated, get_args

from pydantic import Field

from app.pricing.fields import tagged
from app.pricing.models.base import Model
from app.pricing.models.black_scholes import BlackScholes
from app.pricing.models.cir import Cir
from app.pricing.models.ckls import Ckls
from app.pricing.models.g2 import G2
from app.pricing.models.ho_lee import HoLee
from app.pricing.models.hull_white import HullWhite
from app.pricing.models.jarrow import Jarrow
from app.pricing.models.merton import Merton
from app.pricing.models.vasicek import Vasicek
from app.pricing.models.wilhelm import Wilhelm

AnyModel = BlackScholes | Merton | HoLee | Jarrow | Wilhelm | Vasicek | Cir | Ckls | HullWhite | G2

MODELS: dict[str, type[Model]] = {
    get_args(model.model_fields["name"].annotation)[0]: model for model in get_args(AnyModel)
}

ModelInput = Annotated[
    AnyModel,
    Field(discriminator="name", description="The model, by `name`. GET /models lists them."),
    tagged("name", MODELS),
]
