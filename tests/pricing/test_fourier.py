import numpy as np
import pytest

from stochrate.pricing.engines.fourier import solution
from tests.reference.cir_affine import affine_call
from tests.support.europeans import calls_and_puts, cir_misses, cir_sweep
from tests.support.in_process import InProcess
from tests.support.requests import codes, model, request


def test_the_bounds_hold_over_the_sweep_without_being_imposed(monkeypatch):
    monkeypatch.setattr(solution, "no_arbitrage_bounds", lambda *_: (-np.inf, np.inf))
    for chosen, expiry in cir_sweep(1, 120):
        _, strike_values, answer = calls_and_puts(InProcess(), chosen, expiry)
        (calls, puts), errors = np.reshape([answer["price"], answer["error_estimate"]], (2, 2, 5))
        # A bound is a difference of two large numbers, and has their rounding.
        errors = errors + 1e-14 * np.maximum(strike_values, 100)
        lowest = np.maximum([100 - strike_values, strike_values - 100], 0)
        assert np.all([calls, puts] >= lowest - errors)
        assert np.all((calls <= 100 + errors[0]) & (puts <= strike_values + errors[1]))
        assert np.all(np.diff(calls) <= errors[0, 1:] + errors[0, :-1])
        assert (max(answer["error_estimate"]) > 1e-6) == ("accuracy_not_reached" in codes(answer))


def test_the_error_estimate_bounds_the_distance_from_the_affine_formula(api):
    """benchmarks/accuracy.py runs ten times as many."""
    for chosen, expiry in cir_sweep(2, 40):
        for error, estimate in cir_misses(api, chosen, expiry):
            assert error <= estimate, (chosen, expiry)


@pytest.mark.parametrize("epsilon", [1e-7, 5e-6, 1e-4])
def test_the_estimate_holds_where_drift_far_outruns_noise(api, epsilon):
    rates = {
        "initial_rate": 0.03,
        "mean_reversion": 1,
        "long_run_rate": 0.08,
        "rate_volatility": epsilon,
    }
    answer = api.ok("/price", request(model("cir", correlation=0, **rates), strike=200, expiry=10))
    assert (
        abs(answer["price"] - affine_call(100, 200, 10, 0.2, *rates.values()))
        <= answer["error_estimate"]
    )


def test_a_sample_with_correlation_agrees_with_simulation(api):
    for chosen, expiry in cir_sweep(3, 12):
        exact = api.ok("/price", request(chosen, expiry=expiry))
        body = request(chosen, strike=exact["forward"], expiry=expiry)
        result = api.simulate(body, paths=8192)
        allowed = 4 * result["standard_error"] + result["discretization_error"] + 1e-6
        assert result["price"] == pytest.approx(api.price(body), abs=allowed), (chosen, expiry)


@pytest.mark.parametrize(("elasticity", "epsilon"), [(0.6, 0.35), (1.0, 0.6), (1.5, 1.5)])
def test_ckls_agrees_with_simulation(api, elasticity, epsilon):
    body = request(
        model("ckls", elasticity=elasticity, rate_volatility=epsilon, correlation=-0.6), expiry=3
    )
    answer = api.ok("/price", body)
    assert answer["price"] == pytest.approx(api.simulate(body, tolerance=2e-3)["price"], abs=4e-3)
    assert answer["error_estimate"] < 1e-6


def test_it_says_so_where_it_cannot_resolve(api):
    fields = {"initial_rate": 0.19, "mean_reversion": 0, "rate_volatility": 0.45, "correlation": 0}
    answer = api.ok(
        "/price", request(model("cir", equity_volatility=0.003, **fields), strike=150, expiry=23)
    )
    assert "accuracy_not_reached" in codes(answer)
    assert (
        abs(answer["price"] - affine_call(100, 150, 23, 0.003, 0.19, 0, 0, 0.45))
        < answer["error_estimate"]
    )


@pytest.mark.parametrize("name", ["merton", "vasicek", "cir", "ckls"])
@pytest.mark.parametrize(
    "edge", [{}, {"mean_reversion": 0}, {"long_run_rate": 0}, {"initial_rate": 0}]
)
def test_the_expansion_is_right_to_first_order(api, name, edge):
    fields = {key: value for key, value in edge.items() if key in model(name)}
    fields["equity_volatility"] = {"times": [0.5, 2], "values": [0.3, 0.2]}
    distances = [
        api.ok(
            "/price",
            request(
                model(name, rate_volatility=epsilon, **fields),
                extra={"method": "expansion"},
                expiry=2,
            ),
        )["error_estimate"]
        for epsilon in (0.004, 0.002)
    ]
    assert distances[0] / distances[1] == pytest.approx(4, rel=0.1)


def test_the_expansion_warns_outside_the_no_arbitrage_bounds(api):
    chosen = model("cir", correlation=-1, rate_volatility=0.5, equity_volatility=0.05)
    answer = api.ok("/price", request(chosen, extra={"method": "expansion"}, strike=122))
    assert answer["price"] < 0
    assert "outside_no_arbitrage_bounds" in codes(answer)
    as_payoff = {"kind": "piecewise_linear", "spots": [100, 122, 123], "payoffs": [0, 0, 1]}
    assert "outside_no_arbitrage_bounds" in codes(
        api.ok("/price", request(chosen, extra={"method": "expansion"}, **as_payoff))
    )
    assert codes(api.ok("/price", request("cir", extra={"method": "expansion"}, **as_payoff))) == []
