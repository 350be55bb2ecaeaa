"""European prices and Greeks under Heston's variance, against the papers, QuantLib and other methods."""

import math

import numpy as np
import pytest
import QuantLib as ql  # noqa: N813
from scipy.integrate import solve_ivp

from stochrate.pricing.dynamics.capabilities import characteristic_function
from stochrate.pricing.models import MODELS
from tests.reference import heston_volumes
from tests.support import heston, quantlib
from tests.support.heston import ANDERSEN, INDEX, TAKERS, certain_rates, index_model, variance
from tests.support.requests import CURVE, DIVIDENDS, chain, codes, model, numbers, request

LEWIS = certain_rates(variance(0.04, 0.25, 4, 1, -0.5), 0.01)
# Briani, Caramellino and Zanette's parameters, and a slow variance under Ho-Lee rates.
BRIANI = model(
    "hull_white",
    equity_volatility=variance(0.1, 0.1, 2, 0.3, -0.5),
    curve=0.04,
    mean_reversion=1,
    rate_volatility=0.2,
)
LONG = model(
    "ho_lee",
    equity_volatility=variance(0.04, 0.05, 0.5, 0.6, -0.6),
    curve=0.04,
    rate_volatility=0.01,
    correlation=0.4,
)
STEPPED = INDEX | {"long_run_variance": {"times": [0.5, 1.5, 3], "values": [0.02, 0.2, 0.07]}}


@pytest.mark.parametrize(
    ("chosen", "carry", "expiry", "prices", "within"),
    [
        (LEWIS, 0.02, 1, {100: 16.07015492}, 1e-8),
        (
            certain_rates(ANDERSEN, 0),
            0,
            10,
            {70: 35.8497697, 100: 13.08467014, 140: 0.295774436},
            2e-8,
        ),
        # The rest are from a collocation of the undivided equation, with its own error.
        (BRIANI | {"correlation": -0.5}, 0.03, 1, {100: 11.37051187}, 1e-6),
        (BRIANI | {"correlation": 0.5}, 0.03, 1, {100: 14.0599617}, 1e-6),
        (index_model(), 0.015, 0.25, {80: 20.85667593, 100: 5.15703836, 115: 0.359894}, 2e-6),
        (index_model(), 0.015, 5, {70: 39.586856, 100: 23.09196, 150: 6.8435765}, 5e-6),
        (
            index_model(rate_correlation=-0.4),
            0.015,
            5,
            {70: 39.7232335, 100: 23.1875831, 150: 6.629241},
            5e-6,
        ),
        (LONG, 0.02, 20, {60: 45.356167, 150: 25.940802, 300: 11.625245}, 5e-5),
    ],
)
def test_known_prices(api, chosen, carry, expiry, prices, within):
    for strike, price in prices.items():
        answer = api.ok(
            "/price", request(chosen, {"dividend_yield": carry}, strike=strike, expiry=expiry)
        )
        assert answer["price"] == pytest.approx(price, abs=within + answer["error_estimate"])
        is_extreme = chosen.get("rate_volatility", 0) > 0.1
        assert (answer["method"], codes(answer)) == ("fourier", ["implausible_input"] * is_extreme)
        assert answer["error_estimate"] < 1e-5


@pytest.mark.parametrize("days", [1, 30, 365, 3650, 10950])
@pytest.mark.parametrize("xi", [0.05, 0.7, 2])
def test_quantlib_with_certain_rates(days, xi):
    for rho, strike in (
        (-0.9, 100),
        (0.6, 100 + math.sqrt(days)),
        (-0.3, 100 - math.sqrt(days) / 2),
    ):
        chosen = certain_rates(
            INDEX | {"volatility_of_variance": xi, "stock_correlation": rho}, 0.03
        )
        body = request(chosen, {"dividend_yield": 0.01}, strike=strike, expiry=days / 365)
        engine = ql.AnalyticHestonEngine(quantlib.heston_model(body), 1e-13, 10**6)
        answer = heston.priced(body)
        assert (
            abs(answer["price"] - quantlib.price_of(body, engine))
            <= answer["error_estimate"] + 1e-9
            < 2e-6
        )


