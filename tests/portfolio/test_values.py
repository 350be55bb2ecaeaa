"""A book against its positions priced one by one, and its scenarios against inputs moved by hand."""

import pytest

import stochrate
from stochrate.books import book as books
from tests.support import heston
from tests.support.books import ASIAN, MARKETS, book, position
from tests.support.requests import CURVE, EXAMPLES, codes, model

GREEKS = ["delta", "gamma", "vega", "theta", "rho"]
ON_THE_CURVE = {"black_scholes": {"rate": "curve"}}
MIXED = [
    position("european", -300, type="call", strike=110, expiry=5),
    position("shares", 120),
    position("american", 50, exercise="american"),
    position("same grid", -20, exercise="american", strike=90),
    position("bermudan", 10, exercise="bermudan", exercise_times=[0.3, 0.6]),
    position("barrier", 7, kind="barrier", barrier=80, direction="down", knock="out"),
    position("digital", 1000, "BOLT", kind="digital", strike=40),
    position("under cir", 25, "BOLT", strike=45),
]


def valued(body):
    return stochrate.portfolio(**body).model_dump(exclude_unset=True)


def refusal(body):
    with pytest.raises(stochrate.InputError) as caught:
        valued(body)
    return caught.value.causes[0]


def test_each_position_is_its_quantity_of_the_single_answer(api):
    answer = api.ok("/portfolio", book(*MIXED))
    for given, found in zip(MIXED, answer["positions"], strict=True):
        market, quantity = MARKETS[given["market"]], given["quantity"]
        single = {"price": 100, "black_scholes": {"bias": 0}, "greeks": {"delta": 1}}
        if "option" in given:
            body = market | ON_THE_CURVE | {"option": given["option"], "only": GREEKS}
            single = api.ok("/greeks", body)
        assert (found["id"], found["price"]) == (
            given["id"],
            pytest.approx(single["price"], abs=1e-10),
        )
        assert found["value"] == quantity * found["price"]
        assert found["bias"] == pytest.approx(quantity * single["black_scholes"]["bias"], abs=1e-8)
        expected = {name: quantity * single["greeks"].get(name, 0) for name in GREEKS}
        assert found["greeks"] == pytest.approx(expected, rel=1e-9)
    totals, acme = answer["totals"], answer["positions"][:6]
    assert totals["value"] == pytest.approx(sum(row["value"] for row in answer["positions"]))
    assert totals["bias"] == pytest.approx(totals["black_scholes_value"] - totals["value"])
    assert totals["greeks"].keys() == {"vega", "theta", "rho"}
    delta = sum(row["greeks"]["delta"] for row in acme)
    assert answer["by_market"]["ACME"]["greeks"]["delta"] == pytest.approx(delta)
    assert answer["largest_biases"][0]["id"] == "european"
    assert codes(answer) == []


def _with_rates(*rates):
    return {"curve": CURVE | {"zero_rates": list(rates)}}


@pytest.mark.parametrize(
    ("name", "scenario", "moved"),
    [
        ("hull_white", {"volatility": 0.1}, {"equity_volatility": 0.3}),
        ("hull_white", {"rates": -0.01}, _with_rates(0.02, 0.025, 0.032, 0.03)),
        ("hull_white", {"rates": [0, 0.01, 0, 0]}, _with_rates(0.03, 0.045, 0.042, 0.04)),
        (
            "hull_white",
            {"rates": {"times": ["6M", 2], "values": [0.01, 0.01]}},
            _with_rates(0.04, 0.045, 0.052, 0.05),
        ),
        ("hull_white", {"rate_volatility": 0.01}, {"rate_volatility": 0.03}),
        ("hull_white", {"correlation": -0.8}, {"correlation": -0.5}),
        ("cir", {"rates": 0.01}, {"initial_rate": 0.12, "long_run_rate": 0.08}),
        ("jarrow", {"correlation": -0.1 / 0.0425**0.5}, {"rate_sensitivity": -0.05}),
    ],
)
def test_a_scenario_is_the_book_with_its_inputs_moved(name, scenario, moved):
    chosen = EXAMPLES[name] | ({"curve": CURVE} if name == "hull_white" else {})

    def in_market(spot, its_model, **fields):
        markets = {"ACME": {"stock": {"spot": spot}, "model": its_model}}
        return valued(book(*MIXED[:4], markets=markets, only=[], **fields))

    today = in_market(100, chosen, scenarios=[scenario | {"spot": -0.15}, {"name": "still"}])
    expected, (found, still) = in_market(85, chosen | moved)["totals"], today["scenarios"]
    assert found["value"] == pytest.approx(expected["value"], abs=1e-6)
    assert found["profit"] == pytest.approx(expected["value"] - today["totals"]["value"], abs=1e-6)
    compared = expected["black_scholes_value"] - today["totals"]["black_scholes_value"]
    assert found["black_scholes_profit"] == pytest.approx(compared, abs=1e-6)
    assert (found["name"], still["name"], still["profit"]) == ("0", "still", 0)


