import math

import numpy as np
import pytest

from stochrate.pricing.models import MODELS
from tests.support.requests import DIVIDENDS, EXAMPLES, GAUSSIAN, codes, model, request

STOCK = {"spot": 100, "dividends": DIVIDENDS}


def unsolved(body, price):
    field = MODELS[body["model"]["name"]].volatility_field
    return body | {
        "price": price,
        "model": {key: value for key, value in body["model"].items() if key != field},
    }


@pytest.mark.parametrize("name", GAUSSIAN)
def test_a_chain_returns_to_its_volatility_in_the_wings_too(api, name):
    expiries = np.repeat([1 / 365, 0.5, 10], 7)
    scores = np.tile([-25, -8, -1, 0.4, 1, 8, 25], 3)
    strikes = 100 * np.exp(0.2 * np.sqrt(expiries) * scores + 0.04 * expiries)
    options = {
        "type": ["put" if score < 0 else "call" for score in scores],
        "strike": list(strikes),
        "expiry": list(expiries),
    }
    body = {"options": options, "stock": STOCK, "model": model(name)}
    priced = api.ok("/price/chain", body)
    answer = api.ok("/implied-volatility/chain", unsolved(body, priced["price"]))
    assert answer[MODELS[name].volatility_field] == pytest.approx([0.2] * 21, abs=1e-10)
    assert answer["black_scholes_volatility"] == pytest.approx(
        priced["implied_volatility"], abs=1e-10
    )
    assert answer["errors"] == []


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_single_price_in_the_money(api, name):
    body = request(name, STOCK, strike=85, expiry=2)
    answer = api.ok("/implied-volatility", unsolved(body, api.price(body)))
    assert answer["equity_volatility"] == pytest.approx(
        math.hypot(0.2, 0.05 * (name == "jarrow")), abs=1e-10
    )
    assert codes(answer) == []


def test_an_american_price(api):
    body = request("hull_white", type="put", exercise="american")
    priced = api.ok("/price", body)
    answer = api.ok("/implied-volatility", unsolved(body, priced["price"]))
    assert answer["equity_volatility"] == pytest.approx(0.2, abs=1e-5)
    assert answer["black_scholes_volatility"] == pytest.approx(
        priced["implied_volatility"], abs=1e-5
    )


def test_rows_that_imply_nothing_say_why(api):
    intrinsic = 100 - 90 * math.exp(-0.25)
    body = {
        "options": {"type": "call", "strike": [90, 90, 90, 90, 128], "expiry": 5},
        "stock": {"spot": 100},
        "model": model("ho_lee"),
    }
    answer = api.ok("/implied-volatility/chain", unsolved(body, [36, 20, 101, intrinsic, 1]))
    reasons = [(error["row"], error["code"]) for error in answer["errors"]]
    assert reasons == [
        (1, "below_lower_bound"),
        (2, "above_upper_bound"),
        (3, "at_intrinsic_value"),
        (4, "below_rate_volatility"),
    ]
    assert f"{intrinsic:.10g}"[:10] in answer["errors"][0]["message"]
    assert [value is None for value in answer["equity_volatility"]] == [
        False,
        True,
        True,
        True,
        True,
    ]
    assert answer["black_scholes_volatility"][4] > 0


@pytest.mark.parametrize("name", ["ho_lee", "cir"])
def test_single_prices_that_imply_nothing(api, name):
    body = request(model(name, correlation=0.3), expiry=5)
    field, message = api.refusal("/implied-volatility", unsolved(body, 150))
    assert field == "price"
    assert "upper bound, 100" in message
    at_forward = request(body["model"], strike=api.ok("/price", body)["forward"], expiry=5)
    answer = api.ok("/implied-volatility", unsolved(at_forward, 0.3))
    assert (answer["equity_volatility"], codes(answer)) == (None, ["below_rate_volatility"])


@pytest.mark.parametrize(
    "chosen", [model("ho_lee"), model("cir", mean_reversion=0.3, rate_volatility=0.15)]
)
def test_of_two_volatilities_the_larger_is_returned(api, chosen):
    chosen = chosen | {"correlation": -0.8, "equity_volatility": 0.02}
    body = request(chosen, strike=api.ok("/price", request(chosen, expiry=6))["forward"], expiry=6)
    price = api.price(body)
    answer = api.ok("/implied-volatility", unsolved(body, price))
    assert codes(answer) == ["two_volatilities"]
    assert answer["smaller_volatility"] == pytest.approx(0.02, abs=1e-5)
    assert answer["equity_volatility"] > 0.05
    assert api.price(
        body | {"model": chosen | {"equity_volatility": answer["equity_volatility"]}}
    ) == pytest.approx(price, abs=1e-8)


def test_a_price_that_barely_depends_on_volatility_warns(api):
    body = request("black_scholes", strike=28)
    answer = api.ok("/implied-volatility", unsolved(body, api.price(body)))
    assert codes(answer) == ["weakly_determined"]
    assert abs(answer["equity_volatility"] - 0.2) < answer["error_estimate"]


def test_the_unknown_must_be_left_out(api):
    assert (
        api.refusal("/implied-volatility", request("cir") | {"price": 12})[0]
        == "model.equity_volatility"
    )
