from fastapi import APIRouter

from app.api import examples
from app.api.openapi import documented
from app.api.routing import WorkRoute, chain_route
from stochrate.answers.chains import GreeksAnswerColumns
from stochrate.answers.pricing import GreeksAnswer, GreeksBatchAnswer
from stochrate.base import limits
from stochrate.service.batch import GreeksBatchRequest, batch_work
from stochrate.service.greeks import greeks_work
from stochrate.service.requests import GreeksChainRequest, GreeksRequest
from stochrate.service.work import Work

router = APIRouter(tags=["greeks"], route_class=WorkRoute)


@router.post("/greeks", response_model=GreeksAnswer, openapi_extra=documented(examples.SINGLE))
def greeks(request: GreeksRequest) -> Work[object]:
    """Find one option's Greeks, sensitivities and hedge.

    The answer holds all of /price too. `only` limits what is computed.
    """
    return greeks_work(request)


@chain_route(router, "/greeks/chain", GreeksAnswerColumns, examples.CHAIN)
def greeks_chain(request: GreeksChainRequest) -> Work[object]:
    """Find the Greeks of many calls and puts on one stock and model.

    The options are columns, records or a file, and so is the answer.
    """
    return greeks_work(request)


@router.post(
    "/greeks/batch",
    response_model=GreeksBatchAnswer,
    openapi_extra=documented(examples.BATCH, body_limit=limits.BULK_BODY_BYTES),
)
def greeks_batch(request: GreeksBatchRequest) -> Work[object]:
    """Find the Greeks for a list of unrelated requests.

    A bad request becomes an error in its place, and the others are priced.
    """
    return batch_work(request, greeks_work)
