import math

import pytest
from scipy.integrate import quad
from scipy.stats import norm

from tests.support.requests import model, request

SIGMA, RHO, RATE = 0.2, 0.3, 0.05
STEPPED = model("wilhelm", rate_volatility={"times": [2, 9], "values": [0.03, 0.01]})


def s(time):
    return 0.03 * min(time, 2) + 0.01 * max(time - 2, 0)


def test_the_call_ignores_the_rates_equation_5_4(api):
    assert api.price(request(STEPPED, expiry=5)) == pytest.approx(
        api.price(request("black_scholes", expiry=5))
    )


def test_any_payoff_is_equation_4_13(api):
    body = request(
        STEPPED,
        kind="piecewise_linear",
        spots=[80, 100, 130, 140],
        payoffs=[5, -3, 20, 18],
        expiry=5,
    )

    def payoff(spot):
        return (
            5
            - 0.4 * (spot - 80)
            + (0.4 + 23 / 30) * max(spot - 100, 0)
            - (23 / 30 + 0.2) * max(spot - 130, 0)
        )

    deviation, discount = SIGMA * math.sqrt(5), math.exp(-RATE * 5)
    kinks = [
        (math.log(strike * discount / 100) + deviation**2 / 2) / deviation for strike in (100, 130)
    ]
    expected = quad(
        lambda z: payoff(100 / discount * math.exp(deviation * z - deviation**2 / 2)) * norm.pdf(z),
        -12,
        12,
        points=kinks,
    )[0]
    assert api.price(body) == pytest.approx(discount * expected, abs=1e-9)


def test_futures_volatility_and_correlation_equations_6_9_3_2_and_3_4(api):
    times = [0.5, 3, 6]
    answer = api.ok("/term-structure", {"model": STEPPED, "times": times, "stock": {"spot": 100}})
    for row, time in enumerate(times):
        premium = SIGMA * RHO * (s(time) * time - quad(s, 0, time, points=[min(time, 2)])[0])
        gap = s(6) - s(time)
        volatility = math.sqrt(SIGMA**2 - 2 * SIGMA * RHO * gap + gap**2)
        assert answer["futures_prices"][row] == pytest.approx(
            100 * math.exp(RATE * time + premium), rel=1e-12
        )
        assert answer["stock_volatilities"][row] == pytest.approx(volatility, rel=1e-12)
        assert answer["stock_rate_correlations"][row] == pytest.approx(
            (SIGMA * RHO - gap) / volatility
        )


def test_future_curves_equations_1_10_and_1_11(api):
    day, noise = 1.5, 0.4
    short_rate = RATE + day * s(day) * 0.03 + 0.03 * noise
    body = {
        "model": STEPPED,
        "times": [0.25, 4],
        "scenario": {"time": day, "short_rate": short_rate},
    }
    for tenor, rate in zip(
        body["times"], api.ok("/term-structure", body)["zero_rates"], strict=True
    ):
        far, near = s(day + tenor), s(day)
        assert rate == pytest.approx(
            RATE + (day * (far**2 - near**2) / 2 + (far - near) * noise) / tenor
        )


@pytest.mark.parametrize("name", ["wilhelm", "ho_lee"])
def test_the_ho_lee_future_curve_equation_1_15(api, name):
    body = {"model": model(name), "times": [0, 1, 10], "scenario": {"time": 2, "short_rate": 0.07}}
    expected = [0.07 + 0.02**2 * 2 * tenor / 2 for tenor in body["times"]]
    assert api.ok("/term-structure", body)["zero_rates"] == pytest.approx(expected, rel=1e-12)
