"""Contracts that depend on the path, against the simulation."""

from tests.accuracy import markets
from tests.accuracy.findings import Reference, of_the_price
from tests.accuracy.identities import SIDES, SIGNS
from tests.accuracy.intervals import simulated
from tests.accuracy.markets import Market

# So many standard errors are exceeded about once in ten thousand times, with 32 scramblings.
_STANDARD_ERRORS = 4.5
_PATHS = 1 << 16
FAMILIES = (markets.hull_white, markets.cir, markets.g2, markets.heston, markets.heston_hull_white)


def _barrier(market):
    direction = market.pick(*SIDES)
    level = {"barrier": market.level(SIDES[direction], deepest=3), "direction": direction}
    struck = {"type": market.pick(*SIGNS), "strike": 100, "knock": market.pick("in", "out")}
    corridor = {"lower": market.level(-1, deepest=3), "upper": market.level(1, deepest=3)}
    touch = {"amount": 100, "pays": market.pick("at_touch", "at_expiry", "if_untouched")}
    terms = market.pick(
        {"kind": "barrier", "rebate": market.pick(0, 2)} | level | struck,
        {"kind": "barrier"} | level | struck,
        {"kind": "touch"} | level | touch,
        {"kind": "double_barrier"} | corridor | struck,
    )
    return market.holding(**terms, **market.pick({}, {"monitoring_times": market.dates()}))


def _findings(method, body, random):
    if found := simulated(body, random, _PATHS):
        doubt = _STANDARD_ERRORS * found.standard_error + found.discretization_error
        yield of_the_price(method, "`/simulate`", body, Reference(found.price, doubt))


def _market(random, families):
    family = families[random.integers(len(families))]
    return Market.drawn(family, random, longest=5, dividend_models=("escrowed", "spot"))


def barriers(random):
    market = _market(random, FAMILIES)
    name = "Heston" if market.has_smile else "random rates"
    return _findings(f"`pde`, barriers and touches under {name}", _barrier(market), random)


def dropping_stock(random):
    market = _market(random, FAMILIES)
    dividends = [{"time": time, "amount": random.uniform(0.5, 5)} for time in market.dates(4)]
    market.stock.update(dividends=dividends, dividend_model="spot")
    body = market.holding(type=market.pick(*SIGNS), strike=market.level(deepest=4))
    return _findings("`pde`, European with `spot` dividends", body, random)


def forward_starts(random):
    market = Market.drawn(markets.hull_white, random, dividend_models=())
    terms = {"start": market.dates()[0], "relative_strike": min(market.level(deepest=2) / 100, 10)}
    body = market.holding(kind="forward_start", type=market.pick(*SIGNS), **terms)
    return _findings("`analytic`, forward starts", body, random)
