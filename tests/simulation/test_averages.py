"""The arithmetic Asian's formula and its small rest, against methods that know neither."""

import math

import pytest
import QuantLib as ql  # noqa: N813

from stochrate.pricing.engines.simulation import design
from tests.support import quantlib
from tests.support.coverage import simulate_here
from tests.support.requests import model, request, with_term_structures

DAYS = [73, 146, 219, 292, 365]
FIXINGS = [day / 365 for day in DAYS]


@pytest.mark.parametrize(
    ("side", "strike", "volatility"),
    [
        ("call", 100, 0.2),
        ("put", 102, 0.2),
        ("call", 150, 0.2),
        ("put", 60, 0.6),
        ("call", 100, 0.01),
    ],
)
def test_against_quantlib(side, strike, volatility):
    peer = ql.DiscreteAveragingAsianOption(
        ql.Average.Arithmetic,
        0.0,
        0,
        [quantlib.TODAY + day for day in DAYS],
        ql.PlainVanillaPayoff(getattr(ql.Option, side.title()), strike),
        ql.EuropeanExercise(quantlib.TODAY + 365),
    )
    process = quantlib.process(100, volatility, quantlib.flat(0.05), 0.02)
    peer.setPricingEngine(ql.ChoiAsianEngine(process, 30))
    chosen = model("black_scholes", equity_volatility=volatility)
    terms = {"kind": "asian", "type": side, "strike": strike, "fixing_times": FIXINGS}
    result = simulate_here(request(chosen, {"dividend_yield": 0.02}, **terms), 1, tolerance=2e-6)
    assert result["price"] == pytest.approx(peer.NPV(), abs=5e-6)


@pytest.mark.parametrize(
    ("chosen", "terms"),
    [
        (model("ho_lee", rate_volatility=0.08, correlation=-0.6), {}),
        (model("hull_white", correlation=1), {"type": "put"}),
        (with_term_structures("hull_white"), {"past_fixings": [90, 95]}),
        (with_term_structures("g2"), {"fixing_times": [0, 0.5, 2], "strike": 130}),
        (with_term_structures("wilhelm"), {"type": "put", "strike": 85}),
    ],
)
def test_against_paths_that_pay_the_plain_payoff(monkeypatch, chosen, terms):
    terms = {"kind": "asian", "fixing_times": [0.5, 1, 1.5, 2], "expiry": 3} | terms
    body = request(chosen, {"dividend_yield": 0.02}, **terms)
    integrated = simulate_here(body, 1, paths=1 << 12, greeks=True)
    monkeypatch.setattr(design, "_MOST_STEPS_TO_INTEGRATE", 0)
    plain = simulate_here(body, 2, paths=1 << 16, greeks=True)
    assert integrated["standard_error"] < plain["standard_error"]
    assert integrated["price"] == pytest.approx(plain["price"], abs=4 * plain["standard_error"])
    for name, value in plain["greeks"].items():
        error = math.hypot(
            *(result["greek_standard_errors"][name] for result in (plain, integrated))
        )
        assert integrated["greeks"][name] == pytest.approx(value, abs=4 * error), name


def test_past_fixings_that_already_beat_the_strike_leave_no_option():
    terms = {"kind": "asian", "fixing_times": [1], "past_fixings": [250]}
    call, put = (
        simulate_here(request("hull_white", type=side, **terms), 1)["price"]
        for side in ("call", "put")
    )
    assert (call, put) == pytest.approx((100 / 2 + (250 / 2 - 100) * math.exp(-0.05), 0), abs=1e-9)
