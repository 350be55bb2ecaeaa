"""American options beside their boundary. benchmarks/accuracy.py runs thousands of them."""

import numpy as np
import pytest
import QuantLib as ql  # noqa: N813

import stochrate
from stochrate.pricing.engines.deterministic_value import deterministic_value
from tests.accuracy.early_exercise import greeks_by_its_premium
from tests.reference.exercise_premium import FINE
from tests.support import american
from tests.support.requests import CURVE, DIVIDENDS, chain, codes, model, request


def american_option(spot, volatility, rate, carry=0.0, **option):
    chosen = model("black_scholes", equity_volatility=volatility, curve=rate)
    terms = {"type": "put", "exercise": "american"} | option
    return request(chosen, {"spot": spot, "dividend_yield": carry}, **terms)


@pytest.mark.parametrize("form", [dict, american.on_the_grid])
@pytest.mark.parametrize(
    ("body", "price"),
    [
        (american_option(100, 0.46, 0.022, strike=222.6, expiry=10), 137.077611),
        (american_option(57.93, 0.36, 0.046, expiry=3), 42.42421809),
        (american_option(100, 0.001, 0.05, 0.02, expiry=0.5), 0.000613124),
    ],
)
def test_hard_prices_from_quantlib(api, form, body, price):
    answer = api.ok("/price", form(body))
    assert abs(answer["price"] - price) <= answer["error_estimate"] + 1e-6
    assert answer["error_estimate"] <= 1e-3


@pytest.mark.parametrize("form", [dict, american.on_the_grid])
@pytest.mark.parametrize(
    ("body", "name", "value"),
    [
        (american_option(81.5, 0.2, 0.05), "rho", -3.531816739),
        (american_option(78.63, 0.3, 0.051, 0.01, expiry=0.25), "theta", -0.3047567801),
        (american_option(80.8, 0.2, 0.05), "vega", 0.0),
    ],
)
def test_greeks_beside_the_boundary_from_quantlib(api, form, body, name, value):
    answer = api.ok("/greeks", form(body))
    assert answer["greeks"][name] == pytest.approx(value, rel=2e-3)
    assert abs(answer["greeks"][name] - value) <= answer["greek_errors"][name] + 3e-5
    assert answer["warnings"] == []


def test_prices_are_within_their_estimates_of_quantlib():
    for body in map(american.certain_rate_case, range(60)):
        truth = american.quantlibs_price(body)
        for form in (body, american.on_the_grid(body)):
            miss = american.price_miss(form, truth)
            # The grid's estimate does not allow for QuantLib's own error.
            assert miss.error <= miss.estimate + 3e-5 * (form is not body), body


def test_the_grid_and_the_boundary_give_the_same_greeks():
    for body in map(american.certain_rate_case, range(30)):
        exact, spot = american.greeks(body), body["stock"]["spot"]
        found = american.greeks(american.on_the_grid(body))
        for name, miss in american.greek_misses(found, exact["greeks"], spot).items():
            assert miss.error <= min(miss.allowed, miss.estimate + exact["greek_errors"][name]), (
                body
            )


@pytest.mark.parametrize("index", range(1, 9))
def test_random_rates_against_a_finer_grid(index):
    body = american.random_rate_case(index)
    miss = american.price_miss(body, american.finer_price(body))
    assert miss.error <= miss.estimate


@pytest.mark.parametrize("spot", [78.2, 79, 80.5, 83])
def test_random_rate_greeks_across_the_boundary_are_differences_of_prices(spot):
    def price(spot=spot, expiry=1, **changes):
        chosen = model("hull_white", **changes)
        body = request(chosen, {"spot": spot}, type="put", exercise="american", expiry=expiry)
        return american.finer_price(body, 3)

    body = request("hull_white", {"spot": spot}, type="put", exercise="american")
    differences = {
        "delta": (price(spot + 0.05) - price(spot - 0.05)) / 0.1,
        "vega": (price(equity_volatility=0.2005) - price(equity_volatility=0.1995)) / 1e-3,
        "theta": (price(expiry=0.995) - price(expiry=1.005)) / 0.01,
        "rho": (price(curve=0.0502) - price(curve=0.0498)) / 4e-4,
    }
    found = american.greeks(body, list(differences))
    assert found["greeks"] == pytest.approx(differences, rel=5e-3, abs=1e-4 * spot)


