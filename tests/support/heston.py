"""Requests under Heston's variance, seeded cases, and the references that they are checked against."""

import math
from contextlib import contextmanager
from unittest import mock

import numpy as np

from stochrate.pricing.engines.simulation.noise import Noise
from stochrate.pricing.volatility.heston import coupling, transform
from stochrate.service.greeks import greeks_work
from stochrate.service.pricing import price_work
from stochrate.service.requests import GreeksRequest, PriceRequest
from stochrate.service.simulation import Simulation
from stochrate.service.simulation_requests import SimulateRequest
from stochrate.service.validation import validated
from tests.support.requests import model, request

TAKERS = ("black_scholes", "merton", "ho_lee", "vasicek", "hull_white", "g2")


def variance(initial, long_run, mean_reversion, volatility, stock_correlation, rate_correlation=0):
    return {
        "process": "heston",
        "initial_variance": initial,
        "long_run_variance": long_run,
        "mean_reversion": mean_reversion,
        "volatility_of_variance": volatility,
        "stock_correlation": stock_correlation,
        "rate_correlation": rate_correlation,
    }


# About what fits the S&P 500's options, and the hardest case of Andersen's paper on simulation.
INDEX = variance(0.07, 0.086, 0.9, 0.7, -0.75)
ANDERSEN = variance(0.04, 0.04, 0.5, 1, -0.9)


def certain_rates(heston, rate):
    return model("black_scholes", equity_volatility=heston, curve=rate)


def index_model(correlation=0.3, **changes):
    return model(
        "hull_white",
        equity_volatility=INDEX | changes,
        curve=0.03,
        mean_reversion=0.03,
        rate_volatility=0.011,
        correlation=correlation,
    )


def priced(body):
    with np.errstate(all="ignore"):
        return price_work(validated(PriceRequest, body)).run()


def greeks(body):
    with np.errstate(all="ignore"):
        return greeks_work(validated(GreeksRequest, body)).run()


def _log_uniform(random, low, high):
    return float(np.exp(random.uniform(math.log(low), math.log(high))))


def european_case(index):
    """From a day to 30 years, with every correlation up to the edge of its range, and ξ from 0 to 2."""
    random = np.random.default_rng([14, index])
    expiry, level = _log_uniform(random, 1 / 365, 30), _log_uniform(random, 0.01, 0.3)
    if index % 5 == 0:
        first = expiry * random.uniform(0.1, 0.9)
        level = {"times": [first, 40], "values": [level, _log_uniform(random, 0.01, 0.3)]}
    with_stock, with_rate = random.uniform(-0.98, 0.7), random.uniform(-0.8, 0.8) * (index % 3 == 0)
    heston = variance(
        _log_uniform(random, 0.004, 0.5),
        level,
        _log_uniform(random, 0.05, 10),
        random.choice([0, 0.01, 2, *random.uniform(0.1, 2, 7)]),
        with_stock,
        with_rate,
    )
    reach = math.sqrt((1 - with_stock**2) * (1 - with_rate**2))
    chosen = model(
        "hull_white",
        equity_volatility=heston,
        correlation=with_stock * with_rate + reach * np.clip(random.uniform(-1.1, 1.1), -1, 1),
        mean_reversion=random.choice([0, 0.03, 0.3, 3]),
        rate_volatility=_log_uniform(random, 0.003, 0.025),
        curve=random.uniform(-0.01, 0.06),
    )
    strike = 100 * math.exp(random.normal() * 0.3 * math.sqrt(min(expiry, 10)))
    kind = {"kind": "digital", "pays": "asset"} if index % 4 == 0 else {}
    return request(
        chosen, strike=strike, expiry=expiry, type=str(random.choice(["call", "put"])), **kind
    )


@contextmanager
def far_finer():
    """The same method, aiming a hundred times lower, and with frequencies a thousand times as faint."""
    with (
        mock.patch.object(transform, "_AIM_IF_COUPLED", 7e-10),
        mock.patch.object(transform.HestonTransform, "aim", 3e-11),
        mock.patch.object(coupling, "_DEPTH", 30),
    ):
        yield


def grid_case(index, *, random_rates):
    """An American, Bermudan or barrier option, from a week to five years, on variances that fit markets."""
    random = np.random.default_rng([15, index])
    expiry, rho = _log_uniform(random, 7 / 365, 5), random.uniform(-0.95, 0.3)
    heston = variance(
        _log_uniform(random, 0.01, 0.3),
        _log_uniform(random, 0.02, 0.2),
        _log_uniform(random, 0.3, 6),
        random.uniform(0.1, 1.5),
        rho,
    )
    chosen = certain_rates(heston, random.uniform(0, 0.08))
    if random_rates:
        with_rate = random.uniform(-0.4, 0.4) * (index % 2)
        reach = math.sqrt((1 - rho**2) * (1 - with_rate**2))
        chosen = index_model(rho * with_rate + reach * random.uniform(-0.9, 0.9)) | {
            "equity_volatility": heston | {"rate_correlation": with_rate},
            "curve": chosen["curve"],
            "rate_volatility": random.uniform(0.005, 0.02),
        }
    deviation, side = math.sqrt(heston["initial_variance"] * expiry), random.choice([-1, 1])
    dates = np.linspace(0, expiry, random.integers(3, 13))[1:].tolist()
    barrier = {
        "kind": "barrier",
        "barrier": 100 * math.exp(side * deviation * random.uniform(0.1, 1.5)),
        "direction": "up" if side > 0 else "down",
        "knock": str(random.choice(["in", "out"])),
        "rebate": random.choice([0.0, 2.0]),
    }
    terms = [
        {"exercise": "american"},
        {"exercise": "american", "type": "put"},
        {"exercise": "bermudan", "exercise_times": dates},
        barrier,
        barrier | {"monitoring_times": dates},
    ][index % 5]
    option = {"type": str(random.choice(["call", "put"])), "expiry": expiry} | terms
    stock = {"dividend_yield": random.uniform(0, 0.05)}
    if index % 7 == 0:
        stock["dividends"] = [{"time": expiry * random.uniform(0.05, 0.95), "amount": 1.5}]
        stock["dividend_model"] = ["escrowed", "spot"][index % 2]
    return request(
        chosen, stock, strike=100 * math.exp(0.7 * deviation * random.normal()), **option
    )


def last_values(body, paths):
    """The log of the stock's growth and ∫r at expiry, on paths of 64 steps."""
    design = Simulation(validated(SimulateRequest, body), seed=1).rounds.design
    timeline = design.timeline(64)
    generator = design.scheme.generator(timeline, euler=False, conditional=False)
    normals, _ = Noise(timeline, generator.drivers, plain=False, principal=False).draw(1, 0, paths)
    found = generator.paths(normals, np.append(np.full(64, -1), 0))
    return found.integral[0] + found.martingale[0], found.integral[0]
