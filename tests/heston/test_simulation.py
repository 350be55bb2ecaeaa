"""Simulation under Heston's variance, against the exact prices and the grid."""

import numpy as np
import pytest

from tests.support import heston
from tests.support.coverage import covered, simulate_here
from tests.support.heston import ANDERSEN, INDEX, certain_rates, index_model, variance
from tests.support.requests import DIVIDENDS, model, request

STRONG = index_model(0.5, rate_correlation=-0.6) | {"rate_volatility": 0.04}
PATHS = 1 << 14


def holds(result, price, slack=0.0):
    """Half as wide again as the 95 % interval, since the seeds are fixed."""
    low, high = result["confidence_interval"]
    return abs(result["price"] - price) <= 0.75 * (high - low) + slack


@pytest.mark.parametrize("scheme", ["auto", "euler"])
@pytest.mark.parametrize(
    ("chosen", "option"),
    [
        (STRONG, {"expiry": 3, "type": "put"}),
        (certain_rates(ANDERSEN, 0), {"expiry": 2}),
        (model("g2", equity_volatility=INDEX), {"kind": "digital"}),
        (model("vasicek", equity_volatility=variance(0.04, 0.09, 1, 0, 0.3)), {}),
        (
            index_model(
                long_run_variance={"times": [0.3, 2], "values": [0, 0.2]}, stock_correlation=0.5
            ),
            {"type": "put"},
        ),
    ],
)
def test_european_options(chosen, option, scheme):
    body = request(chosen, {"dividends": DIVIDENDS}, **option)
    assert holds(simulate_here(body, 1, paths=PATHS, scheme=scheme), heston.priced(body)["price"])


def test_a_rare_payoff_is_still_found():
    body = request(index_model(), type="put", strike=50, expiry=0.1)
    assert simulate_here(body, 1, paths=PATHS)["price"] == pytest.approx(
        heston.priced(body)["price"], rel=0.02
    )


@pytest.mark.parametrize(
    "option",
    [
        {"barrier": 130, "direction": "up", "knock": "out", "rebate": 2},
        {
            "barrier": 80,
            "direction": "down",
            "knock": "in",
            "type": "put",
            "monitoring_times": [0.3, 0.6, 1],
        },
    ],
)
def test_barriers_against_the_grid(option):
    body = request(STRONG, kind="barrier", **option)
    on_grid = heston.priced(body | {"tolerance": 0.01})
    assert holds(
        simulate_here(body, 1, paths=4 * PATHS), on_grid["price"], on_grid["error_estimate"]
    )


def test_an_asian_with_its_control_against_plain_paths():
    body = request(index_model(), kind="asian", fixing_times=[0.25, 0.5, 0.75, 1])
    fast, plain = (
        simulate_here(body, 1, paths=PATHS),
        simulate_here(body, 2, paths=4 * PATHS, scheme="euler"),
    )
    assert holds(plain, fast["price"], 3 * fast["standard_error"])
    last_alone = simulate_here(
        request(index_model(), kind="asian", fixing_times=[1]), 1, paths=PATHS
    )
    assert holds(last_alone, heston.priced(request(index_model()))["price"])


def test_the_futures_price_is_the_stocks_mean(api):
    body = request(STRONG, expiry=3)
    described = api.ok("/term-structure", {"model": STRONG, "stock": {"spot": 100}, "times": [3]})
    log_stock, integral = heston.last_values(body, 1 << 16)
    # Under the stock's own measure, which leaves little noise.
    weights = np.exp(log_stock - integral)
    mean = 100 * np.average(np.exp(integral), weights=weights)
    assert mean == pytest.approx(described["futures_prices"][0], rel=2e-3)
    assert described["futures_prices"][0] > 1.025 * described["forward_prices"][0]


def test_greeks():
    body = request(index_model())
    result, exact = simulate_here(body, 1, paths=PATHS, greeks=True), heston.greeks(body)["greeks"]
    for name, value in result["greeks"].items():
        assert (
            abs(value - exact[name])
            <= 3.5 * result["greek_standard_errors"][name]
            < 0.1 * abs(value)
        ), name


def test_the_interval_covers():
    body = request(index_model(), expiry=2)
    assert covered(body, heston.priced(body)["price"], 40, paths=2048) >= 36


def test_a_call_on_a_stock_of_infinite_variance_warns(api):
    def codes(**option):
        body = request(
            index_model(stock_correlation=0.6, volatility_of_variance=1.5), expiry=3, **option
        )
        return [
            warning["code"]
            for warning in api.simulate(body, paths=1024, sample_paths=2)["warnings"]
        ]

    assert (codes(), codes(type="put")) == (["heavy_tails"], [])
