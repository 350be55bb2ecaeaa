"""Levels far out in Heston's tails, where a normal's would have ended."""

import math

import numpy as np
import pytest

import stochrate
from stochrate.pricing.dynamics.grid import TAIL_DEPTH
from stochrate.pricing.volatility.heston.tails import tails_of
from tests.support import american
from tests.support.heston import certain_rates, variance
from tests.support.requests import request

SKEWED = certain_rates(variance(0.015, 0.05, 2, 1.2, -0.75), 0.03)
KNOCK_IN = {"kind": "barrier", "type": "put", "expiry": "91D", "direction": "down", "knock": "in"}
AT_60 = request(SKEWED, barrier=60, monitoring_times=["91D"], **KNOCK_IN)
TOUCH = {"kind": "touch", "expiry": "182D", "barrier": 55, "direction": "down", "amount": 100}


@pytest.mark.parametrize(
    ("body", "price"),
    [
        (AT_60, 0.1165279),
        (
            request(certain_rates(variance(0.01, 0.04, 1, 1, -0.7), 0.03))
            | {"option": TOUCH | {"pays": "at_expiry", "monitoring_times": ["182D"]}},
            0.4047295,
        ),
        (
            request(
                certain_rates(variance(0.015, 0.05, 2, 1.2, 0.7), 0.03),
                **KNOCK_IN | {"type": "call", "strike": 170, "barrier": 170, "direction": "up"},
            ),
            0.03184,
        ),
        (
            request(
                certain_rates(variance(0.02, 0.04, 2, 2, -0.7), 0.03),
                strike=85,
                barrier=85,
                **KNOCK_IN,
            )
            | {"tolerance": 1e-4},
            0.4166131,
        ),
    ],
)
def test_a_deep_barrier_that_is_a_sum_of_european_options(body, price):
    answer = stochrate.price(**body)
    assert abs(answer.price - price) < answer.error_estimate <= body.get("tolerance", 1e-3)


def test_the_put_inside_a_reverse_convertible():
    """The value is a simulation's."""
    answer = stochrate.price(**request(SKEWED, barrier=60, **KNOCK_IN))
    assert answer.price == pytest.approx(0.199, abs=0.002)


def test_its_greeks_and_its_place_in_a_book():
    market, names = {"stock": AT_60["stock"], "model": SKEWED}, ["delta", "gamma", "vega"]
    below = {"kind": "digital", "type": "put", "strike": 60, "expiry": "91D"}
    positions = [
        {"quantity": 1, "option": AT_60["option"]},
        {"quantity": -100, "option": below},
        {"quantity": 1, "option": below | {"pays": "asset"}},
    ]
    book = stochrate.portfolio(
        markets={"ACME": market}, positions=positions, only=names, scenarios=[{"spot": 0.1}]
    )
    assert abs(book.scenarios[0].value) < book.scenarios[0].error_estimate < 1e-3
    for name in names:
        assert (
            abs(getattr(book.totals.greeks, name) / getattr(book.positions[0].greeks, name)) < 5e-3
        )


@pytest.mark.parametrize("strike", [50, 65])
def test_a_far_american_put_has_a_premium_of_less_than_its_interest(strike):
    """Exercise earns at most the strike's interest, and only on the paths that get there."""
    american_put = stochrate.price(
        **request(SKEWED, type="put", strike=strike, expiry=0.25, exercise="american"),
        tolerance=1e-5,
    )
    touch = TOUCH | {"barrier": strike, "expiry": 0.25, "amount": strike * 0.03 * 0.25}
    most = stochrate.price(**request(SKEWED) | {"option": touch}).price
    assert american_put.error_estimate / 10 < american_put.early_exercise_premium < most


@pytest.mark.parametrize("expiry", [0.02, 1, 10])
def test_the_tails_hold_all_but_the_chance_that_they_promise(expiry):
    heston = american.problem_of(request(SKEWED)).dynamics.volatility
    below, above = tails_of(heston, expiry)
    for side, pays, reach in (("put", "cash", -below), ("call", "asset", above)):
        strikes = 100 * np.exp(0.03 * expiry + reach * np.array([1, 0.4]))
        at_the_end, within = (
            stochrate.price(
                **request(
                    SKEWED, kind="digital", type=side, pays=pays, strike=strike, expiry=expiry
                )
            ).price
            / (100 if pays == "asset" else 1)
            for strike in strikes
        )
        assert at_the_end < math.exp(-TAIL_DEPTH) < within
