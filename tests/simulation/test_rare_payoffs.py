"""A payoff that few paths reach is priced rightly, or has a warning."""

import pytest

import stochrate
from tests.support.heston import certain_rates, variance
from tests.support.requests import model, request

SKEWED = certain_rates(variance(0.036, 0.042, 3.7, 0.88, -0.71), 0.04)
WILD = certain_rates(variance(0.024, 0.047, 4.3, 1.48, -0.95), 0.065)
KNOCK_IN = {"kind": "barrier", "barrier": 106, "direction": "up", "knock": "in"}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("chosen", "option", "barrier"),
    [
        (SKEWED, {"strike": 125, "expiry": 0.6}, KNOCK_IN),
        (WILD, {"kind": "digital", "type": "put", "strike": 17, "expiry": 2.2}, {}),
    ],
)
def test_under_heston_the_paths_go_where_the_value_is(chosen, option, barrier, seed):
    """The barrier lies before the strike, and so changes nothing."""
    exact = stochrate.price(**request(chosen, **option)).price
    body = request(chosen, **option, **barrier)
    found = stochrate.simulate(**body, simulation={"seed": seed, "paths": 16384})
    low, high = found.confidence_interval
    assert abs(found.price - exact) < high - low < exact / 2


def test_a_value_that_rests_on_a_few_paths_is_warned_of():
    """Every path has some chance of this touch, but nearly all of it comes with the rate's noise."""
    touch = {"kind": "touch", "barrier": 64, "direction": "down", "expiry": 0.09}
    found = stochrate.simulate(
        option=touch | {"monitoring_times": [0.09]},
        stock={"spot": 100},
        model=model("hull_white", equity_volatility=0.27, correlation=-0.95),
        simulation={"seed": 1, "paths": 16384},
    )
    assert [warning.code for warning in found.warnings] == ["few_paying_paths"]


def test_a_payoff_whose_gains_and_losses_cancel_is_not():
    forward = {"kind": "piecewise_linear", "spots": [100, 200], "payoffs": [0, 100]}
    body = request(model("hull_white", curve=0), **forward)
    assert stochrate.simulate(**body, simulation={"seed": 1, "paths": 4096}).warnings == []
