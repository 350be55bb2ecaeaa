"""`only`, `greek_errors` and `carry_theta`."""

import numpy as np
import pytest

import stochrate
from stochrate.pricing.engines.pde.solver import Solver
from tests.support.requests import (
    DIVIDENDS,
    EXAMPLES,
    chain,
    model,
    numbers,
    request,
    with_term_structures,
)

AMERICAN_PUT = {"type": "put", "exercise": "american"}
BARRIER = {"kind": "barrier", "barrier": 90, "direction": "down", "knock": "out"}
PARTS = ["sensitivities", "key_rates", "hedge"]


@pytest.mark.parametrize(
    "body",
    [
        request(with_term_structures("hull_white"), {"dividends": DIVIDENDS}),
        request("cir"),
        request("cir", extra={"method": "expansion"}),
        request("cir", expiry=0, strike=90),
        request("black_scholes", **AMERICAN_PUT),
        request("black_scholes", **BARRIER),
        request(with_term_structures("hull_white"), **AMERICAN_PUT),
        request("vasicek", **BARRIER),
    ],
)
def test_each_figure_alone_is_what_it_is_among_all(api, body):
    whole = api.ok("/greeks", body)
    for name in [*whole["greeks"], *PARTS]:
        answer = api.ok("/greeks", body | {"only": [name]})
        assert [part for part in PARTS if part in answer] == [name] * (name in PARTS)
        assert (
            list(answer["greeks"])
            == list(answer["black_scholes"]["greeks"])
            == [name] * (name not in PARTS)
        )
        found = {path: value for path, value in numbers(answer).items() if value is not None}
        assert found == pytest.approx({path: numbers(whole)[path] for path in found}, rel=1e-12)


def test_fewer_greeks_take_fewer_solves(monkeypatch):
    solves, line = [], Solver.line
    monkeypatch.setattr(Solver, "line", lambda self: solves.append(1) or line(self))
    counts = []
    for only in (["delta", "gamma"], ["delta", "vega"], None):
        solves.clear()
        stochrate.greeks(**request("hull_white", **AMERICAN_PUT), only=only)
        counts.append(len(solves))
    assert counts[:2] == [3, 6]
    assert counts[2] > 20


def test_only_in_chains_and_batches(api):
    rows = stochrate.greeks_chain(**chain(strike=[90, 100]), only=["Delta"]).to_pandas()
    assert [name for name in rows if "greek" in name] == [
        "black_scholes.greeks.delta",
        "greeks.delta",
    ]
    batch = api.ok("/greeks/batch", {"requests": [request("cir", extra={"only": ["rho"]})]})
    assert list(batch["results"][0]["greek_errors"]) == ["rho"]


@pytest.mark.parametrize(
    ("path", "only", "field"),
    [("/greeks", ["charm"], "only.0"), ("/greeks", [], "only"), ("/price", ["delta"], "only")],
)
def test_a_bad_choice_is_refused(api, path, only, field):
    assert api.refusal(path, request("cir", extra={"only": only}))[0] == field


def test_a_formulas_greeks_have_no_errors(api):
    answer = api.ok("/greeks", request("hull_white"))
    assert answer["greek_errors"] == {}
    assert "greek_errors" not in answer["black_scholes"]


@pytest.mark.parametrize(
    "option", [{}, {"kind": "digital", "strike": 120}, {"type": "put", "expiry": 0.05}]
)
def test_fouriers_errors_hold_where_a_formula_knows_better(api, option):
    """So small a rate volatility leaves the expansion exact to about 1e-10."""
    body = request(model("cir", rate_volatility=1e-5), {"dividends": DIVIDENDS}, **option)
    found, exact = (
        api.ok("/greeks", body),
        api.ok("/greeks", body | {"method": "expansion"})["greeks"],
    )
    for name, value in exact.items():
        assert abs(found["greeks"][name] - value) <= found["greek_errors"][name] + 1e-8, name
        assert found["greek_errors"][name] < 1e-3 * (1 + abs(value))


def a_moment_later(body, elapsed):
    """On the forward curve, which a Hull-White model takes as it is."""
    curve = body["model"]["curve"]
    times = np.array(curve["times"])
    logs = -np.array(curve["zero_rates"]) * times
    factors = np.exp(logs - logs[0] * elapsed / times[0])
    dividends = [item | {"time": item["time"] - elapsed} for item in body["stock"]["dividends"]]
    return body | {
        "option": body["option"] | {"expiry": body["option"]["expiry"] - elapsed},
        "stock": body["stock"] | {"dividends": dividends},
        "model": body["model"]
        | {"curve": {"times": list(times - elapsed), "discount_factors": list(factors)}},
    }


@pytest.mark.parametrize("expiry", [4, 5])
@pytest.mark.parametrize("option", [{"type": "put"}, AMERICAN_PUT, BARRIER])
def test_carry_theta_is_the_decay_along_the_forward_curve(api, option, expiry):
    steep = {"times": [0.5, 2, 5, 10], "zero_rates": [0.01, 0.03, 0.05, 0.055]}
    body = request(
        model("hull_white", curve=steep), {"dividends": DIVIDENDS[1:2]}, expiry=expiry, **option
    )
    greeks = api.ok("/greeks", body | {"only": ["theta", "carry_theta"]})["greeks"]
    today, soon, later = (api.price(a_moment_later(body, elapsed)) for elapsed in (0, 0.05, 0.1))
    assert greeks["carry_theta"] == pytest.approx((4 * soon - 3 * today - later) / 0.1, abs=0.015)
    assert abs(greeks["theta"] - greeks["carry_theta"]) > 0.3


@pytest.mark.parametrize("option", [{}, AMERICAN_PUT, BARRIER])
def test_carry_theta_solves_the_pricing_equation(api, option):
    chosen = model("black_scholes", curve={"times": [0.25, 2], "zero_rates": [0.02, 0.05]})
    answer = api.ok("/greeks", request(chosen, {"dividend_yield": 0.01}, **option))
    greeks = answer["greeks"]
    rest = 0.02 * answer["price"] - (0.02 - 0.01) * 100 * greeks["delta"] - 200 * greeks["gamma"]
    assert greeks["carry_theta"] == pytest.approx(rest, abs=5e-3 if option else 1e-11)


@pytest.mark.parametrize("name", ["vasicek", "cir", "ckls"])
def test_carry_theta_of_a_forward_contract_is_its_interest(api, name):
    """A share less 100 at expiry: the bond grows at the short rate, and the share is held fixed."""
    answer = api.ok(
        "/greeks",
        request(name, kind="piecewise_linear", spots=[0, 200], payoffs=[-100, 100], expiry=3),
    )
    interest = EXAMPLES[name]["initial_rate"] * 100 * answer["discount_factor"]
    assert answer["greeks"]["carry_theta"] == pytest.approx(-interest, rel=1e-6)
