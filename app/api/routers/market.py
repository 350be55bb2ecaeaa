"""What a model implies, and what a market implies for it."""

from fastapi import APIRouter

from app.api import examples
from app.api.routing import add_route
from stochrate import operations

router = APIRouter(tags=["model"])

add_route(router, operations.TERM_STRUCTURE, examples.TERM_STRUCTURE)
add_route(router, operations.IMPLIED_VOLATILITY, examples.IMPLIED)
add_route(router, operations.IMPLIED_VOLATILITY_CHAIN, examples.IMPLIED_CHAIN)
add_route(router, operations.CALIBRATE_OPTIONS, examples.OPTIONS)
add_route(router, operations.CALIBRATE_VOLATILITY_CURVE, examples.VOLATILITY_CURVE)
add_route(router, operations.CALIBRATE_HISTORY, examples.HISTORY)
add_route(router, operations.CALIBRATE_CURVE, examples.CURVE)
add_route(router, operations.CALIBRATE_CHAIN, examples.CHAIN_FILE)
add_route(router, operations.CALIBRATE_SWAPTIONS, examples.SWAPTIONS)
