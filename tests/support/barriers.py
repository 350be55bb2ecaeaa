"""Seeded barrier options under Black-Scholes, and QuantLib's formula for them."""

import math

import numpy as np
import QuantLib as ql  # noqa: N813

from tests.support import quantlib
from tests.support.requests import model, request


def barrier_case(index):
    """The barrier is from a hundredth of a deviation to two and a half away."""
    random = np.random.default_rng([15, index])
    direction, knock = ["up", "down"][index % 2], ["in", "out"][index // 2 % 2]
    expiry, volatility = round(math.exp(random.uniform(2, 8))) / 365, random.uniform(0.05, 0.6)
    distance = volatility * math.sqrt(expiry) * 10 ** random.uniform(-2, 0.4)
    return request(
        model("black_scholes", equity_volatility=volatility, curve=random.uniform(0, 0.1)),
        {"dividend_yield": random.uniform(0, 0.06)},
        kind="barrier",
        type=["call", "put"][index // 4 % 2],
        strike=random.uniform(70, 130),
        expiry=expiry,
        barrier=100 * math.exp(distance if direction == "up" else -distance),
        direction=direction,
        knock=knock,
        rebate=3 * (index // 8 % 2),
    )


def quantlibs_price(body):
    terms, stock, chosen = body["option"], body["stock"], body["model"]
    option = ql.BarrierOption(
        getattr(ql.Barrier, terms["direction"].title() + terms["knock"].title()),
        terms["barrier"],
        terms["rebate"],
        ql.PlainVanillaPayoff(quantlib.TYPES[terms["type"]], terms["strike"]),
        ql.EuropeanExercise(quantlib.TODAY + round(365 * terms["expiry"])),
    )
    curve = quantlib.flat(chosen["curve"])
    process = quantlib.process(
        stock["spot"], chosen["equity_volatility"], curve, stock["dividend_yield"]
    )
    option.setPricingEngine(ql.AnalyticBarrierEngine(process))
    return option.NPV()
