"""Double barriers and touches: QuantLib's formulas, the grid and the simulation."""

import math

import numpy as np
import pytest
import QuantLib as ql  # noqa: N813
from scipy.integrate import quad

import stochrate
from tests.support import american, quantlib
from tests.support.barriers import barrier_case
from tests.support.heston import index_model
from tests.support.requests import DIVIDENDS, codes, model, request, with_term_structures

CORRIDOR = {"kind": "double_barrier", "type": "call", "strike": 100, "expiry": 1}
CORRIDOR |= {"lower": 80, "upper": 130, "knock": "out"}
TOUCH = {"kind": "touch", "barrier": 120, "direction": "up", "amount": 10, "expiry": 1}
MONTHLY = {"monitoring_times": [month / 10 for month in range(1, 11)]}
SPOT_DIVIDENDS = {"dividends": DIVIDENDS, "dividend_model": "spot"}


def on(chosen, option, stock=()):
    return request(chosen, stock) | {"option": option}


def corridor_case(index):
    """The strike is between the barriers, as QuantLib's formula needs."""
    body, random = barrier_case(index), np.random.default_rng([17, index])
    deviation = body["model"]["equity_volatility"] * math.sqrt(body["option"]["expiry"])
    lower, upper = 100 * np.exp(np.array([-1, 1]) * deviation * random.uniform(0.3, 2.5, 2))
    terms = {name: body["option"][name] for name in ("type", "expiry", "knock")}
    levels = {"lower": lower, "upper": upper, "strike": random.uniform(lower, upper)}
    return body | {"option": CORRIDOR | terms | levels}


