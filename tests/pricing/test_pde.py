import numpy as np
import pytest
import QuantLib as ql  # noqa: N813

from stochrate.pricing.engines.pde.option import GridOption
from stochrate.service.pricing import Plan
from stochrate.service.requests import PriceRequest
from stochrate.service.validation import validated
from tests.support import quantlib
from tests.support.requests import (
    DIVIDENDS,
    FELLER_BROKEN,
    WITH_PDE,
    codes,
    model,
    numbers,
    request,
    with_term_structures,
)

PDE = {"method": "pde"}
AMERICAN_PUT = {"type": "put", "exercise": "american"}


def grid_of(body):
    return GridOption(Plan(validated(PriceRequest, body)).problem, {}, 4e8, bumped=False)


def raw_price(body):
    """The grid's own price and its error, before the engine raises it to a known lower bound."""
    option = grid_of(body)
    _, error, level = option.refined()
    fine, coarse = (option.prices(n, option.refinements(1.5))[0] for n in (level, level - 1))
    return (4 * fine - coarse) / 3, error


def test_the_american_put_reference(api):
    answer = api.ok("/price", request("hull_white", **AMERICAN_PUT))
    assert answer["price"] == pytest.approx(6.1337, abs=3e-4)
    assert answer["price"] - answer["early_exercise_premium"] == pytest.approx(5.693146, abs=1e-6)
    assert (answer["method"], answer["warnings"]) == ("pde", [])
    assert 0 < answer["error_estimate"] < 1e-3


def test_negative_rates_make_a_call_worth_exercising_early(api):
    chosen = model("hull_white", curve=0.005, mean_reversion=0.05, correlation=0.2)
    answer = api.ok("/price", request(chosen, strike=90, expiry=5, exercise="american"))
    assert answer["price"] == pytest.approx(24.980, abs=2e-3)
    assert answer["price"] - answer["early_exercise_premium"] == pytest.approx(24.627550, abs=1e-6)


EUROPEAN_CASES = [
    *map(with_term_structures, WITH_PDE),
    *(
        model(name, correlation=rho)
        for name in ("hull_white", "cir", "ckls")
        for rho in (-0.9, 0.9)
    ),
    *(FELLER_BROKEN | {"correlation": rho} for rho in (-0.9, 0.9)),
    model("cir", initial_rate=0, rate_volatility=0.01),
]


@pytest.mark.parametrize("chosen", EUROPEAN_CASES)
def test_european_exercise_is_within_its_error_estimate(api, chosen):
    for option in ({"strike": 115, "expiry": 2}, {"type": "put", "strike": 95, "expiry": 0.5}):
        stock = {"dividend_yield": 0.01, "dividends": DIVIDENDS}
        answer = api.ok("/price", request(chosen, stock, PDE, **option))
        assert (
            abs(answer["price"] - api.price(request(chosen, stock, **option)))
            <= answer["error_estimate"]
            <= 1e-3
        )


@pytest.mark.parametrize("chosen", [model("hull_white", correlation=0.9), FELLER_BROKEN])
def test_the_order_of_convergence_is_two(api, chosen):
    """Of the worst of three strikes, since at any one the errors of the axes can cancel."""
    bodies = [request(chosen, strike=strike, expiry=2) for strike in (80, 100, 130)]
    found = [[grid_of(body | PDE).prices(level)[0] for body in bodies] for level in range(3)]
    errors = abs(np.subtract(found, [api.price(body) for body in bodies])).max(axis=1)
    assert np.log2(errors[:-1] / errors[1:]) == pytest.approx(2, abs=0.2)


def test_a_tolerance_buys_accuracy_or_a_warning(api):
    body = request("black_scholes", **AMERICAN_PUT)
    assert (
        api.ok("/price", body | {"tolerance": 1e-5})["error_estimate"]
        < 1e-5
        < api.ok("/price", body)["error_estimate"]
    )
    assert codes(api.ok("/price", body | {"tolerance": 1e-11})) == ["accuracy_not_reached"]


@pytest.mark.parametrize(
    ("option_type", "strike", "rate", "carry"),
    [
        ("put", 100, 0.05, 0),
        ("put", 120, 0.08, 0.02),
        ("call", 90, 0.02, 0.06),
        ("put", 80, 0.03, 0),
    ],
)
def test_still_rates_match_quantlibs_fixed_point_engine(api, option_type, strike, rate, carry):
    engine = ql.QdFpAmericanEngine(
        quantlib.process(100, 0.2, quantlib.flat(rate), carry),
        ql.QdFpAmericanEngine.highPrecisionScheme(),
    )
    peer = quantlib.vanilla(option_type, strike, 730, engine, american=True).NPV()
    chosen = model("hull_white", rate_volatility=0, curve=rate)
    answer = api.ok(
        "/price",
        request(
            chosen,
            {"dividend_yield": carry},
            type=option_type,
            strike=strike,
            expiry=2,
            exercise="american",
        ),
    )
    assert abs(answer["price"] - peer) <= answer["error_estimate"] + 1e-6
    assert answer["black_scholes"]["price"] == pytest.approx(answer["price"], abs=1e-9)


