"""A scenario's time settles the dates that it passes."""

import pytest

import stochrate
from tests.support.requests import model

FLAT = model("black_scholes", equity_volatility=0.2, curve=0.04)
RANDOM = model("hull_white", curve=0.04)
EFFORT = {"seed": 1, "paths": 4096}
NOTE = {
    "kind": "autocallable",
    "expiry": 3,
    "observation_times": [1, 2, 3],
    "autocall_levels": 1,
    "coupon": 0.07,
    "coupon_barrier": 0.7,
    "memory": True,
    "protection_barrier": 0.6,
}
KNOCK_IN = {"kind": "barrier", "type": "put", "strike": 100, "expiry": 1}
KNOCK_IN |= {"barrier": 80, "direction": "down", "knock": "in"}
KNOCK_OUT = KNOCK_IN | {"type": "call", "strike": 80, "barrier": 90, "knock": "out", "rebate": 2}
TOUCH = {"kind": "touch", "expiry": 1, "barrier": 115, "direction": "up", "amount": 10}
ASIAN = {"kind": "asian", "type": "call", "strike": 90, "expiry": 1}
PUT = {"type": "put", "strike": 100, "expiry": 1}


def book(option, scenarios=(), chosen=FLAT, spot=100):
    return stochrate.portfolio(
        markets={"ACME": {"stock": {"spot": spot}, "model": chosen}},
        positions=[{"quantity": 1, "option": option}],
        scenarios=scenarios,
        only=[],
        simulation=EFFORT,
    )


@pytest.mark.parametrize("chosen", [FLAT, RANDOM], ids=["flat", "random"])
@pytest.mark.parametrize(
    ("option", "time", "move", "paid"),
    [
        (NOTE, 1, 0, 107),
        (NOTE, 2.5, 0.1, 107),
        (NOTE, 3, -0.3, 121),
        (NOTE, 3, -0.4, 100),
        (NOTE, 3, -0.41, 59),
        (NOTE | {"protection_barrier": 0.55}, 3, -0.45, 100),
        (NOTE | {"autocall_levels": [None, 1.15, 1], "coupon": [0.01, 0.02, 0.03]}, 2, 0.15, 103),
        (NOTE | {"initial_level": 100, "missed_coupons": 0.14}, 1, 0, 121),
        (NOTE | {"initial_level": 100, "knocked_in": True}, 4, -0.2, 101),
        (NOTE | {"observation_times": [0, 3]}, 0.5, -0.5, 107),
        (KNOCK_IN | {"monitoring_times": [1]}, 1, -0.2, 20),
        (KNOCK_IN | {"monitoring_times": [1]}, 1, -0.19, 0),
        (KNOCK_IN | {"monitoring_times": [0], "rebate": 3}, 1, -0.5, 3),
        (KNOCK_OUT | {"monitoring_times": [0.25, 0.5, 1]}, 0.3, -0.101, 2),
        (KNOCK_OUT | {"monitoring_times": [0.1 + 0.2, 1]}, 0.3, -0.1, 2),
        (KNOCK_OUT | {"strike": 100}, 1, 0, 0),
        (TOUCH, 0.5, 0.15, 10),
        (TOUCH, 0, 0.15, 10),
        (TOUCH | {"pays": "if_untouched"}, 1, 0.149, 10),
        ({"kind": "digital", "type": "call", "strike": 110, "expiry": 1}, 1, 0.1, 0.5),
        (ASIAN | {"fixing_times": [0, 1]}, 1, 0.2, 20),
        (ASIAN | {"fixing_times": [0, 1], "average": "geometric"}, 1, 0.21, 20),
        (PUT | {"strike": 103, "expiry": 0}, 0.1, -0.2, 3),
        (PUT | {"exercise": "bermudan", "exercise_times": [0.25]}, 0.3, -0.5, 50),
        (PUT | {"strike": 200, "exercise": "bermudan", "exercise_times": [0]}, 0.01, 0.1, 100),
    ],
)
def test_what_is_settled_is_worth_what_it_paid(option, time, move, paid, chosen):
    (scenario,) = book(option, [{"time": time, "spot": move}], chosen).scenarios
    assert scenario.value == pytest.approx(paid, abs=1e-8)
    assert scenario.black_scholes_value == pytest.approx(paid, abs=1e-8)


@pytest.mark.parametrize(
    ("option", "move", "left", "received"),
    [
        (NOTE, -0.3, NOTE | {"initial_level": 100}, 7),
        (NOTE, -0.35, NOTE | {"initial_level": 100, "missed_coupons": 0.07}, 0),
        (
            NOTE | {"protection_monitoring": "observations", "memory": False},
            -0.45,
            NOTE | {"initial_level": 100, "knocked_in": True, "memory": False},
            0,
        ),
    ],
)
def test_a_note_runs_on_with_what_its_date_decided(option, move, left, received):
    (scenario,) = book(option, [{"time": 1.25, "spot": move}]).scenarios
    later = left | {"expiry": 1.75, "observation_times": [0.75, 1.75]}
    worth = book(later, spot=100 * (1 + move)).totals.value
    assert scenario.value == pytest.approx(worth + received, abs=1e-6)


@pytest.mark.parametrize(
    ("option", "left"),
    [
        (
            ASIAN | {"fixing_times": [0, 0.25, 1]},
            {"fixing_times": [0.5], "past_fixings": [100, 75]},
        ),
        (KNOCK_IN | {"monitoring_times": [0, 1]}, {"monitoring_times": [0.5]}),
        (KNOCK_IN | {"monitoring_times": [0.5, 1]}, {"monitoring_times": [0, 0.5]}),
        (PUT | {"exercise": "bermudan", "exercise_times": [0, 0.75]}, {"exercise_times": [0.25]}),
    ],
)
def test_a_date_of_today_sees_todays_spot_and_a_later_one_the_scenarios(option, left):
    (scenario,) = book(option, [{"time": 0.5, "spot": -0.25}]).scenarios
    worth = book(option | left | {"expiry": 0.5}, spot=75).totals.value
    assert scenario.value == pytest.approx(worth, abs=1e-6)
