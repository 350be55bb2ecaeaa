from fastapi import APIRouter

from app.api import examples
from app.api.routing import add_route
from stochrate import operations

router = APIRouter(tags=["greeks"])

add_route(router, operations.GREEKS, examples.SINGLE)
add_route(router, operations.GREEKS_CHAIN, examples.CHAIN)
add_route(router, operations.GREEKS_BATCH, examples.BATCH)