@pytest.mark.parametrize("chosen", [model("hull_white"), heston.index_model(), model("cir")])
def test_grids_shared_between_spots_give_each_spots_own_price(chosen):
    payoff = {"kind": "piecewise_linear", "expiry": 1, "spots": [80, 120], "payoffs": [0, 9]}
    held = [MIXED[0], position("line", 3) | {"option": payoff}]
    held += [MIXED[2], MIXED[5]] * (chosen["name"] == "hull_white" and "process" not in str(chosen))
    stock = {"spot": 100, "dividends": [{"time": 0.4, "amount": 2}]}
    if len(held) > 2:
        stock["dividend_model"] = "spot"

    def at(spot, **fields):
        markets = {"ACME": {"stock": stock | {"spot": spot}, "model": chosen}}
        return valued(book(*held, markets=markets, only=[], **fields))

    moves = (-0.25, -0.17, 0.1)
    found = at(100, scenarios=[{"spot": move} for move in moves])["scenarios"]
    expected = [at(100 + 100 * move)["totals"]["value"] for move in moves]
    assert [scenario["value"] for scenario in found] == pytest.approx(expected, abs=1e-7)


def test_time_passes_for_expiries_dates_and_dividends():
    def at(elapsed, **fields):
        dividends = [{"time": t - elapsed, "amount": 1} for t in (0.1, 0.7) if t > elapsed]
        stock = {"spot": 100, "dividends": dividends, "dividend_model": "escrowed"}
        dates = [time - elapsed for time in (0.2, 0.6) if time > elapsed]
        held = [
            position("expires", 5, strike=105, expiry=max(0.1 - elapsed, 0)),
            position("american", 2, exercise="american", expiry=1 - elapsed),
            position("bermudan", 3, exercise="bermudan", exercise_times=dates, expiry=1 - elapsed),
            position("barrier", 4, **MIXED[5]["option"] | {"expiry": 1 - elapsed}),
        ]
        return valued(book(*held, markets={"ACME": MARKETS["ACME"] | {"stock": stock}}, **fields))

    found = at(0, scenarios=[{"time": "3M"}], only=[])["scenarios"][0]
    assert found["value"] == pytest.approx(at(0.25, only=[])["totals"]["value"], abs=1e-8)


def test_simulated_contracts_share_their_random_numbers_with_the_scenarios():
    effort = {"seed": 7, "paths": 65536}
    scenarios = [{"spot": 1e-4}, {"time": 1e-3}, {"time": 2}]
    held = position("asian", 10) | {"option": ASIAN}
    answer = valued(book(held, simulation=effort, scenarios=scenarios))
    alone = stochrate.simulate(option=ASIAN, simulation=effort, **MARKETS["ACME"], **ON_THE_CURVE)
    (found,), (up, later, over) = answer["positions"], answer["scenarios"]
    assert (found["method"], answer["seed"]) == ("simulation", 7)
    assert found["price"] == pytest.approx(alone.price, abs=1e-12)
    assert up["profit"] / 0.01 == pytest.approx(found["greeks"]["delta"], rel=2e-3)
    assert later["profit"] / 1e-3 == pytest.approx(found["greeks"]["theta"], rel=5e-3)
    assert over["value"] == pytest.approx(0, abs=1e-3)