@pytest.mark.parametrize("option_type", ["put", "call"])
def test_the_boundarys_greeks_are_differences_of_quantlibs_prices(option_type):
    scheme = ql.QdFpLegendreScheme(40, 25, 30, 100)
    for spot in (75, 100, 135):

        def peer(spot=spot, volatility=0.25, rate=0.05, days=730):
            body = american_option(
                spot, volatility, rate, 0.06, type=option_type, expiry=days / 365
            )
            return american.quantlibs_price(body, scheme)

        differences = {
            "delta": (peer(spot + 0.05) - peer(spot - 0.05)) / 0.1,
            "gamma": (peer(spot + 0.05) - 2 * peer() + peer(spot - 0.05)) / 0.0025,
            "vega": (peer(volatility=0.2501) - peer(volatility=0.2499)) / 2e-4,
            "theta": (peer(days=729) - peer(days=731)) * 365 / 2,
            "rho": (peer(rate=0.05001) - peer(rate=0.04999)) / 2e-5,
        }
        found = american.greeks(american_option(spot, 0.25, 0.05, 0.06, type=option_type, expiry=2))
        assert found["greeks"] == pytest.approx(differences, rel=5e-5)


@pytest.mark.parametrize(
    ("index", "greek", "truth"),
    [
        (37, "gamma", 0.008895438),
        (139, "rho", 1.760385),
        (187, "rho", -2.596722),
        (625, "rho", -9.237303),
    ],
)
def test_a_greek_beside_the_boundary_gets_the_finer_grid_that_it_needs(index, greek, truth):
    """The truths are from the grid at level 5, which takes too long for a test."""
    found = american.greeks(american.random_rate_case(index), [greek])
    assert found["greeks"][greek] == pytest.approx(truth, rel=0.005)
    assert abs(found["greeks"][greek] - truth) <= found["greek_errors"][greek]


def test_a_spot_on_the_boundary_has_no_sure_gamma():
    low, high = 70.0, 90.0
    body = request("hull_white", type="put", exercise="american")
    for _ in range(14):
        middle = (low + high) / 2
        found = american.greeks(american.with_spot(body, middle), ["gamma"])
        low, high = (low, middle) if found["greeks"]["gamma"] > 0.01 else (middle, high)
    assert [notice.code for notice in found["warnings"]] == ["greeks_not_resolved"]
    assert found["greek_errors"]["gamma"] > 0.005


def test_a_chain_of_every_method_equals_its_rows(api):
    """One row has expired, one comes before the dividend and one after it."""
    stock = {"spot": 100, "dividends": DIVIDENDS[:1], "dividend_model": "escrowed"}
    body = chain("black_scholes", expiry=[0, 0.2, 1], strike=105, exercise="american") | {
        "stock": stock
    }
    rows = api.ok("/greeks/chain", body)
    for row, expiry in enumerate(body["options"]["expiry"]):
        alone = request(
            "black_scholes", stock, type="put", strike=105, expiry=expiry, exercise="american"
        )
        answer = api.ok("/greeks", alone)
        assert rows["price"][row] == answer["price"]
        assert rows["implied_volatility"][row] == answer["implied_volatility"]
        for part in ("greeks", "greek_errors"):
            assert {name: column[row] for name, column in rows[part].items()} == answer[part]


def test_a_still_rate_keeps_its_sensitivities(api):
    def body(**changes):
        chosen = model("hull_white", **{"rate_volatility": 0} | changes)
        return request(chosen, extra={"tolerance": 1e-5}, type="put", exercise="american")

    slope = (api.price(body(rate_volatility=2e-4)) - api.price(body())) / 2e-4
    assert api.ok("/greeks", body())["sensitivities"]["rate_volatility"] == pytest.approx(
        slope, rel=0.02
    )


