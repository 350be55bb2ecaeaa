from fastapi import APIRouter

from app.api import examples
from app.api.openapi import documented
from app.api.routing import WorkRoute, chain_route
from stochrate.answers.chains import PriceAnswerColumns
from stochrate.answers.pricing import PriceAnswer, PriceBatchAnswer
from stochrate.base import limits
from stochrate.service.batch import BatchRequest, batch_work
from stochrate.service.pricing import price_work
from stochrate.service.requests import ChainRequest, PriceRequest
from stochrate.service.work import Work

router = APIRouter(tags=["price"], route_class=WorkRoute)


@router.post("/price", response_model=PriceAnswer, openapi_extra=documented(examples.SINGLE))
def price(request: PriceRequest) -> Work[object]:
    """Price one option, beside Black-Scholes.

    The most exact method that applies is used, and `error_estimate` says how exact it was.
    `black_scholes.bias` is the Black-Scholes price less the model's.
    """
    return price_work(request)


@chain_route(router, "/price/chain", PriceAnswerColumns, examples.CHAIN)
def price_chain(request: ChainRequest) -> Work[object]:
    """Price many calls and puts on one stock and model.

    The options are columns, records or a file, and so is the answer. Each row equals the single price.
    """
    return price_work(request)


@router.post(
    "/price/batch",
    response_model=PriceBatchAnswer,
    openapi_extra=documented(examples.BATCH, body_limit=limits.BULK_BODY_BYTES),
)
def price_batch(request: BatchRequest) -> Work[object]:
    """Price a list of unrelated requests.

    A bad request becomes an error in its place, and the others are priced.
    """
    return batch_work(request, price_work)
