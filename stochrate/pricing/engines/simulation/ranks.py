"""The one normal that a path's rank stands for, and where along it the stock reaches a level.

It is a weighted sum of the noise that is the stock's alone, so nothing else depends on it, and the log
of the stock at each date is linear in it.
"""

import math

import numpy as np

from stochrate.base.checkpoints import checkpoint
from stochrate.pricing.dynamics.paths import Timeline
from stochrate.pricing.numerics.arrays import Array, Flags

# Of the normal's variance, for the time up to the first date. A date that is much nearer than the next
# one makes most of gamma, so it gets nearly all: a week before it, that cuts gamma's error fourfold.
_LEAST_FIRST_SHARE = 0.25
_MOST_FIRST_SHARE = 0.99
# Early noise moves every date, so the weights fall as a cosine that turns this far by expiry.
_TURN = 0.45 * math.pi
# A date this near has come already.
LEAST_WAIT = 1e-9
_MOST_NEWTON_STEPS = 40
_LAST_STEP = 1e-5
FURTHEST_SCORE = 39.0


def _first_share(dates: list[float]) -> float:
    wait_over_gap = dates[0] / (dates[1] - dates[0]) if len(dates) > 1 else 1.0
    return min(max(1 - wait_over_gap**1.5, _LEAST_FIRST_SHARE), _MOST_FIRST_SHARE)


def idiosyncratic_weights(timeline: Timeline, dates: list[float]) -> Array:
    """By step. They are level within each period, so that coarser steps give the same normal."""
    edges, lengths = timeline.edges, np.diff(timeline.edges)
    if not edges[-1] > 0:
        return np.zeros(timeline.steps)
    densities = np.cos(_TURN * (edges[:-1] + lengths / 2) / edges[-1]) ** 2
    is_early = edges[1:] <= dates[0]
    early, late = ((densities * lengths)[rows].sum() for rows in (is_early, ~is_early))
    if early:
        share = _first_share(dates)
        densities[is_early] *= max(share / (1 - share) * late / early, 1.0)
    shares = np.repeat(densities, timeline.counts) * timeline.lengths
    weights: Array = np.sqrt(shares / shares.sum())
    return weights


def moves_with_drops(
    owed: Array, exposures: Array, drops: list[tuple[Array, Array, Flags]]
) -> Array:
    """The move z at which owed·exp(-exposure·z) and each drop's like term add up to 1, by date and path.

    Each is over the spot. A drop has its term, its exposure, and which dates it is before. The logarithm of
    the sum is convex, so Newton's method comes from one side.
    """
    moves = np.clip(np.log(owed) / exposures, -2 * FURTHEST_SCORE, 2 * FURTHEST_SCORE)
    for _ in range(_MOST_NEWTON_STEPS):
        checkpoint()
        total = owed * np.exp(-exposures * moves)
        slope = total * exposures
        for amount, exposure, is_paid in drops:
            term = amount * np.exp(-exposure * moves) * is_paid
            total, slope = total + term, slope + term * exposure
        last = moves
        moves = np.clip(
            moves + np.log(total) * total / slope, -2 * FURTHEST_SCORE, 2 * FURTHEST_SCORE
        )
        if not (abs(moves - last) > _LAST_STEP).any():
            break
    found: Array = moves
    return found