def quantlib_grid(option_type, strike, rate, carry, days, amounts):
    """Its finite differences, extrapolated in the time step, in which they are of first order."""
    schedule = ql.DividendVector([quantlib.TODAY + day for day in days], amounts)
    process = quantlib.process(100, 0.2, quantlib.flat(rate), carry)
    escrowed = ql.FdBlackScholesVanillaEngine.Escrowed
    coarse, fine = (
        quantlib.vanilla(
            option_type,
            strike,
            365,
            ql.FdBlackScholesVanillaEngine(
                process,
                schedule,
                steps,
                1600,
                2,
                ql.FdmSchemeDesc.Douglas(),
                False,
                -ql.nullDouble(),
                escrowed,
            ),
            american=True,
        ).NPV()
        for steps in (1460, 2920)
    )
    return 2 * fine - coarse


@pytest.mark.parametrize(("option_type", "strike"), [("call", 90), ("put", 105)])
def test_escrowed_dividends_match_quantlib(api, option_type, strike):
    dividends = [{"time": 100 / 365, "amount": 2}, {"time": 330 / 365, "amount": 3}]
    body = request(
        "black_scholes",
        {"dividends": dividends},
        type=option_type,
        strike=strike,
        exercise="american",
    )
    assert api.price(body) == pytest.approx(
        quantlib_grid(option_type, strike, 0.05, 0, [100, 330], [2, 3]), abs=3e-4
    )


def test_exercise_between_two_boundaries_matches_quantlib(api):
    body = request(
        model("black_scholes", curve=-0.02), {"dividend_yield": -0.07}, strike=125, **AMERICAN_PUT
    )
    answer = api.ok("/price", body)
    assert answer["price"] == pytest.approx(
        quantlib_grid("put", 125, -0.02, -0.07, [], []), abs=3e-4
    )
    assert answer["early_exercise_premium"] > 0.1


@pytest.mark.parametrize("option_type", ["call", "put"])
def test_the_price_is_continuous_through_a_rate_of_zero(api, option_type):
    prices = [
        api.price(
            request(model("black_scholes", curve=rate), type=option_type, exercise="american")
        )
        for rate in (-1e-7, 0, 1e-7)
    ]
    assert np.ptp(prices) < 2e-5
    assert prices[1] == pytest.approx(api.price(request(model("black_scholes", curve=0))), abs=1e-5)


def test_more_exercise_rights_are_never_worth_less(api):
    random = np.random.default_rng(4)
    for name in WITH_PDE * 2:
        option = {
            "type": str(random.choice(["call", "put"])),
            "strike": random.uniform(70, 140),
            "expiry": random.uniform(0.1, 3),
        }
        stock = {
            "dividend_yield": random.uniform(0, 0.05),
            "dividends": DIVIDENDS[: random.integers(3)],
        }
        dates = list(random.uniform(0, option["expiry"], 3))
        european = api.price(request(name, stock, **option))
        bermudan, bermudan_error = raw_price(
            request(name, stock, exercise="bermudan", exercise_times=dates, **option)
        )
        american, american_error = raw_price(request(name, stock, exercise="american", **option))
        payoff = (100 - option["strike"]) * (1 if option["type"] == "call" else -1)
        assert european <= bermudan + bermudan_error
        assert bermudan <= american + american_error + bermudan_error
        assert max(european, payoff) <= american + american_error


def test_frequent_bermudan_dates_approach_the_american(api):
    american = api.price(request("hull_white", **AMERICAN_PUT))
    gaps = [
        american
        - api.price(
            request(
                "hull_white",
                type="put",
                exercise="bermudan",
                exercise_times=[i / count for i in range(1, count + 1)],
            )
        )
        for count in (25, 50)
    ]
    assert gaps[0] / gaps[1] == pytest.approx(2, rel=0.05)


@pytest.mark.parametrize("chosen", [model("cir"), FELLER_BROKEN])
def test_under_cir_a_call_is_never_exercised_early(api, chosen):
    american, _ = raw_price(
        request(chosen, extra={"tolerance": 1e-4}, expiry=2, exercise="american")
    )
    assert american == pytest.approx(api.price(request(chosen, expiry=2)), abs=5e-5)


@pytest.mark.parametrize("name", ["hull_white", "cir", "ckls"])
def test_a_call_exercised_before_a_huge_dividend_is_a_short_european(api, name):
    """The stock then holds the dividend, which is worth its amount whatever the rate has done."""
    stock = {"dividends": [{"time": 0.5, "amount": 40}, {"time": 1.5, "amount": 30}]}
    answer = api.ok(
        "/price",
        request(name, stock, strike=50, expiry=2, exercise="bermudan", exercise_times=[0.4]),
    )
    bond = api.ok("/price", request(name, expiry=0.4))["discount_factor"]
    assert answer["price"] == pytest.approx(100 - 50 * bond, abs=1e-4)


