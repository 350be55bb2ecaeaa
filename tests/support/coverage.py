"""How often a simulation's interval holds the exact price."""

from functools import cache

import numpy as np

from stochrate.service.pricing import price_work
from stochrate.service.requests import PriceRequest
from stochrate.service.simulation import simulate
from stochrate.service.validation import validated
from tests.reference.asian_integral import asian_call
from tests.support.heston import ANDERSEN, certain_rates, index_model
from tests.support.notes import LONG_RUNS, PHOENIX, PHOENIX_UNDER_HESTON
from tests.support.requests import FELLER_BROKEN, model, request

TABLE_2 = model("cir", rate_volatility=0.3)
WEEKLY_ASIAN = {"kind": "asian", "fixing_times": [week / 52 for week in range(1, 53)]}
# Each case with its tolerance.
CASES = {
    "Kim and Kunitomo's Table 2": (request(TABLE_2), 1e-3),
    "the same at correlation -1": (request(TABLE_2 | {"correlation": -1}), 2e-3),
    "the same at correlation +1": (request(TABLE_2 | {"correlation": 1}), 2e-3),
    "CIR with the Feller condition broken": (request(FELLER_BROKEN, expiry=2), 5e-3),
    "CIR far out of the money": (request(TABLE_2, strike=250), 1e-7),
    "30-year Hull-White call": (request("hull_white", expiry=30), 1e-3),
    "30-year Hull-White put": (request("hull_white", type="put", expiry=30), 1e-3),
    "Heston, an index, five years": (request(index_model(), expiry=5), 0.1),
    "the same with three correlations, strike 150": (
        request(index_model(rate_correlation=-0.4), expiry=5, strike=150),
        0.05,
    ),
    "Andersen's case I, strike 100": (request(certain_rates(ANDERSEN, 0), expiry=10), 0.15),
    "Andersen's case I, strike 140": (
        request(certain_rates(ANDERSEN, 0), expiry=10, strike=140),
        0.01,
    ),
    "a Hull-White Asian with 52 fixings": (request("hull_white", **WEEKLY_ASIAN), 1e-4),
    "the same at a volatility of 60 %, strike 150": (
        request(model("hull_white", equity_volatility=0.6), strike=150, **WEEKLY_ASIAN),
        1e-3,
    ),
    "a Phoenix note": (PHOENIX, 0.02),
    "the same under Heston": (PHOENIX_UNDER_HESTON, 0.1),
}


def simulate_here(body, seed, **settings):
    """As a worker would, without the job system."""
    with np.errstate(all="ignore"):
        return simulate(body | {"simulation": settings | {"seed": seed}})


@cache
def reference_price(case):
    body = CASES[case][0]
    if body["option"].get("kind") == "autocallable":
        return LONG_RUNS["plain" if body == PHOENIX else "heston"]
    if body["option"].get("kind") == "asian":
        # Its standard error is under a twentieth of the tolerance.
        return asian_call(body, 1 << 15)[0]
    return price_work(validated(PriceRequest, body)).run()["price"]


def error_and_half_width(body, exact, seed, **settings):
    found = simulate_here(body, seed, **settings)
    return abs(found["price"] - exact), found["confidence_interval"][1] - found["price"]


def covered(body, exact, seeds, **settings):
    found = (error_and_half_width(body, exact, seed, **settings) for seed in range(seeds))
    return sum(error <= half_width for error, half_width in found)