def touch_case(index):
    body = barrier_case(index)
    terms = {name: body["option"][name] for name in ("barrier", "direction", "expiry")}
    return body | {"option": TOUCH | terms | {"pays": ["at_touch", "at_expiry"][index // 2 % 2]}}


def quantlibs_price(body):
    terms, stock, chosen = body["option"], body["stock"], body["model"]
    end, curve = quantlib.TODAY + round(365 * terms["expiry"]), quantlib.flat(chosen["curve"])
    process = quantlib.process(100, chosen["equity_volatility"], curve, stock["dividend_yield"])
    if terms["kind"] == "touch":
        side = quantlib.TYPES["call" if terms["direction"] == "up" else "put"]
        option = ql.VanillaOption(
            ql.CashOrNothingPayoff(side, terms["barrier"], terms["amount"]),
            ql.AmericanExercise(quantlib.TODAY, end, terms["pays"] == "at_expiry"),
        )
        option.setPricingEngine(ql.AnalyticDigitalAmericanEngine(process))
    else:
        option = ql.DoubleBarrierOption(
            getattr(ql.DoubleBarrier, "Knock" + terms["knock"].title()),
            terms["lower"],
            terms["upper"],
            0.0,
            ql.PlainVanillaPayoff(quantlib.TYPES[terms["type"]], terms["strike"]),
            ql.EuropeanExercise(end),
        )
        option.setPricingEngine(ql.AnalyticDoubleBarrierEngine(process, 20))
    return option.NPV()


def by_eigenfunctions(body):
    """A knock-in call: the vanilla, less the payoff over the density of the paths that stay inside."""
    terms, chosen = body["option"], body["model"]
    variance = chosen["equity_volatility"] ** 2 * terms["expiry"]
    drift = (chosen["curve"] - body["stock"]["dividend_yield"]) * terms["expiry"] - variance / 2
    low, high, strike = (math.log(terms[name] / 100) for name in ("lower", "upper", "strike"))
    waves = np.arange(1, 40) * math.pi / (high - low)

    def paid(x):
        inside = np.exp(-variance * waves**2 / 2) * np.sin(-waves * low) @ np.sin(waves * (x - low))
        density = 2 / (high - low) * inside * math.exp(drift * (x - drift / 2) / variance)
        return density * (100 * math.exp(x) - terms["strike"])

    call = {"type": "call", "strike": terms["strike"], "expiry": terms["expiry"]}
    vanilla = stochrate.price(**body | {"option": call})
    return vanilla.price - vanilla.discount_factor * quad(paid, strike, high)[0]


@pytest.mark.parametrize(("option", "price"), [(CORRIDOR, 3.0885827), (TOUCH, 3.71214659)])
def test_known_prices(api, option, price):
    body = on(model("black_scholes", curve=0.04), option, {"dividend_yield": 0.01})
    assert api.price(body) == pytest.approx(price, abs=5e-8)


@pytest.mark.parametrize("case", [corridor_case, touch_case])
def test_the_formulas_are_quantlibs(api, case):
    """In one case a strong drift magnifies the rounding of QuantLib's normal distribution to 2e-9."""
    for index, body in enumerate(map(case, range(48))):
        answer = api.ok("/price", body)
        is_quantlibs_miss = (case, index) == (corridor_case, 8)
        expected = by_eigenfunctions(body) if is_quantlibs_miss else quantlibs_price(body)
        assert answer["price"] == pytest.approx(expected, abs=1e-9)
        assert answer["method"] == "analytic"


@pytest.mark.parametrize("index", range(8))
@pytest.mark.parametrize("case", [corridor_case, touch_case])
def test_the_grid_gives_the_formulas_price_and_greeks(case, index):
    body = case(index)
    exact, found = american.greeks(body), american.greeks(body | {"method": "pde"})
    assert abs(found["price"] - exact["price"]) <= found["error_estimate"] <= 1e-3
    for name, miss in american.greek_misses(found, exact["greeks"], 100).items():
        assert miss.error <= miss.allowed, name


@pytest.mark.parametrize(("kind", "strike"), [("call", 60), ("put", 150), ("call", 140)])
def test_a_strike_outside_the_corridor(kind, strike):
    body = on("black_scholes", CORRIDOR | {"type": kind, "strike": strike})
    grid = stochrate.price(**body, method="pde")
    assert abs(stochrate.price(**body).price - grid.price) <= grid.error_estimate + 1e-12


@pytest.mark.parametrize(
    ("chosen", "option", "stock"),
    [
        (model("hull_white", rate_volatility=0.05, correlation=0.7), CORRIDOR, {}),
        (with_term_structures("hull_white"), CORRIDOR | MONTHLY | {"knock": "in"}, {}),
        ("cir", CORRIDOR | {"type": "put", "knock": "in"}, {}),
        ("cir", CORRIDOR | MONTHLY, {"dividends": DIVIDENDS}),
        ("vasicek", CORRIDOR, {"dividends": DIVIDENDS}),
        ("hull_white", CORRIDOR | MONTHLY | {"type": "put"}, SPOT_DIVIDENDS),
        ("black_scholes", CORRIDOR, SPOT_DIVIDENDS),
        ("g2", CORRIDOR, {}),
        (index_model(), CORRIDOR, {}),
        (index_model(), TOUCH | MONTHLY, {}),
        (model("hull_white", rate_volatility=0.05, correlation=-0.7), TOUCH, {}),
        ("cir", TOUCH | MONTHLY | {"direction": "down", "barrier": 85}, SPOT_DIVIDENDS),
        ("ho_lee", TOUCH | {"pays": "at_expiry"}, {"dividends": DIVIDENDS}),
        ("ckls", TOUCH | MONTHLY | {"pays": "if_untouched"}, {}),
    ],
)
def test_the_grid_and_the_simulation_agree(chosen, option, stock):
    body = on(chosen, option, stock)
    grid = stochrate.price(**body, tolerance=3e-3)
    # Under Heston the bridge's step error would make the interval too wide to tell anything.
    steps = (
        {"steps": 256, "paths": 1 << 17} if (chosen, option) == (index_model(), CORRIDOR) else {}
    )
    simulated = stochrate.simulate(**body, simulation={"seed": 2, "paths": 1 << 16} | steps)
    low, high = simulated.confidence_interval
    assert (grid.method, high - low < 0.15) == ("pde", True)
    assert abs(grid.price - simulated.price) < 0.8 * (high - low) + grid.error_estimate


@pytest.mark.parametrize("name", ["black_scholes", "hull_white"])
def test_touched_or_not_it_pays_a_bond(api, name):
    touched, untouched = (
        api.ok("/price", on(name, TOUCH | {"pays": pays})) for pays in ("at_expiry", "if_untouched")
    )
    assert touched["price"] + untouched["price"] == pytest.approx(10 * touched["discount_factor"])


@pytest.mark.parametrize(
    ("option", "price"),
    [
        (TOUCH, 10),
        (TOUCH | {"pays": "at_expiry"}, 10 * math.exp(-0.05)),
        (TOUCH | {"pays": "if_untouched"}, 0),
        (CORRIDOR, 0),
    ],
)
def test_a_level_that_is_touched_already(api, option, price):
    body = on("hull_white", option, {"spot": 130})
    answer = api.ok("/greeks", body)
    assert (answer["price"], codes(answer)) == (pytest.approx(price), ["barrier_breached"])
    assert stochrate.simulate(**body, simulation={"seed": 1}).price == pytest.approx(
        price, abs=1e-5
    )


@pytest.mark.parametrize("option", [CORRIDOR, TOUCH])
def test_the_bias_adds_up(api, option):
    answer = api.ok("/bias", on(with_term_structures("hull_white"), option))
    assert sum(answer["adjustments"].values()) == pytest.approx(-answer["black_scholes"]["bias"])


@pytest.mark.parametrize(
    ("body", "field", "advice"),
    [
        (on("cir", CORRIDOR | {"lower": 130, "upper": 80}), "option.lower", "below upper"),
        (
            on("cir", TOUCH | {"monitoring_times": [2]}),
            "option.monitoring_times",
            "after the expiry",
        ),
        (on("cir", TOUCH | {"pays": "now"}), "option.pays", "at_touch"),
        (on("wilhelm", CORRIDOR), "option.kind", "/simulate"),
    ],
)
def test_refusals(api, body, field, advice):
    named, message = api.refusal("/price", body)
    assert named == field
    assert advice in message
