"""Early exercise under one Gaussian rate, with no grid for the stock.

An American price is the European one plus the worth of the interest, less the dividends, that are earned
while it is exercised. Given the rate on a later day the stock is lognormal, so each term is a sum over
normal nodes. The boundary is a function of time and of the rate's factor x, found by fixed-point iteration.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.interpolate import BarycentricInterpolator
from scipy.special import ndtr, roots_legendre

_WIDTH, _ITERATIONS = 5.5, 40


class Sizes(NamedTuple):
    times: int
    states: int
    waits: int
    normals: int


COARSE, FINE = Sizes(10, 13, 12, 14), Sizes(16, 19, 20, 19)


def _span(speed, time):
    return -np.expm1(-speed * time) / speed


def _waits(count):
    """Shares of a period that crowd at both of its ends, and their weights."""
    nodes, weights = roots_legendre(count)
    angles = np.pi * (nodes + 1) / 4
    return np.sin(angles) ** 2, weights * np.pi / 4 * np.sin(2 * angles)


def _normal_nodes(count, width):
    nodes = np.linspace(-width, width, count)
    densities = np.exp(-(nodes**2) / 2)
    return nodes, densities / densities.sum()


class _Law(NamedTuple):
    """Of the stock on a later day, by the nodes of x then, under the measure of one numeraire."""

    worth: np.ndarray
    states: np.ndarray
    log_growth: np.ndarray
    deviation: np.ndarray


class _Option:
    """For a request under vasicek, or hull_white on a flat curve."""

    def __init__(self, body):
        option, self.model = body["option"], body["model"]
        self.sign = 1 if option["type"] == "call" else -1
        self.strike, self.expiry = option["strike"], option["expiry"]
        self.carry = body["stock"].get("dividend_yield", 0)
        self.kappa, self.epsilon = self.model["mean_reversion"], self.model["rate_volatility"]

    def _integral_variance(self, time):
        spans = _span(self.kappa, time), _span(2 * self.kappa, time)
        exact = (time - 2 * spans[0] + spans[1]) / self.kappa**2
        small = time**3 * (1 / 3 - self.kappa * time / 4)
        return self.epsilon**2 * np.where(self.kappa * time < 1e-3, small, exact)

    def _mean_rate(self, time):
        """With its integral."""
        model, span = self.model, _span(self.kappa, time)
        if "curve" in model:
            integral = model["curve"] * time + self._integral_variance(time) / 2
            return model["curve"] + (self.epsilon * span) ** 2 / 2, integral
        gap = model["initial_rate"] - model["long_run_rate"]
        level = model["long_run_rate"]
        return level + gap * np.exp(-self.kappa * time), level * time + gap * span

    def _laws(self, time, state, wait, normals):
        """Under the bond's measure, and under the stock's."""
        sigma, span = self.model["equity_volatility"], _span(self.kappa, wait)
        tie = self.model["correlation"] * sigma * self.epsilon
        with_integral, with_stock = (self.epsilon * span) ** 2 / 2, tie * span
        of_integral, spread = (
            self._integral_variance(wait),
            self.epsilon * np.sqrt(_span(2 * self.kappa, wait)),
        )
        variance = of_integral + sigma**2 * wait + 2 * tie * (wait - span) / self.kappa
        log_bond = (
            self._mean_rate(time)[1]
            - self._mean_rate(time + wait)[1]
            - state * span
            + of_integral / 2
        )
        loading = 0.0 if normals is None else (with_integral + with_stock) / spread
        normals = 0.0 if normals is None else normals
        growth = -self.carry * wait - log_bond + loading * normals
        states = state * np.exp(-self.kappa * wait) + spread * normals
        deviation = np.sqrt(variance - loading**2)
        return (
            _Law(np.exp(log_bond), states - with_integral, growth - variance / 2, deviation),
            _Law(np.exp(-self.carry * wait), states + with_stock, growth + variance / 2, deviation),
        )


class OneEarlyDate(_Option):
    """A Bermudan option with one date before its expiry, as a sum over the stock and the rate then."""

    def price(self, spot, date, nodes):
        normals, weights = _normal_nodes(nodes, 9)
        then, _ = self._laws(0.0, 0.0, date, normals[:, None])
        stock = spot * np.exp(then.log_growth + then.deviation * normals)
        bond, share = (
            law.worth
            * ndtr(self.sign * (np.log(stock / self.strike) + law.log_growth) / law.deviation)
            for law in self._laws(date, then.states, self.expiry - date, None)
        )
        kept, exercised = stock * share - self.strike * bond, stock - self.strike
        return then.worth * weights @ np.maximum(self.sign * kept, self.sign * exercised) @ weights


class ExercisePremium(_Option):
    """The boundary is held as a share of the strike for a put, and as the inverse of that for a call.

    A put's falls to 0 where the rate does, too steeply for these nodes, so that must be unlikely.
    """

    def __init__(self, body, sizes):
        super().__init__(body)
        self.sizes = sizes
        self.roots = (1 - np.cos(np.linspace(0, np.pi, sizes.times))) / 2
        spread = self.epsilon * np.sqrt(_span(2 * self.kappa, self.expiry))
        self.states = spread * np.linspace(-_WIDTH, _WIDTH, sizes.states)
        # A strong correlation leaves the stock little spread given the rate, which takes closer nodes.
        count = round(sizes.normals / np.sqrt(1 - self.model["correlation"] ** 2))
        self.normals, self.weights = _normal_nodes(count, _WIDTH + 0.5)
        self.boundary = self._solved()

    def _reader(self, days, states):
        """Takes the boundary at its nodes to these days, by a polynomial, and these states, by cubics."""
        roots = np.cbrt(np.maximum(1 - days / self.expiry, 0)).ravel()
        by_time = BarycentricInterpolator(self.roots, np.eye(len(self.roots)), rng=0)(roots)
        count = len(self.states)
        places = np.interp(states, self.states, np.arange(count)).ravel()
        first = np.clip(places.astype(int) - 1, 0, count - 4)
        offsets = places - first
        weights = [
            np.prod(
                [(offsets - other) / (own - other) for other in range(4) if other != own], axis=0
            )
            for own in range(4)
        ]
        day_numbers = np.broadcast_to(
            np.arange(days.size).reshape(days.shape), states.shape
        ).ravel()
        columns = (day_numbers * count + first)[:, None] + np.arange(4)
        by_state = sparse.csr_array(
            (np.transpose(weights).ravel(), columns.ravel(), 4 * np.arange(states.size + 1)),
            (states.size, days.size * count),
        )
        return lambda boundary: (by_state @ (by_time @ boundary).ravel()).reshape(states.shape)

    def _unexercised(self, times, states, waits):
        """A function of the boundary and of ln(S/K) by [time, state]: the worths of the strike and of the
        share that are given up, or received, later than now."""
        time, state = times[:, None, None, None], states[:, None, None]
        life, (shares, lengths) = self.expiry - time, _waits(waits)
        wait = life * shares[:, None]
        laws, last = (
            self._laws(time, state, wait, self.normals),
            self._laws(time, state, life, None),
        )
        flows = (self._mean_rate(time + wait)[0] + laws[0].states, self.carry)
        weights = [
            life * lengths[:, None] * self.weights * law.worth * flow
            for law, flow in zip(laws, flows, strict=True)
        ]
        readers = [self._reader(time + wait, law.states) for law in laws]

        def worths(boundary, moneyness):
            moneyness = moneyness[..., None, None]
            for law, final, weight, read in zip(laws, last, weights, readers, strict=True):
                held = -self.sign * (moneyness + final.log_growth) / final.deviation
                total = (final.worth * ndtr(held))[..., 0, 0]
                if weight.any():
                    level = -np.log(np.maximum(read(boundary), 1e-100))
                    held = (level - self.sign * (moneyness + law.log_growth)) / law.deviation
                    total = total + (weight * ndtr(held)).sum(axis=(2, 3))
                yield total

        return worths

    def _solved(self):
        rates = self._mean_rate(self.expiry)[0] + self.states
        earned, lost = (self.carry, rates) if self.sign > 0 else (rates, self.carry)
        at_expiry = np.where(earned > lost, 1.0, np.maximum(earned, 0) / np.maximum(lost, 1e-100))
        boundary = np.tile(at_expiry, (self.sizes.times, 1))
        boundary[1:] = 1.0
        times = self.expiry * (1 - self.roots[1:] ** 3)
        worths = self._unexercised(times, self.states, self.sizes.waits)
        for _ in range(_ITERATIONS):
            moneyness = -self.sign * np.log(np.maximum(boundary[1:], 1e-100))
            above, below = list(worths(boundary, moneyness))[:: -self.sign]
            boundary[1:] = np.clip(above / np.maximum(below, 1e-100), 0, 1)
        return boundary

    @property
    def depth_today(self):
        """How far in the money, in the log of the spot, it is exercised now."""
        return -np.log(max(self.boundary[-1, len(self.states) // 2], 1e-100))

    def prices(self, spots):
        moneyness = np.log(spots / self.strike)
        worths = self._unexercised(np.zeros(1), np.zeros(len(spots)), 20 * self.sizes.waits)
        strike, share = np.concatenate(list(worths(self.boundary, moneyness[None]))) * (
            self.sign * moneyness < self.depth_today
        )
        return self.sign * (spots * (1 - share) - self.strike * (1 - strike))
