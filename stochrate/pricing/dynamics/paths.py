"""What the simulation needs of the dynamics: a scheme, and its paths on given time steps."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from stochrate.pricing.dynamics.shortcuts import NO_SHORTCUT
from stochrate.pricing.numerics.arrays import Array, Indices


@dataclass(frozen=True, slots=True, eq=False)
class Timeline:
    """Periods between dates that must be hit, each cut into equal steps."""

    edges: Array
    counts: Indices

    @classmethod
    def through(cls, edges: Array, steps: int, multiple: int) -> "Timeline":
        """At least `steps` steps, with a multiple of `multiple` in every period."""
        lengths = np.diff(edges)
        groups = max(-(-steps // multiple), len(lengths))
        shares = (lengths + 1e-300) / (lengths + 1e-300).sum() * groups
        counts = np.maximum(np.floor(shares), 1).astype(np.int64)
        missing = max(groups - int(counts.sum()), 0)
        counts[np.argsort(counts - shares, kind="stable")[:missing]] += 1
        return cls(edges, counts * multiple)

    @property
    def steps(self) -> int:
        return int(self.counts.sum())

    @property
    def lengths(self) -> Array:
        return np.repeat(np.diff(self.edges) / self.counts, self.counts)

    @property
    def times(self) -> Array:
        """Today and the end of every step. The edges are among them exactly."""
        times: Array = np.interp(
            np.arange(self.steps + 1), np.append(0, np.cumsum(self.counts)), self.edges
        )
        return times

    def coarser(self, factor: int) -> "Timeline":
        return Timeline(self.edges, self.counts // factor)


class RandomVariance(NamedTuple):
    """What paths hold where the stock's variance is random. Rows are the recorded times."""

    accumulated: Array
    """∫σ²."""
    lognormal: Array
    """The martingale of a lognormal stock on the same noise, at the expected variance. Controls use it."""
    lognormal_left_out: float
    """That stock's `conditional_variance`."""


class IdiosyncraticNoise(NamedTuple):
    """A standard normal made of noise that is the stock's alone. `martingale` is linear in it."""

    scores: Array
    exposures: Array
    """[time, path], or one column for all paths."""


class Paths(NamedTuple):
    """Rows are the recorded times. The escrowed stock has grown by exp(integral + martingale)."""

    integral: Array
    """∫r."""
    martingale: Array
    """The log of the stock's discounted growth, dividends included."""
    states: Array
    """[time, factor, path]: Gaussian factors, or a diffusion's short rate."""
    conditional_variance: Array
    """Of the stock's noise given the path, which is left out to be integrated exactly."""
    random_variance: RandomVariance | None = None
    idiosyncratic: IdiosyncraticNoise | None = None

    @classmethod
    def empty(cls, times: int, factors: int, paths: int) -> "Paths":
        integral, martingale = np.empty((times, paths)), np.empty((times, paths))
        return cls(integral, martingale, np.empty((times, factors, paths)), np.zeros(paths))


class PathGenerator(Protocol):
    drivers: int
    """Normals a step. Unless the stock's own noise is left out, the first is the stock's."""
    stock_variances: Array
    """The expected variance of the stock's return over each step."""

    def paths(
        self, normals: Array, slots: Indices, idiosyncratic_weights: Array | None = None
    ) -> Paths:
        """From normals [driver, step, path]. Time i is recorded in row `slots[i]`, if not negative.

        `idiosyncratic_weights`, by step and of length one, ask for `Paths.idiosyncratic`. That is never
        done with `euler` or `conditional`.
        """
        ...

    def short_rates(self, times: Array, states: Array) -> Array: ...


class PathScheme(ABC):
    """A way of stepping the dynamics, which says itself how accurate it is, how dear, and what holds.

    With `conditional`, the noise that is the stock's alone is left out of the paths.
    """

    is_exact: bool
    """Whether a step of any length has no error."""
    shortcuts = NO_SHORTCUT
    fastest_mean_reversion: float

    @abstractmethod
    def generator(self, timeline: Timeline, *, euler: bool, conditional: bool) -> PathGenerator: ...

    def error_order(self, *, conditional: bool) -> float:
        """The order assumed for the step error that extrapolation leaves. One holds with any kink."""
        return 1.0

    def is_driven_by_averages(self, *, conditional: bool) -> bool:
        """Whether even a European payoff depends mostly on averages of the noise over time."""
        return False

    def rate_variance(self, expiry: float) -> float:
        """That of ∫r, where the rate can go negative and so make a discount factor large."""
        return 0.0

    def has_infinite_variance(self, expiry: float) -> bool:
        """Whether the stock's price has."""
        return False

    def steps_wanted(self, expiry: float) -> float:
        """By default, beyond what mean reversion asks for."""
        return 0.0

    def nanoseconds_a_step(self, *, euler: bool) -> float:
        return 2.0 if euler else 3.0
