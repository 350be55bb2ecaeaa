"""Autocallables, and a plain NumPy simulation of them that shares no code with the service."""

import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

from tests.support.heston import INDEX
from tests.support.requests import model

# SciPy's points have 30 bits, and one of them can be exactly 0.
_HALF_A_CELL = 2.0**-31
PHOENIX_TERMS = {
    "kind": "autocallable",
    "expiry": 5,
    "observation_times": [n / 2 for n in range(1, 11)],
    "autocall_levels": [None] + [1] * 9,
    "coupon": 0.035,
    "coupon_barrier": 0.7,
    "memory": True,
    "protection_barrier": 0.6,
}
PHOENIX = {
    "option": PHOENIX_TERMS,
    "stock": {"spot": 100, "dividend_yield": 0.02},
    "model": model(
        "hull_white",
        equity_volatility=0.25,
        curve=0.04,
        mean_reversion=0.03,
        rate_volatility=0.011,
        correlation=-0.4,
    ),
}
PHOENIX_UNDER_HESTON = PHOENIX | {"model": PHOENIX["model"] | {"equity_volatility": INDEX}}
# A note has no formula. The first is `NumpyNote` on 2²⁶ paths (± 0.0005). The second is `NumpyHestonNote` on
# 2²³ paths with 24 steps a date (± 0.008); 4 steps a date give 96.675 ± 0.011.
LONG_RUNS = {"plain": 97.0611, "heston": 96.677}


def phoenix(stock=(), chosen=(), **terms):
    return {
        "option": PHOENIX_TERMS | terms,
        "stock": PHOENIX["stock"] | dict(stock),
        "model": PHOENIX["model"] | dict(chosen),
    }


