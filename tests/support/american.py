"""Seeded American options, half of them beside their exercise boundary, and their true values."""

import math
from typing import NamedTuple

import numpy as np
import QuantLib as ql  # noqa: N813

from stochrate.pricing.engines.base import Problem
from stochrate.pricing.engines.greeks import PROMISED, promised_error
from stochrate.pricing.engines.pde.engine import PDE
from stochrate.pricing.engines.pde.option import GridOption, extrapolated
from stochrate.service.greeks import greeks_work
from stochrate.service.pricing import Plan
from stochrate.service.requests import GreeksRequest
from stochrate.service.validation import validated
from tests.support import quantlib
from tests.support.requests import CURVE, model, request

GREEKS = ["delta", "gamma", "vega", "theta", "rho"]


class Miss(NamedTuple):
    error: float
    estimate: float
    allowed: float = math.inf


def problem_of(body) -> Problem:
    return Plan(validated(GreeksRequest, body)).problem


def grid_option(body, solved=None):
    return GridOption(problem_of(body), {} if solved is None else solved, 2e8, bumped=False)


def valuation(body):
    return PDE.value(problem_of(body))


def greeks(body, only=GREEKS):
    return greeks_work(validated(GreeksRequest, body | {"only": only})).run()


def with_spot(body, spot):
    return body | {"stock": body["stock"] | {"spot": spot}}


def on_the_grid(body):
    """The same volatility as two steps, which the boundary's method does not take."""
    volatility, expiry = body["model"]["equity_volatility"], body["option"]["expiry"]
    steps = {"times": [2 * expiry, 3 * expiry], "values": [volatility, 2 * volatility]}
    return body | {"model": body["model"] | {"equity_volatility": steps}}


def beside_its_boundary(body, random):
    """From just inside to a fifth of a deviation outside. Unchanged if it is never exercised."""
    sign = 1 if body["option"]["type"] == "call" else -1

    def is_exercised(depth):
        spot = 100 * math.exp(sign * depth)
        return (
            valuation(with_spot(body, spot) | {"tolerance": 1e3}).price
            <= sign * (spot - 100) + 1e-9
        )

    held, exercised = 0.0, 4.0
    deviation = min(body["model"]["equity_volatility"] * math.sqrt(body["option"]["expiry"]), 1)
    if not is_exercised(exercised):
        return body
    while exercised - held > 1e-3 * deviation:
        middle = (held + exercised) / 2
        held, exercised = (held, middle) if is_exercised(middle) else (middle, exercised)
    distance = deviation * 10 ** random.uniform(-2.7, -0.7) * random.choice([1, 1, 1, -0.2])
    return with_spot(body, 100 * math.exp(sign * (held - distance)))


def _option(random, index):
    days = round(math.exp(random.uniform(math.log(7), math.log(3650))))
    return {
        "type": "call" if index % 5 == 4 else "put",
        "expiry": days / 365,
        "exercise": "american",
    }


def certain_rate_case(index):
    """A tenth have tiny volatilities, and a tenth negative rates."""
    random = np.random.default_rng([13, index])
    option, kind = _option(random, index), random.integers(10)
    volatility = 10 ** random.uniform(-3, -1.5) if kind == 0 else random.uniform(0.05, 0.8)
    rate = random.uniform(-0.02, 0) if kind == 1 else random.uniform(0.001, 0.12)
    carry = random.uniform(0, 0.08) * (option["type"] == "call" or random.integers(2))
    spot = 100 * math.exp(volatility * math.sqrt(option["expiry"]) * random.normal())
    chosen = model("black_scholes", equity_volatility=volatility, curve=rate)
    body = request(chosen, {"spot": spot, "dividend_yield": carry}, **option)
    return beside_its_boundary(body, random) if index % 2 else body


def random_rate_case(index):
    random = np.random.default_rng([14, index])
    option, name = (
        _option(random, index),
        random.choice(["hull_white", "hull_white", "vasicek", "cir"]),
    )
    rate, volatility = random.uniform(0.005, 0.08), random.uniform(0.08, 0.6)
    chosen = model(name, equity_volatility=volatility, correlation=random.uniform(-0.8, 0.8))
    chosen["mean_reversion"] = random.uniform(0.03, 1)
    chosen["rate_volatility"] = random.uniform(0.003, 0.02) / (0.2 if name == "cir" else 1)
    if name == "hull_white":
        chosen["curve"] = CURVE if random.integers(3) == 0 else rate - 0.015
    else:
        chosen |= {"initial_rate": rate, "long_run_rate": random.uniform(0.02, 0.06)}
    spot = 100 * math.exp(volatility * math.sqrt(option["expiry"]) * random.normal())
    carry = random.uniform(0, 0.06) * (option["type"] == "call" or random.integers(2))
    body = request(chosen, {"spot": spot, "dividend_yield": carry}, **option)
    return beside_its_boundary(body, random) if index % 2 else body


def quantlibs_price(body, scheme=None):
    option, stock, chosen = body["option"], body["stock"], body["model"]
    curve = quantlib.flat(chosen["curve"])
    process = quantlib.process(
        stock["spot"], chosen["equity_volatility"], curve, stock.get("dividend_yield", 0)
    )
    engine = ql.QdFpAmericanEngine(process, scheme or ql.QdFpAmericanEngine.highPrecisionScheme())
    days = round(365 * option["expiry"])
    return quantlib.vanilla(option["type"], option["strike"], days, engine, american=True).NPV()


def price_miss(body, truth):
    found = valuation(body)
    return Miss(abs(found.price - truth), found.error)


def finer_price(body, level=None):
    """By default two levels beyond the usual one, or one if that is too much work."""
    option = grid_option(body)
    refinements = option.refinements(clearance=3)
    if level is None:
        level = option.refined()[2] + 1
        level += option.layout.work(level + 1, refinements) < 1e8
    best, _ = extrapolated([option.prices(n, refinements) for n in (level - 1, level)])
    return max(best[0], option.payoff_today)


def refined_miss(body):
    """Against the grid at a fifth of its own error, with twice its usual limit on work."""
    problem, solved = problem_of(body), {}
    price, error, _ = GridOption(problem, solved, 2e8, bumped=False).refined()
    finer = GridOption(problem._replace(tolerance=error / 5), solved, 4e8, bumped=False)
    return Miss(abs(price - finer.refined()[0]), error)


def greek_misses(found, truth, spot):
    return {
        name: Miss(
            abs(value - truth[name]),
            found["greek_errors"][name],
            promised_error(name, truth[name], spot),
        )
        for name, value in found["greeks"].items()
        if name in PROMISED
    }