@pytest.mark.parametrize("expiry", [1, 10])
def test_quantlib_with_random_rates_and_no_correlation(expiry):
    body = request(index_model(correlation=0), type="put", strike=90, expiry=expiry)
    expected = quantlib.price_of(body, quantlib.heston_hull_white_formula(body, 192))
    assert heston.priced(body)["price"] == pytest.approx(expected, abs=1e-6)


def transform(chosen, expiry):
    return characteristic_function(MODELS[chosen["name"]](**chosen).parts(), expiry, 0.0)


@pytest.mark.parametrize("rho", [-1, -0.5, 0.95])
@pytest.mark.parametrize("kappa", [0, 0.3, 20])
def test_the_closed_form_solves_its_equation_on_the_right_branch(rho, kappa):
    fields = STEPPED | {
        "mean_reversion": kappa,
        "volatility_of_variance": 1.5,
        "stock_correlation": rho,
    }
    frequencies = np.array([0, 0.7, 4, 25.0])
    z, state = 0.5 + 1j * frequencies, np.zeros(8, complex)
    for length, level in ((10.5, 0.07), (1, 0.2), (0.5, 0.02)):

        def slopes(_, state, level=level):
            d = state[:4]
            return np.append(
                1.125 * d * d - (kappa - z * rho * 1.5) * d + z * (z - 1) / 2, kappa * level * d
            )

        state = solve_ivp(slopes, (0, length), state, "DOP853", rtol=1e-12, atol=1e-13).y[:, -1]
    found = transform(certain_rates(fields, 0), 12).at(frequencies, 1)
    assert found == pytest.approx(np.exp(0.07 * state[:4] + state[4:]), abs=1e-9)


@pytest.mark.parametrize(
    ("chosen", "expiry", "highest"),
    [
        (index_model(0.5, rate_correlation=-0.5) | {"rate_volatility": 0.03}, 5, 2.5),
        (
            index_model(-0.5, volatility_of_variance=2, mean_reversion=0.3, stock_correlation=0.6),
            4,
            6,
        ),
        (
            index_model(0.4, volatility_of_variance=1.2, long_run_variance=0.03)
            | {"mean_reversion": 0},
            20,
            4,
        ),
    ],
)
def test_the_correlated_transform_against_finite_volumes(chosen, expiry, highest):
    frequencies = np.array([0.3, 2.0])
    expected = [heston_volumes.moment(chosen, expiry, 0.5 + 1j * u, highest) for u in frequencies]
    found = transform(chosen, expiry).at(frequencies, 2)
    uncorrelated = transform(chosen | {"correlation": 0}, expiry).at(frequencies, 2)
    assert found == pytest.approx(expected, abs=2e-6)
    assert abs(found - uncorrelated).min() > 2e-4


def test_the_error_estimate_holds():
    for index in range(40):
        body = heston.european_case(index)
        found = heston.priced(body)
        with heston.far_finer():
            finer = heston.priced(body)
        assert abs(found["price"] - finer["price"]) <= found["error_estimate"] <= 1e-5, index
        assert found["warnings"] == []


@pytest.mark.parametrize("name", TAKERS)
@pytest.mark.parametrize("expiry", [1 / 365, 2, 30])
def test_a_still_variance_gives_the_lognormal_models_answers(api, name, expiry):
    def greeks(volatility):
        chosen = model(name, equity_volatility=volatility)
        chosen |= {"curve": CURVE} if "curve" in chosen else {}
        answer = api.ok(
            "/greeks", request(chosen, {"dividends": DIVIDENDS}, strike=101, expiry=expiry)
        )
        del answer["sensitivities"]["equity_volatility"]
        return answer

    found, expected = greeks(variance(0.04, 0.04, 1.5, 0, -0.5)), greeks(0.2)
    assert abs(found["price"] - expected["price"]) <= found["error_estimate"] < 1e-5
    for part in ("greeks", "sensitivities", "key_rates", "hedge", "black_scholes"):
        assert numbers(found[part]) == pytest.approx(numbers(expected[part]), rel=1e-3, abs=2e-4), (
            part
        )


