"""Moves of the curve by time."""

import numpy as np
import pytest

import stochrate
from stochrate.pricing.market.curves import BentCurve, FlatCurve
from tests.support.books import position
from tests.support.requests import CURVE, model

TWIST = {"times": ["10Y", "2Y"], "values": [-0.01, 0.01]}
MOST_PILLARS = {"times": [n / 10 for n in range(1, 201)], "zero_rates": [0.03] * 200}


def value(chosen, positions, scenarios=()):
    markets = {"ACME": {"stock": {"spot": 100}, "model": chosen}}
    book = stochrate.portfolio(markets=markets, positions=positions, scenarios=scenarios, only=[])
    return book.scenarios[0] if scenarios else book.totals


@pytest.mark.parametrize("curve", [0.05, CURVE, MOST_PILLARS])
@pytest.mark.parametrize(
    ("expiry", "change"),
    [(0.7, 0.01), (2, 0.01), (4, 0.005), (5, 0.0025), (10, -0.01), (31, -0.01)],
)
def test_the_zero_rate_moves_in_a_straight_line_between_the_times(curve, expiry, change):
    bond = [position("put", 1, expiry=expiry), position("call", -1, type="call", expiry=expiry)]
    bond.append(position("share", 1))
    chosen = model("hull_white", curve=curve)
    moved = value(chosen, bond, [{"rates": TWIST}])
    expected = value(chosen, bond).value * np.exp(-change * expiry)
    assert moved.value == pytest.approx(expected, rel=1e-11)
    assert moved.black_scholes_value == pytest.approx(expected, rel=1e-11)


def test_an_american_sees_the_twist_at_every_time():
    put, times = [position("put", 1, expiry=6, exercise="american")], np.linspace(0.05, 6, 120)
    by_hand = {"times": times, "zero_rates": 0.05 + np.interp(times, [2, 10], [0.01, -0.01])}
    moved = value(model("hull_white", curve=0.05), put, [{"rates": TWIST}])
    expected = value(model("hull_white", curve=by_hand), put)
    assert abs(moved.value - expected.value) < moved.error_estimate + expected.error_estimate


def test_the_forward_rate_is_the_slope_of_a_twisted_curve():
    curve = BentCurve.above(FlatCurve(0.05), np.array([0.0, 2, 10]), np.array([0, 0.01, -0.01]))
    times = np.array([0.3, 2.5, 9.0])
    slopes = curve.log_discount(times + 1e-20j).imag / 1e-20
    assert curve.forward_rate(times) == pytest.approx(-slopes, abs=1e-15)
