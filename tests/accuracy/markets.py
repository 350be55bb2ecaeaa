"""Random markets, the hard ones among them: short and long lives, strong correlations and deep levels."""

import math
from typing import NamedTuple

import numpy as np

from tests.support.heston import variance
from tests.support.requests import model

# Its pillars are whole days, as QuantLib's must be.
CURVE = {"times": [0.4, 1.2, 3, 10], "zero_rates": [0.03, 0.035, 0.042, 0.04]}


def log_uniform(random, low, high):
    return float(np.exp(random.uniform(math.log(low), math.log(high))))


def _correlation(random):
    """A third are at the ends."""
    return float(np.clip(random.uniform(-1.4, 1.4), -0.95, 0.95))


def _lognormal(random, name, **fields):
    return model(name, equity_volatility=log_uniform(random, 0.06, 0.7), **fields)


def _curve(random):
    return CURVE if random.integers(3) == 0 else random.uniform(-0.01, 0.08)


def certain_rates(random):
    return _lognormal(random, "black_scholes", curve=_curve(random))


def hull_white(random):
    return _lognormal(
        random,
        "hull_white",
        curve=_curve(random),
        correlation=_correlation(random),
        mean_reversion=log_uniform(random, 0.01, 1),
        rate_volatility=random.uniform(0.003, 0.025),
    )


def cir(random):
    return _lognormal(
        random,
        "cir",
        correlation=_correlation(random),
        initial_rate=random.uniform(0.002, 0.1),
        long_run_rate=random.uniform(0.01, 0.08),
        mean_reversion=log_uniform(random, 0.05, 2),
        rate_volatility=log_uniform(random, 0.03, 0.3),
    )


def ckls(random):
    chosen, elasticity = cir(random), random.uniform(0.6, 1)
    volatility = chosen["rate_volatility"] / 2 * 0.04 ** (0.5 - elasticity)
    return chosen | {"name": "ckls", "elasticity": elasticity, "rate_volatility": volatility}


def g2(random):
    """The factors often cancel each other, as they do in fits to swaptions."""
    between, with_stock = random.uniform(-0.99, 0.2), 0.7 * _correlation(random)
    factors = [
        {
            "mean_reversion": speed,
            "rate_volatility": random.uniform(0.005, 0.025),
            "correlation": rho,
        }
        for speed, rho in (
            (random.uniform(0.3, 2), with_stock),
            (random.uniform(0, 0.2), with_stock * between),
        )
    ]
    return _lognormal(
        random, "g2", curve=_curve(random), factors=factors, factor_correlation=between
    )


def heston(random):
    """Half are like an index's: a low variance today, with a steep skew."""
    is_index = random.integers(2)
    process = variance(
        log_uniform(random, 0.008, 0.05 if is_index else 0.4),
        log_uniform(random, 0.02, 0.2),
        log_uniform(random, 0.3, 6),
        random.uniform(0.6, 1.6) if is_index else random.uniform(0.1, 1.2),
        random.uniform(-0.95, -0.5) if is_index else random.uniform(-0.9, 0.7),
    )
    return model("black_scholes", equity_volatility=process, curve=random.uniform(0, 0.08))


def heston_hull_white(random):
    process = heston(random)["equity_volatility"]
    with_stock, with_rate = (
        process["stock_correlation"],
        random.uniform(-0.5, 0.5) * random.integers(2),
    )
    room = math.sqrt((1 - with_stock**2) * (1 - with_rate**2))
    return hull_white(random) | {
        "equity_volatility": process | {"rate_correlation": with_rate},
        "correlation": with_stock * with_rate + room * _correlation(random),
    }


class Market(NamedTuple):
    """With a spot of 100, and an expiry of whole days."""

    model: dict
    stock: dict
    expiry: float
    random: np.random.Generator

    @classmethod
    def drawn(cls, family, random, *, longest=15, dividend_models=("escrowed",)):
        """A third have cash dividends, if any model of them is allowed."""
        expiry = round(log_uniform(random, 2, 365 * longest)) / 365
        stock = {"spot": 100, "dividend_yield": random.uniform(0, 0.05)}
        if dividend_models and random.integers(3) == 0:
            days = random.integers(1, round(365 * expiry), random.integers(1, 4))
            stock["dividends"] = [
                {"time": day / 365, "amount": random.uniform(0.2, 3)}
                for day in np.unique(days).tolist()
            ]
            stock["dividend_model"] = str(random.choice(dividend_models))
        return cls(family(random), stock, expiry, random)

    @property
    def has_smile(self):
        return isinstance(self.model["equity_volatility"], dict)

    @property
    def deviation(self):
        """Roughly, of the log price at expiry."""
        given = self.model["equity_volatility"]
        if not self.has_smile:
            return given * math.sqrt(self.expiry)
        kappa, level = given["mean_reversion"], given["long_run_variance"]
        early = (given["initial_variance"] - level) * -math.expm1(-kappa * self.expiry) / kappa
        return math.sqrt(level * self.expiry + early)

    def level(self, side=None, deepest=None):
        """A strike or a barrier. Half are deep: up to six deviations away, or ten with a smile."""
        side, deepest = side or self.pick(-1, 1), deepest or (10 if self.has_smile else 6)
        depth = self.random.uniform(*self.pick((0.05, 1.5), (1.5, deepest)))
        return 100 * math.exp(side * min(depth * self.deviation, self.random.uniform(1.5, 3)))

    def dates(self, most=12):
        """Whole days, of which the last is the expiry."""
        days = self.random.integers(1, round(365 * self.expiry), self.random.integers(1, most))
        return [*(np.unique(days) / 365).tolist(), self.expiry]

    def pick(self, *choices):
        return choices[self.random.integers(len(choices))]

    def holding(self, **option):
        return {
            "option": option | {"expiry": self.expiry},
            "stock": self.stock,
            "model": self.model,
        }
