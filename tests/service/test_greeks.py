"""Every Greek against differences of /price."""

import copy

import numpy as np
import pytest

from tests.support.requests import (
    CURVE,
    DIVIDENDS,
    EXAMPLES,
    GAUSSIAN,
    model,
    numbers,
    request,
    with_term_structures,
)

STOCK = {"dividend_yield": 0.015, "dividends": DIVIDENDS}
CONTRACTS = [
    {"type": "put", "strike": 108},
    {"kind": "digital", "pays": "asset", "strike": 93},
    {"kind": "piecewise_linear", "spots": [70, 95, 120, 125], "payoffs": [4, -2, 15, 14]},
]
CASES = [(name, "auto") for name in EXAMPLES] + [
    ("cir", "expansion"),
    ("ckls", "expansion"),
    ("vasicek", "expansion"),
    ("merton", "as_published"),
]


def slope(function, step):
    return (8 * (function(step) - function(-step)) - function(2 * step) + function(-2 * step)) / (
        12 * step
    )


def moved(body, path, amount):
    """Steps move together, and the curve by its zero rates."""
    body = part = copy.deepcopy(body)
    *parents, last = (int(key) if key.isdigit() else key for key in path.split("."))
    for key in parents:
        part = part[key]
    if isinstance(part[last], dict):
        column = "values" if "values" in part[last] else "zero_rates"
        part[last][column] = [value + amount for value in part[last][column]]
    else:
        part[last] += amount
    return body


def with_more_volatility(body, amount):
    chosen = body["model"]
    if chosen["name"] != "jarrow":
        return moved(
            body,
            "model."
            + ("forward_volatility" if chosen["name"] == "wilhelm" else "equity_volatility"),
            amount,
        )
    parts = {key: chosen[key] for key in ("asset_sensitivity", "rate_sensitivity")}
    scale = 1 + amount / np.hypot(*parts.values())
    return body | {"model": chosen | {key: value * scale for key, value in parts.items()}}


def later(body, elapsed):
    body = copy.deepcopy(body)
    body["option"]["expiry"] -= elapsed
    for dividend in body["stock"]["dividends"]:
        dividend["time"] -= elapsed
    for key in ("equity_volatility", "forward_volatility"):
        if key in body["model"]:
            body["model"][key]["times"] = [time - elapsed for time in body["model"][key]["times"]]
    return body


@pytest.mark.parametrize(("name", "method"), CASES)
@pytest.mark.parametrize("contract", CONTRACTS)
def test_against_differences_of_the_price(api, name, method, contract):
    body = request(with_term_structures(name), STOCK, {"method": method}, expiry=1.6, **contract)
    answer = api.ok("/greeks", body)
    numerical = answer["method"] == "fourier"

    def delta(changed):
        return slope(lambda h: api.price(moved(changed, "stock.spot", h)), 0.2)

    def vega(changed):
        return slope(lambda h: api.price(with_more_volatility(changed, h)), 1e-3)

    expected = {
        "greeks.delta": delta(body),
        "greeks.gamma": slope(lambda h: delta(moved(body, "stock.spot", h)), 0.2),
        "greeks.vega": vega(body),
        "greeks.vanna": slope(lambda h: delta(with_more_volatility(body, h)), 1e-3),
        "greeks.volga": slope(lambda h: vega(with_more_volatility(body, h)), 1e-3),
        "greeks.theta": slope(lambda h: api.price(later(body, h)), 2e-3),
    }
    for field in numbers(answer["sensitivities"]):
        path = "option.expiry" if field == "expiry" else f"model.{field}"
        expected[f"sensitivities.{field}"] = slope(
            lambda h, path=path: api.price(moved(body, path, h)), 5e-4
        )
    if "curve" in body["model"]:
        expected["greeks.rho"] = slope(lambda h: api.price(moved(body, "model.curve", h)), 5e-4)
    found = numbers(answer)
    for path, value in expected.items():
        assert found[path] == pytest.approx(
            value, **({"rel": 2e-5, "abs": 2e-5} if numerical else {"rel": 1e-6, "abs": 1e-9})
        ), path
    assert set(answer["sensitivities"]) == {"expiry", *body["model"]} - {"name", "curve"}


@pytest.mark.parametrize("name", ["merton", "vasicek"])
def test_rho_of_a_short_rate_model_is_a_parallel_shift(api, name):
    answer = api.ok("/greeks", request(name, STOCK, expiry=2))
    slopes = answer["sensitivities"]
    assert answer["greeks"]["rho"] == pytest.approx(
        slopes["initial_rate"] + slopes.get("long_run_rate", 0), rel=1e-12
    )


def test_key_rates_are_each_pillars_share_of_rho(api):
    body = request(model("hull_white", curve=CURVE), STOCK, expiry=12)
    answer = api.ok("/greeks", body)
    assert [key["time"] for key in answer["key_rates"]] == CURVE["times"]
    assert sum(key["rho"] for key in answer["key_rates"]) == pytest.approx(
        answer["greeks"]["rho"], rel=1e-12
    )
    for pillar, key in enumerate(answer["key_rates"]):
        bumped = slope(
            lambda h, pillar=pillar: api.price(moved(body, f"model.curve.zero_rates.{pillar}", h)),
            1e-4,
        )
        assert key["rho"] == pytest.approx(bumped, rel=1e-6)


@pytest.mark.parametrize("name", GAUSSIAN)
def test_a_european_hedge_needs_no_cash_under_gaussian_rates(api, name):
    answer = api.ok("/greeks", request(name, {"dividend_yield": 0.02}, expiry=3))
    bond_leg = 100 * api.price(request(name, {"dividend_yield": 0.02}, kind="digital", expiry=3))
    assert answer["hedge"]["cash"] == 0
    assert answer["hedge"]["bonds"] * answer["discount_factor"] == pytest.approx(
        -bond_leg, rel=1e-12
    )


@pytest.mark.parametrize(
    ("name", "stock", "option"),
    [
        ("cir", {}, {}),
        ("ckls", {}, {}),
        ("vasicek", STOCK, {}),
        ("vasicek", {}, {"type": "put", "exercise": "american"}),
    ],
)
def test_the_hedge_follows_the_option_when_the_short_rate_moves(api, name, stock, option):
    body = request(name, stock, **option)
    answer = api.ok("/greeks", body)
    hedge = answer["hedge"]
    up, down = (api.ok("/price", moved(body, "model.initial_rate", h)) for h in (1e-3, -1e-3))
    assert hedge["shares"] * 100 + hedge["bonds"] * answer["discount_factor"] + hedge[
        "cash"
    ] == pytest.approx(answer["price"])
    assert hedge["bonds"] * (up["discount_factor"] - down["discount_factor"]) == pytest.approx(
        up["price"] - down["price"], rel=2e-3
    )


def test_sensitivities_at_the_edge_of_a_range_are_one_sided(api):
    body = request(model("cir", correlation=-1, mean_reversion=0))
    slopes = api.ok("/greeks", body)["sensitivities"]
    for field in ("correlation", "mean_reversion"):
        forward = (api.price(moved(body, f"model.{field}", 1e-4)) - api.price(body)) / 1e-4
        assert slopes[field] == pytest.approx(forward, rel=1e-3)
