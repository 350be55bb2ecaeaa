from fastapi import APIRouter

from app.api import examples
from app.api.routing import add_route
from stochrate import operations

router = APIRouter(tags=["price"])

add_route(router, operations.PRICE, examples.SINGLE)
add_route(router, operations.PRICE_CHAIN, examples.CHAIN)
add_route(router, operations.PRICE_BATCH, examples.BATCH)