def test_exercise_from_a_later_day(api):
    def price(chosen="black_scholes", **option):
        return api.price(request(chosen, {"spot": 80}, type="put", **option))

    # From QuantLib's finite differences on 4,000 by 4,000, which are of first order in time.
    assert price(exercise="american", exercise_from=0.5) == pytest.approx(18.541004, abs=2e-4)
    assert price(exercise="american", exercise_from=0) == price(exercise="american") == 20
    assert price(exercise="american", exercise_from=1) == pytest.approx(price(), abs=1e-4)
    bermudans = [
        price(
            "hull_white", exercise="bermudan", exercise_times=list(np.linspace(0.5, 1, count + 1))
        )
        for count in (20, 40)
    ]
    limit = 2 * bermudans[1] - bermudans[0]
    assert price("hull_white", exercise="american", exercise_from=0.5) == pytest.approx(
        limit, abs=1e-3
    )


def test_exercise_from_in_a_chain_and_as_a_date(api):
    body = chain(expiry=[0.25, 1], exercise="american", exercise_from="6M")
    assert api.ok("/price/chain", body)["early_exercise_premium"][0] < 1e-4
    dated = request(
        "hull_white", extra={"valuation_date": "2025-01-01"}, type="put", exercise="american"
    )
    by_date, by_years = (
        api.price(dated | {"option": dated["option"] | {"exercise_from": start}})
        for start in ("2025-03-15", 73 / 365)
    )
    assert by_date == by_years


@pytest.mark.parametrize(
    ("path", "body", "field"),
    [
        ("/price", request("hull_white", exercise_from=0.5), "option.exercise_from"),
        (
            "/price",
            request("hull_white", exercise="american", exercise_from=2),
            "option.exercise_from",
        ),
        ("/price/chain", chain(exercise="american", exercise_from=2), "options.exercise_from"),
    ],
)
def test_an_impossible_exercise_from_is_refused(api, path, body, field):
    assert api.refusal(path, body)[0] == field


def without_volatility(body, price):
    rates = {key: value for key, value in body["model"].items() if key != "equity_volatility"}
    return body | {"model": rates, "price": price}


@pytest.mark.parametrize(
    ("option_type", "spot", "volatility"), [("call", 3, 9.030673), ("put", 10, 7.0)]
)
def test_an_implied_volatility_above_the_models_limit(api, option_type, spot, volatility):
    body = american_option(spot, volatility, 0.05, type=option_type, strike=10, expiry=2 / 365)
    quote = without_volatility(body, american.quantlibs_price(body))
    for curve in (0.05, CURVE):
        quote["model"]["curve"] = curve
        answer = api.ok("/implied-volatility", quote)
        assert answer["black_scholes_volatility"] == pytest.approx(
            volatility, abs=1e-4 if curve == 0.05 else 0.01
        )
    quote["stock"] |= {"dividends": [{"time": 0.001, "amount": 1e-6}], "dividend_model": "spot"}
    assert api.ok("/implied-volatility", quote)["black_scholes_volatility"] == pytest.approx(
        volatility, abs=0.01
    )