def test_a_certain_variance_that_moves_equals_fine_steps(api):
    edges = np.linspace(0, 3, 101)
    steps = np.sqrt(0.09 - 0.05 * np.diff(-np.exp(-edges)) / np.diff(edges))
    stepped = {"times": edges[1:].tolist(), "values": steps.tolist()}
    prices = [
        api.price(request(model("hull_white", equity_volatility=volatility), expiry=3))
        for volatility in (stepped, variance(0.04, 0.09, 1, 0, 0))
    ]
    assert prices[0] == pytest.approx(prices[1], abs=3e-5)


def test_two_factors_that_are_one(api):
    factors = [
        {"mean_reversion": 0.03, "rate_volatility": part, "correlation": 0.3}
        for part in (0.007, 0.004)
    ]
    two = model("g2", equity_volatility=STEPPED, curve=0.03, factors=factors, factor_correlation=1)
    one = index_model() | {"equity_volatility": STEPPED}
    assert api.price(request(two, expiry=4)) == pytest.approx(
        api.price(request(one, expiry=4)), abs=1e-7
    )


def test_steps_of_one_level_change_nothing(api):
    level = {"times": [0.3, 1, 2], "values": [0.086] * 3}
    split, whole = (
        api.ok("/price", request(index_model(long_run_variance=given), expiry=3))
        for given in (level, 0.086)
    )
    assert abs(split["price"] - whole["price"]) <= split["error_estimate"] + whole["error_estimate"]


def test_other_payoffs_are_made_of_calls(api):
    chosen = index_model(rate_correlation=-0.3)
    strikes = [80, 99.99, 100, 100.01, 120]
    calls = api.ok("/price/chain", chain(chosen, type="call", strike=strikes, expiry=2))["price"]
    digital = api.price(request(chosen, kind="digital", expiry=2))
    assert digital == pytest.approx((calls[1] - calls[3]) / 0.02, abs=2e-7)
    spread = request(
        chosen, kind="piecewise_linear", expiry=2, spots=[0, 80, 120, 130], payoffs=[0, 0, 40, 40]
    )
    assert api.price(spread) == pytest.approx(calls[0] - calls[4], abs=1e-6)
    put = api.ok("/price", request(chosen, type="put", expiry=2))
    assert calls[2] - put["price"] == pytest.approx(100 - 100 * put["discount_factor"], abs=1e-10)


def moved(chosen, name, amount):
    part, _, field = name.rpartition(".")
    if not part:
        return chosen | {field: chosen[field] + amount}
    return chosen | {part: moved(chosen[part], field, amount)}


@pytest.mark.parametrize("chosen", [index_model(rate_correlation=-0.3), index_model(correlation=0)])
def test_greeks_and_sensitivities_against_differences_of_finer_prices(chosen):
    def price(changed=chosen, spot=100, expiry=2):
        with heston.far_finer():
            return heston.priced(request(changed, {"spot": spot}, strike=110, expiry=expiry))[
                "price"
            ]

    def slope(function, step):
        return (
            8 * (function(step) - function(-step)) - function(2 * step) + function(-2 * step)
        ) / (12 * step)

    def at_volatility(shift):
        roots = {
            name: (INDEX[name] ** 0.5 + shift) ** 2
            for name in ("initial_variance", "long_run_variance")
        }
        return price(chosen | {"equity_volatility": chosen["equity_volatility"] | roots})

    answer = heston.greeks(request(chosen, strike=110, expiry=2))
    sensitivities = numbers(answer["sensitivities"])
    assert len(sensitivities) == 11
    assert sensitivities.pop("expiry") == pytest.approx(-answer["greeks"]["theta"])
    for name, value in sensitivities.items():
        expected = slope(lambda amount, name=name: price(moved(chosen, name, amount)), 1e-3)
        assert value == pytest.approx(expected, rel=1e-4, abs=1e-5), name
    for name, expected in (
        ("delta", slope(lambda amount: price(spot=100 + amount), 0.1)),
        ("vega", slope(at_volatility, 1e-3)),
        ("theta", slope(lambda amount: price(expiry=2 - amount), 1e-2)),
    ):
        assert (
            abs(answer["greeks"][name] - expected)
            <= answer["greek_errors"][name]
            < 1e-3 * abs(expected)
        )
    assert answer["warnings"] == []
