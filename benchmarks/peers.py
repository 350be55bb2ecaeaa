"""QuantLib's engines, and Kim and Kunitomo's own simulation with its standard error."""

import math
from collections.abc import Sequence

import numba
import numpy as np
import QuantLib as ql  # noqa: N813
from numpy.random import Generator

from stochrate.pricing.numerics.arrays import Array
from tests.support import quantlib

# Kim and Kunitomo's Table 2, and the Hull-White model of the American reference.
SIGMA, RHO, RATE, KAPPA, THETA, EPSILON = 0.2, -0.5, 0.11, 2.0, 0.07, 0.3
CURVE, HW_RHO, HW_KAPPA, HW_EPSILON = 0.05, 0.3, 0.1, 0.02


def numpy_trial(strike: float, seed: int) -> tuple[float, float]:
    """One trial of the paper's simulation: 16,384 paths of 128 Euler steps."""
    random, paths, step = np.random.default_rng(seed), 16_384, 1 / 128
    stock, rates, area = np.full(paths, 100.0), np.full(paths, RATE), np.zeros(paths)
    for _ in range(128):
        own, other = random.standard_normal((2, paths)) * step**0.5
        positive = np.maximum(rates, 0)
        area += positive * step
        stock *= 1 + positive * step + SIGMA * own
        noise = RHO * own + math.sqrt(1 - RHO**2) * other
        rates += KAPPA * (THETA - positive) * step + EPSILON * np.sqrt(positive) * noise
    payoffs = np.exp(-area) * np.maximum(stock - strike, 0)
    return payoffs.mean(), payoffs.std() / paths**0.5


@numba.njit
def euler_loop(strike: float, paths: int, steps: int, random: Generator) -> tuple[float, float]:
    step, total, squares = 1 / steps, 0.0, 0.0
    root, rest = math.sqrt(step), math.sqrt(1 - RHO**2)
    for _ in range(paths):
        log_stock, rate, area = math.log(100.0), RATE, 0.0
        for _ in range(steps):
            own, other = random.standard_normal(), random.standard_normal()
            positive = max(rate, 0.0)
            area += positive * step
            log_stock += (positive - SIGMA**2 / 2) * step + SIGMA * root * own
            shock = EPSILON * math.sqrt(positive) * root * (RHO * own + rest * other)
            rate += KAPPA * (THETA - positive) * step + shock
        payoff = math.exp(-area) * max(math.exp(log_stock) - strike, 0.0)
        total, squares = total + payoff, squares + payoff**2
    return total / paths, math.sqrt((squares / paths - (total / paths) ** 2) / paths)


def quantlib_chain(types: list[str], strikes: Array, days: Array) -> list[float]:
    curve = quantlib.flat(CURVE)
    engine = ql.AnalyticBSMHullWhiteEngine(
        HW_RHO, quantlib.process(100, SIGMA, curve), ql.HullWhite(curve, HW_KAPPA, HW_EPSILON)
    )
    rows = zip(types, strikes.tolist(), days.tolist(), strict=True)
    return [quantlib.vanilla(*row, engine).NPV() for row in rows]


def quantlib_american_put(time_steps: int, stock_nodes: int, rate_nodes: int) -> float:
    """The Heston and Hull-White engine, with the variance frozen."""
    curve, variance = quantlib.flat(CURVE), SIGMA**2
    heston = ql.HestonProcess(
        curve, quantlib.flat(0), ql.makeQuoteHandle(100), variance, 1.0, variance, 1e-4, 0.0
    )
    rates = ql.HullWhiteProcess(curve, HW_KAPPA, HW_EPSILON)
    engine = ql.FdHestonHullWhiteVanillaEngine(
        ql.HestonModel(heston), rates, HW_RHO, time_steps, stock_nodes, 3, rate_nodes, 0, False
    )
    return quantlib.vanilla("put", 100, 365, engine, american=True).NPV()


def quantlib_puts_at_a_constant_rate(
    strikes: Sequence[float], days: Sequence[float]
) -> list[float]:
    """American ones, by Andersen, Lake and Offengenden's method."""
    process = quantlib.process(100, SIGMA, quantlib.flat(CURVE))
    engine = ql.QdFpAmericanEngine(process, ql.QdFpAmericanEngine.accurateScheme())
    rows = zip(strikes, days, strict=True)
    return [quantlib.vanilla("put", *row, engine, american=True).NPV() for row in rows]
