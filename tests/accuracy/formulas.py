"""Formulas and Fourier prices, against QuantLib and against integrals that share no code with them."""

import math

import QuantLib as ql  # noqa: N813

from tests.accuracy import markets
from tests.accuracy.findings import Finding, Reference, greeks_of, of_the_greeks, of_the_price
from tests.accuracy.identities import SIGNS
from tests.accuracy.markets import Market
from tests.reference.heston_lewis import correlated_calls, uncorrelated_call
from tests.support import barriers, europeans, quantlib
from tests.support.in_process import InProcess

# The terms of QuantLib's series are high powers of the barriers' ratio.
_SERIES_ROUNDING = 1e-9


def _index(random):
    return int(random.integers(10**9))


def hull_white(random):
    body, quantlibs = europeans.hull_white_case(_index(random))
    yield of_the_price(
        "`analytic`, Hull-White on random curves", "QuantLib", body, Reference(quantlibs)
    )


def cir(random):
    ((chosen, expiry),) = europeans.cir_sweep(_index(random), 1)
    body = {"model": chosen, "option": {"expiry": expiry}}
    for gap, stated in europeans.cir_misses(InProcess(), chosen, expiry):
        yield Finding("`fourier`, CIR", "the affine formula", gap, stated, 0.0, body)


def _call_on_a_flat_curve(market):
    """With the terms that Lewis's integral takes."""
    rate, strike = market.random.uniform(-0.01, 0.08), market.level()
    market.model["curve"] = rate
    prepaid = 100 * math.exp(-market.stock["dividend_yield"] * market.expiry)
    terms = market.model, market.expiry, prepaid, strike * math.exp(-rate * market.expiry)
    return market.holding(type="call", strike=strike), terms


def heston(random):
    market = Market.drawn(markets.heston_hull_white, random, longest=30, dividend_models=())
    market.model["correlation"] = market.model["equity_volatility"]["rate_correlation"] = 0
    body, terms = _call_on_a_flat_curve(market)
    reference = Reference(uncorrelated_call(*terms), 1e-11)
    yield of_the_price("`fourier`, Heston and Hull-White", "Lewis's integral", body, reference)


def heston_with_correlated_rates(random):
    market = Market.drawn(markets.heston_hull_white, random, dividend_models=())
    body, terms = _call_on_a_flat_curve(market)
    process = market.model["equity_volatility"]
    spread = process["volatility_of_variance"] * math.sqrt(
        min(market.expiry, 2 / process["mean_reversion"])
    )
    highest = math.sqrt(max(process["initial_variance"], process["long_run_variance"])) + 3 * spread
    rough, fine = correlated_calls(*terms, highest)
    method = "`fourier`, the same with correlated rates"
    yield of_the_price(method, "finite volumes", body, Reference(fine, abs(fine - rough)))


def single_barriers(random):
    body = barriers.barrier_case(_index(random))
    quantlibs, on_grid = Reference(barriers.quantlibs_price(body)), body | {"method": "pde"}
    yield of_the_price("`analytic`, barriers", "QuantLib", body, quantlibs)
    yield of_the_price("`pde`, the same barriers", "QuantLib", on_grid, quantlibs)
    yield from of_the_greeks("the formula", on_grid, greeks_of(body))


def double_barriers(random):
    market = Market.drawn(markets.certain_rates, random, dividend_models=())
    rate, side = random.uniform(0, 0.08), market.pick(*SIGNS)
    lower, upper = market.level(-1), market.level(1)
    market.model["curve"] = rate
    body = market.holding(
        kind="double_barrier", type=side, strike=100, lower=lower, upper=upper, knock="out"
    )
    option = ql.DoubleBarrierOption(
        ql.DoubleBarrier.KnockOut,
        lower,
        upper,
        0,
        ql.PlainVanillaPayoff(quantlib.TYPES[side], 100),
        ql.EuropeanExercise(quantlib.TODAY + round(365 * market.expiry)),
    )
    volatility, carry = market.model["equity_volatility"], market.stock["dividend_yield"]
    process = quantlib.process(100, volatility, quantlib.flat(rate), carry)
    option.setPricingEngine(ql.AnalyticDoubleBarrierEngine(process, 50))
    # Its series overflows where the drift is large beside the variance.
    if math.isfinite(option.NPV()) and abs(rate - carry) < 2 * volatility**2:
        for method, name in (("analytic", "double barriers"), ("pde", "the same double barriers")):
            asked = body | {"method": method}
            yield of_the_price(
                f"`{method}`, {name}", "QuantLib", asked, Reference(option.NPV(), _SERIES_ROUNDING)
            )