@pytest.mark.parametrize("name", ["black_scholes", "jarrow", "hull_white", "vasicek", "cir"])
def test_its_greeks_match_the_formulas_for_european_exercise(api, name):
    body = request(with_term_structures(name), {"dividends": DIVIDENDS[:1]}, type="put", expiry=0.8)
    grid, exact = (numbers(api.ok("/greeks", body | method)) for method in (PDE, {}))
    # The cash is only what the shares and bonds leave of the price, and those are compared.
    del exact["error_estimate"], exact["hedge.cash"]
    for path, value in exact.items():
        if "greek_errors" in path:
            continue
        assert grid[path] == pytest.approx(
            value, rel=2e-3, abs=0.1 if path == "greeks.volga" else 2e-3
        ), path


def test_american_greeks_match_differences_of_quantlibs_prices(api):
    def peer(spot=100, sigma=0.2, rate=0.05, days=365):
        engine = ql.QdFpAmericanEngine(
            quantlib.process(spot, sigma, quantlib.flat(rate)),
            ql.QdFpAmericanEngine.highPrecisionScheme(),
        )
        return quantlib.vanilla("put", 105, days, engine, american=True).NPV()

    def delta(**changes):
        return (peer(100.1, **changes) - peer(99.9, **changes)) / 0.2

    greeks = api.ok("/greeks", request("black_scholes", strike=105, **AMERICAN_PUT))["greeks"]
    assert greeks["delta"] == pytest.approx(delta(), rel=1e-3)
    assert greeks["gamma"] == pytest.approx(
        (peer(100.1) - 2 * peer() + peer(99.9)) / 0.01, rel=2e-3
    )
    assert greeks["vega"] == pytest.approx(
        (peer(sigma=0.201) - peer(sigma=0.199)) / 0.002, rel=2e-3
    )
    assert greeks["rho"] == pytest.approx(
        (peer(rate=0.0501) - peer(rate=0.0499)) / 0.0002, rel=3e-3
    )
    assert greeks["theta"] == pytest.approx((peer(days=364) - peer(days=366)) * 365 / 2, rel=3e-3)
    assert greeks["vanna"] == pytest.approx(
        (delta(sigma=0.201) - delta(sigma=0.199)) / 0.002, rel=1e-2
    )
    assert greeks["volga"] == pytest.approx(
        (peer(sigma=0.202) - 2 * peer() + peer(sigma=0.198)) / 4e-6, rel=5e-2
    )


def test_greeks_are_smooth_across_a_short_puts_exercise_boundary(api):
    spots = np.arange(91, 97, 0.2)
    rows = [
        api.ok("/greeks", request("hull_white", {"spot": spot}, expiry=0.05, **AMERICAN_PUT))[
            "greeks"
        ]
        for spot in spots
    ]
    delta, gamma, vega = (
        np.array([row[name] for row in rows]) for name in ("delta", "gamma", "vega")
    )
    assert (delta[0], gamma[0], vega[0]) == (-1, 0, 0)
    # Gamma is never reported below zero, so it is checked against the change in delta instead.
    assert np.trapezoid(gamma, spots) == pytest.approx(delta[-1] - delta[0], rel=0.02)
    assert np.all((np.diff(delta) >= -1e-12) & (np.diff(delta) <= 0.2 * gamma.max()))
    assert np.diff(vega).min() >= -1e-9
    # Vega has a kink at the boundary itself. Past it, its slope must not jitter.
    held = vega[vega > 0][1:]
    assert abs(np.diff(held, 2)).max() < 0.1 * np.diff(held).mean()


def test_the_implied_volatility_reprices_the_american(api):
    answer = api.ok("/price", request("hull_white", **AMERICAN_PUT))
    flat = model("black_scholes", equity_volatility=answer["implied_volatility"])
    assert api.price(request(flat, **AMERICAN_PUT)) == pytest.approx(answer["price"], abs=1e-4)
    assert (
        api.ok("/price", request("hull_white", {"spot": 60}, **AMERICAN_PUT))["implied_volatility"]
        is None
    )


def test_with_no_volatility_at_all_exercise_is_at_the_best_time(api):
    still = model("black_scholes", equity_volatility=0)
    assert api.price(request(still, strike=110, **AMERICAN_PUT)) == pytest.approx(10, abs=1e-9)
    assert api.price(request(still, exercise="american")) == pytest.approx(
        100 - 100 * np.exp(-0.05), abs=1e-6
    )


def test_a_model_without_a_grid_is_refused(api):
    field, message = api.refusal("/price", request("wilhelm", **AMERICAN_PUT))
    assert field == "option.exercise"
    assert all(other in message for other in WITH_PDE)
