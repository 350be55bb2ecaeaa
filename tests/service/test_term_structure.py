import numpy as np
import pytest
import QuantLib as ql  # noqa: N813

from tests.support import quantlib
from tests.support.requests import EXAMPLES, STEPS, codes, model, request, with_term_structures

STOCK = {"spot": 100, "dividend_yield": 0.01}


@pytest.mark.parametrize("name", EXAMPLES)
@pytest.mark.parametrize("scenario", [False, True])
def test_forward_rates_are_the_slope_of_the_curve(api, name, scenario):
    body = {"model": with_term_structures(name), "times": [0, 2.4999, 2.5, 2.5001], "stock": STOCK}
    if scenario and name != "black_scholes":
        body["scenario"] = {"time": 1.4, "short_rate": 0.06}
    answer = api.ok("/term-structure", body)
    logs = np.log(answer["discount_factors"])
    assert answer["forward_rates"][2] == pytest.approx((logs[1] - logs[3]) / 2e-4, abs=1e-8)
    assert answer["zero_rates"][0] == pytest.approx(answer["forward_rates"][0])
    if "scenario" in body:
        assert answer["forward_rates"][0] == pytest.approx(0.06)
    else:
        assert answer["forward_prices"][2] == pytest.approx(
            api.ok("/price", request(body["model"], STOCK, expiry=2.5))["forward"]
        )


def test_a_hull_white_scenario_matches_quantlib(api):
    body = {
        "model": model("hull_white"),
        "times": [1, "2031-01-14"],
        "scenario": {"time": 2, "short_rate": 0.08},
    }
    peer = ql.HullWhite(quantlib.flat(0.05), 0.1, 0.02)
    answer = api.ok("/term-structure", body | {"valuation_date": "2025-01-15"})
    assert answer["discount_factors"] == pytest.approx(
        [peer.discountBond(2, end, 0.08) for end in (3, 6)], abs=1e-10
    )


@pytest.mark.parametrize("name", ["vasicek", "cir", "ckls"])
def test_a_time_homogeneous_scenario_is_the_model_started_there(api, name):
    future = api.ok(
        "/term-structure",
        {"model": model(name), "times": [1, 9], "scenario": {"time": 3, "short_rate": 0.09}},
    )
    restarted = api.ok(
        "/term-structure", {"model": model(name, initial_rate=0.09), "times": [1, 9]}
    )
    assert future["discount_factors"] == pytest.approx(restarted["discount_factors"], rel=1e-12)


def expected_stock(chosen, time, steps=400, paths=40_000):
    """E[S] by Euler steps of the rate alone, under the measure that has the stock as numeraire."""
    random, step = np.random.default_rng(0), time / steps
    rates, area = np.full(paths, chosen["initial_rate"]), 0.0
    for index in range(steps):
        sigma = STEPS["values"][np.searchsorted(STEPS["times"], (index + 0.5) * step)]
        shocks = random.standard_normal(paths // 2) * step**0.5
        noise = chosen["rate_volatility"] * (
            np.maximum(rates, 0) ** 0.5 if chosen["name"] == "cir" else 1
        )
        change = chosen["mean_reversion"] * (chosen["long_run_rate"] - rates) * step
        change += noise * (np.r_[shocks, -shocks] + chosen["correlation"] * sigma * step)
        area, rates = area + (rates + change / 2) * step, rates + change
    return 100 * np.exp(area - 0.01 * time).mean()


@pytest.mark.parametrize(
    "chosen",
    [model("vasicek", rate_volatility=0.05), model("cir", rate_volatility=0.3, mean_reversion=0.8)],
)
def test_the_futures_price_is_the_expected_stock_price(api, chosen):
    chosen = chosen | {"equity_volatility": STEPS, "correlation": 0.7}
    answer = api.ok("/term-structure", {"model": chosen, "times": [2], "stock": STOCK})
    premium = answer["futures_prices"][0] - answer["forward_prices"][0]
    assert answer["futures_prices"][0] == pytest.approx(
        expected_stock(chosen, 2), abs=0.03 * premium
    )


def test_cir_futures_explode_in_finite_time(api):
    chosen = model("cir", mean_reversion=0, rate_volatility=0.3, correlation=0)
    speed = 0.3 / 2**0.5
    explosion = np.pi / 2 / speed
    answer = api.ok(
        "/term-structure",
        {"model": chosen, "times": [5, 7, explosion + 0.01], "stock": {"spot": 100}},
    )
    finite = [
        pytest.approx(100 * np.exp(0.11 * np.tan(speed * time) / speed), rel=1e-7)
        for time in (5, 7)
    ]
    assert answer["futures_prices"] == [*finite, None]
    assert "futures_infinite" in codes(answer)


def test_ckls_futures_are_infinite(api):
    answer = api.ok(
        "/term-structure", {"model": model("ckls"), "times": [0, 1], "stock": {"spot": 100}}
    )
    assert (answer["futures_prices"], codes(answer)) == ([100, None], ["futures_infinite"])


def test_a_scenario_that_cannot_occur_is_refused(api):
    for name, rate in (("black_scholes", 0.07), ("cir", -0.01)):
        body = {"model": model(name), "times": [1], "scenario": {"time": 1, "short_rate": rate}}
        assert api.refusal("/term-structure", body)[0] == "scenario.short_rate"