def _bridge(count):
    """Takes independent normals, the most important first, to the increments of a Brownian path."""
    order, pending = [count - 1], [(-1, count - 1)]
    for left, right in pending:
        if right - left > 1:
            order.append(middle := (left + right) // 2)
            pending += [(left, middle), (middle, right)]
    times = np.array(order) + 1.0
    levels = np.linalg.cholesky(np.minimum.outer(times, times))[np.argsort(order)]
    return np.diff(levels, axis=0, prepend=0.0)


class NumpyNote:
    """Hull-White on a flat curve, with evenly spaced dates: Sobol points, a bridge and exact steps."""

    def __init__(self, body):
        self.terms, self.stock, chosen = body["option"], body["stock"], body["model"]
        self.times = times = np.array(self.terms["observation_times"])
        kappa, epsilon, sigma = (
            chosen[n] for n in ("mean_reversion", "rate_volatility", "equity_volatility")
        )
        h, self.decay = times[0], np.exp(-kappa * times[0])
        self.span, double = (1 - self.decay) / kappa, (1 - self.decay**2) / (2 * kappa)
        tie, square = chosen["correlation"] * sigma * epsilon, epsilon**2
        covariance = [
            [sigma**2 * h, 0, 0],
            [tie * self.span, square * double, 0],
            [
                tie * (h - self.span) / kappa,
                square * (self.span - double) / kappa,
                square * (h - 2 * self.span + double) / kappa**2,
            ],
        ]
        self.root, self.bridge = np.linalg.cholesky(covariance), _bridge(len(times))
        spans, doubles = (-np.expm1(-k * times) / k for k in (kappa, 2 * kappa))
        self.mean_integral = (
            chosen["curve"] * times + square * (times - 2 * spans + doubles) / kappa**2 / 2
        )
        self.drift = -(self.stock["dividend_yield"] + sigma**2 / 2) * times

    def points(self, seed):
        return qmc.Sobol(3 * len(self.times), seed=seed)

    def mean(self, paths, block, seed):
        points = self.points(seed)
        return np.mean([self.values(points.random(block))[0] for _ in range(paths // block)])

    def _levels_and_discounts(self, points):
        paths = len(points)
        normals = ndtri(points.T + _HALF_A_CELL).reshape(len(self.times), 3, paths)
        steps = self.root @ (self.bridge @ normals.reshape(len(self.times), -1)).reshape(
            normals.shape
        )
        factor, integral, noise = np.zeros((3, paths))
        for step, mean, drift in zip(steps, self.mean_integral, self.drift, strict=True):
            integral += self.span * factor + step[2]
            factor, noise = self.decay * factor + step[1], noise + step[0]
            discount = np.exp(-integral - mean)
            start = self.stock["spot"] / self.terms.get("initial_level", self.stock["spot"])
            yield start * np.exp(noise + drift) / discount, discount

    def values(self, points):
        """On each path: its worth, its life, and whether it loses."""
        return self._settle(self._levels_and_discounts(points), len(points))

    def _settle(self, levels_and_discounts, paths):
        terms, count = self.terms, len(self.times)
        worth, life = np.zeros((2, paths))
        owed, alive = np.full(paths, terms.get("missed_coupons", 0.0)), np.full(paths, True)
        is_in, coupons = terms.get("knocked_in", False), np.broadcast_to(terms["coupon"], count)
        for n, (level, discount) in enumerate(levels_and_discounts):
            owed = owed * terms["memory"] + coupons[n]
            pays = level >= terms["coupon_barrier"]
            called = level >= (terms["autocall_levels"][n] or np.inf)
            worth += alive * discount * (owed * pays + called)
            life += alive * self.times[0]
            owed, alive = owed * ~pays, alive & ~called
            if n == count - 1 or terms.get("protection_monitoring") == "observations":
                is_in = is_in | (level < terms["protection_barrier"])
        repaid = np.where(is_in, np.minimum(level / terms.get("strike", 1), 1), 1)
        return 100 * (worth + alive * discount * repaid), life, alive & (repaid < 1)


class NumpyHestonNote(NumpyNote):
    """Under Heston's variance, with no correlation between that and the rate, on pseudo-random paths.

    The variance and the rate take exact steps, and their integrals the trapezoidal rule. The variance's noise
    follows from its step: Broadie and Kaya, "Exact Simulation of Stochastic Volatility and Other Affine Jump
    Diffusion Processes" (2006).
    """

    def __init__(self, body, steps_a_date):
        self.terms, self.stock, self.model = body["option"], body["stock"], body["model"]
        self.times, self.steps = np.array(self.terms["observation_times"]), steps_a_date

    def mean_and_error(self, paths, seed):
        worths = self._settle(self._drawn(paths, np.random.default_rng(seed)), paths)[0]
        return worths.mean(), worths.std() / np.sqrt(paths)

    def _drawn(self, paths, random):
        chosen, heston, h = self.model, self.model["equity_volatility"], self.times[0] / self.steps
        kappa, theta, xi = (
            heston[n] for n in ("mean_reversion", "long_run_variance", "volatility_of_variance")
        )
        speed, epsilon = chosen["mean_reversion"], chosen["rate_volatility"]
        with_variance, with_rate = heston["stock_correlation"], chosen["correlation"]
        scale = xi**2 * -np.expm1(-kappa * h) / (4 * kappa)
        variance = np.full(paths, heston["initial_variance"])
        factor, integral, noise = np.zeros((3, paths))
        for step in range(1, self.steps * len(self.times) + 1):
            later = scale * random.noncentral_chisquare(
                4 * kappa * theta / xi**2, variance * np.exp(-kappa * h) / scale
            )
            area, (of_rate, own) = h * (variance + later) / 2, random.standard_normal((2, paths))
            of_variance = (later - variance - kappa * (theta * h - area)) / xi
            rest = with_rate * of_rate + np.sqrt(1 - with_variance**2 - with_rate**2) * own
            noise += with_variance * of_variance + np.sqrt(area) * rest - area / 2
            moved = np.exp(-speed * h) * factor
            moved += epsilon * np.sqrt(-np.expm1(-2 * speed * h) / (2 * speed)) * of_rate
            shift = (epsilon * np.expm1(-speed * h * (step - 0.5)) / speed) ** 2 / 2
            integral += h * (chosen["curve"] + shift + (factor + moved) / 2)
            variance, factor = later, moved
            if step % self.steps == 0:
                growth = integral + noise - self.stock["dividend_yield"] * h * step
                yield np.exp(growth), np.exp(-integral)