def test_a_simulated_theta_is_that_of_the_formula():
    one_fixing = position("asian", 1) | {"option": ASIAN | {"fixing_times": [1]}}
    body = book(one_fixing, position("call", 1, type="call"))
    simulated, exact = valued(body | {"simulation": {"seed": 1, "paths": 1 << 19}})["positions"]
    assert simulated["greeks"] == pytest.approx(exact["greeks"], rel=5e-3)


@pytest.mark.parametrize(
    ("bad", "field", "words"),
    [
        (position("x1", 1, strike=-5), "positions.1.option.strike", "positive"),
        (position("x1", 1, "ACNE", strike=5), "positions.1.market", "did you mean ACME?"),
        ({"id": "x1", "market": "ACME"}, "positions.1.quantity", "required"),
        (
            position("x1", 1, "WILHELM", exercise="american"),
            "positions.1.option.exercise",
            "wilhelm",
        ),
        (
            position("x1", 1, "RICH", expiry=3),
            "markets.RICH.stock.dividends",
            "in scenario 'crash'",
        ),
    ],
)
@pytest.mark.parametrize("seconds_a_part", [3, 1e-5])
def test_a_bad_position_refuses_the_book_or_is_skipped(
    monkeypatch, bad, field, words, seconds_a_part
):
    monkeypatch.setattr(books, "_SECONDS_A_PART", seconds_a_part)
    rich = {"spot": 100, "dividends": [{"time": 2, "amount": 70}]}
    markets = MARKETS | {
        "WILHELM": MARKETS["ACME"] | {"model": model("wilhelm")},
        "RICH": MARKETS["ACME"] | {"stock": rich},
    }
    good = [MIXED[0], position("short enough", 2, "RICH", expiry=1)]
    fields = {"markets": markets, "scenarios": [{"spot": 0.1}, {"name": "crash", "spot": -0.5}]}
    found, message = refusal(book(good[0], bad, good[1], **fields))
    assert found == field
    assert words in message
    assert "'x1'" in message
    skipped = valued(book(good[0], bad, good[1], on_error="skip", **fields))
    without = valued(book(*good, **fields))
    assert skipped["positions"][1]["error"]["errors"][0]["field"] == field
    assert codes(skipped) == ["positions_left_out"]
    assert (skipped["totals"], skipped["scenarios"]) == (without["totals"], without["scenarios"])


@pytest.mark.parametrize(
    ("fields", "field", "words"),
    [
        ({"scenarios": [{"spot": -20}]}, "scenarios.0.spot", "-0.2 for -20 %"),
        ({"scenarios": [{}, {"volatility": -0.3}]}, "scenarios.1.volatility", "'ACME'"),
        ({"scenarios": [{"correlation": 0.8}]}, "scenarios.0.correlation", "between -1 and 1"),
        ({"scenarios": [{"rates": [0.01]}]}, "scenarios.0.rates", "4 pillars"),
        ({"scenarios": [{"rates": -0.08}]}, "scenarios.0.rates", "'BOLT'"),
        ({"columns": ["id", "greeks.dleta"]}, "columns.1", "greeks.delta"),
        (
            {"markets": {"A": {"stock": {}, "model": model("cir")}}},
            "markets.A.stock.spot",
            "required",
        ),
    ],
)
def test_what_is_wrong_with_the_rest_is_named(fields, field, words):
    found, message = refusal(book(MIXED[0], MIXED[7], **fields))
    assert found == field
    assert words in message


def test_warnings_name_their_position_once():
    held = [
        position("a", 1, expiry=0),
        position("a", 1, expiry=0, strike=50),
        position("b", 1, expiry=90),
    ]
    warnings = {w["code"]: w["message"] for w in valued(book(*held))["warnings"]}
    assert {"expired", "duplicate_ids", "implausible_input", "greeks_undefined"} <= warnings.keys()
    assert warnings["expired"].startswith("Position 'a'")
    assert warnings["expired"].endswith("1 more like this.")