@pytest.mark.parametrize(
    ("stock", "option"),
    [
        ({"spot": 110}, {"type": "call"}),
        ({"spot": 45, "dividend_yield": 0.1}, {"type": "put", "expiry": 10}),
        ({"spot": 90, "dividend_yield": 0.08}, {"type": "put", "expiry": 30}),
        ({"spot": 120, "dividends": [{"time": 0.5, "amount": 10}]}, {"type": "call"}),
        (
            {"spot": 90, "dividends": [{"time": 0.5, "amount": 10}], "dividend_model": "spot"},
            {"type": "put"},
        ),
        ({"spot": 80}, {"type": "put", "exercise_from": 0.5}),
        ({"spot": 80}, {"type": "put", "exercise": "bermudan", "exercise_times": [0.5]}),
    ],
)
def test_no_volatility_is_implied_where_there_is_none(api, stock, option):
    body = request(
        model("black_scholes", equity_volatility=0), stock, **{"exercise": "american"} | option
    )
    answer = api.ok("/price", body)
    assert answer["price"] > 0
    assert answer["implied_volatility"] is None
    problem = american.problem_of(body)
    floor = deterministic_value(problem.legs, problem.stock, 0.05)
    assert answer["price"] == pytest.approx(floor, abs=answer["error_estimate"] + 1e-9)
    implied = api.ok("/implied-volatility", without_volatility(body, float(floor)))
    assert (implied["equity_volatility"], implied["black_scholes_volatility"]) == (None, None)
    assert "at_intrinsic_value" in codes(implied)


def test_a_chains_implied_volatilities_reprice_it():
    body = chain(strike=[90, 100, 112], expiry=[0.1, 1, 2], exercise="american")
    found = stochrate.price_chain(**body)
    rows = zip(
        body["options"]["strike"], body["options"]["expiry"], found.implied_volatility, strict=True
    )
    peers = [
        american.quantlibs_price(
            american_option(100, volatility, 0.05, strike=strike, expiry=expiry)
        )
        for strike, expiry, volatility in list(rows)[1:]
    ]
    assert found.price[1:] == pytest.approx(peers, abs=3e-5)


@pytest.mark.parametrize("dividend_model", ["escrowed", "spot"])
@pytest.mark.parametrize(
    "option", [{"type": "call", "strike": 82.5}, {"type": "put", "strike": 118}]
)
def test_refinements_leave_the_dividends_on_their_dates(dividend_model, option):
    paid = [{"time": time, "amount": 2.2} for time in (0.002, 0.047, 0.095)]
    stock = {"dividend_yield": 0.03, "dividends": paid, "dividend_model": dividend_model}
    chosen = model("hull_white", equity_volatility=0.4)
    grid = american.grid_option(request(chosen, stock, expiry=0.126, exercise="american", **option))
    plain, *closer = (grid.prices(3, refinements)[0] for refinements in range(3))
    assert closer == pytest.approx([plain, plain], abs=2e-3)


@pytest.mark.parametrize(
    ("chosen", "stock", "option"),
    [
        (
            model("vasicek", equity_volatility=0.1525, correlation=0.944, mean_reversion=0.056)
            | {"rate_volatility": 0.0155, "initial_rate": 0.0392, "long_run_rate": 0.062},
            {"spot": 53.3, "dividend_yield": 0.0695},
            {"type": "put", "expiry": 0.126},
        ),
        (
            model("hull_white", equity_volatility=0.091, correlation=0.877, mean_reversion=0.125)
            | {"rate_volatility": 0.014, "curve": 0.06},
            {"spot": 183.9, "dividend_yield": 0.034},
            {"type": "call", "expiry": 0.22},
        ),
        (
            model("vasicek", equity_volatility=0.377, correlation=0.18, mean_reversion=0.112)
            | {"rate_volatility": 0.003, "initial_rate": 0.097, "long_run_rate": 0.08},
            {"spot": 57.6, "dividend_yield": 0.077},
            {"type": "put", "expiry": 4.5},
        ),
    ],
)
def test_gamma_and_volga_beside_the_boundary_under_random_rates(chosen, stock, option):
    """In the first two, interest and dividends nearly cancel, so the boundary is steep in the rate."""
    body = request(chosen, stock, exercise="american", **option)
    found, exact = american.greeks(body, ["gamma", "volga"]), greeks_by_its_premium(body, FINE)
    assert found["greeks"]["gamma"] == pytest.approx(exact["gamma"], rel=5e-3)
    # Where the time value is only 1e-5, the reference's second difference is good to a tenth.
    assert found["greeks"]["volga"] == pytest.approx(exact["volga"], rel=0.02, abs=0.1)
