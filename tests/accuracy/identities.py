"""The grid on contracts that are sums of European ones, which have a formula or a Fourier price."""

from collections import defaultdict

import stochrate
from tests.accuracy import markets
from tests.accuracy.findings import Reference, greeks_of, of_the_greeks, of_the_price
from tests.accuracy.markets import Market

SIGNS = {"call": 1, "put": -1}
SIDES = {"up": 1, "down": -1}
ON_THE_GRID = {"method": "pde"}
AGAINST = "sums of European prices"


def _summed(parts, figures_of):
    """`parts` are pairs of a quantity and a request."""
    totals = defaultdict(lambda: Reference(0.0))
    for quantity, body in parts:
        for name, (value, doubt) in figures_of(body).items():
            total = totals[name]
            totals[name] = Reference(
                total.value + quantity * value, total.doubt + abs(quantity) * doubt
            )
    return totals


def _price_of(body):
    answer = stochrate.price(**body)
    return {"price": Reference(answer.price, answer.error_estimate)}


def price_of_the_sum(parts):
    return _summed(parts, _price_of)["price"]


def _paid_between(market, low, high, shares, cash):
    """shares·S + cash where S ends between two levels, of which None stands for no limit."""
    if low and high and low >= high:
        return []
    terms = [("call", low, 1), ("call", high, -1)] if low else [("put", high, 1)]
    return [
        (sign * amount, market.holding(kind="digital", type=side, strike=level, pays=pays))
        for side, level, sign in terms
        for pays, amount in (("asset", shares), ("cash", cash))
        if level and amount
    ]


def _option_between(market, side, strike, low, high):
    if side == "call":
        return _paid_between(market, max(low or 0, strike), high, 1, -strike)
    return _paid_between(market, low, min(high or strike, strike), -1, strike)


def european(market):
    kind = market.pick({}, {}, {"kind": "digital", "amount": 100})
    body = market.holding(type=market.pick(*SIGNS), strike=market.level(), **kind)
    return body, [(1, body)]


def barrier_seen_at_expiry(market):
    direction, knock, side = market.pick(*SIDES), market.pick("in", "out"), market.pick(*SIGNS)
    barrier, strike = market.level(SIDES[direction]), market.pick(100, market.level())
    terms = {"barrier": barrier, "direction": direction, "knock": knock, "type": side}
    body = market.holding(kind="barrier", strike=strike, monitoring_times=[market.expiry], **terms)
    alive = (barrier, None) if (direction == "up") == (knock == "in") else (None, barrier)
    return body, _option_between(market, side, strike, *alive)


def touch_seen_at_expiry(market):
    direction, amount = market.pick(*SIDES), market.pick(100, 1000)
    barrier = market.level(SIDES[direction])
    terms = {"barrier": barrier, "direction": direction, "amount": amount, "pays": "at_expiry"}
    body = market.holding(kind="touch", monitoring_times=[market.expiry], **terms)
    beyond = (barrier, None) if direction == "up" else (None, barrier)
    return body, _paid_between(market, *beyond, 0, amount)


def corridor_seen_at_expiry(market):
    lower, upper, side = market.level(-1), market.level(1), market.pick(*SIGNS)
    terms = {"lower": lower, "upper": upper, "knock": "out", "type": side, "strike": 100}
    body = market.holding(kind="double_barrier", monitoring_times=[market.expiry], **terms)
    return body, _option_between(market, side, 100, lower, upper)


def knocked_in_on_the_way_to_its_strike(market):
    """It cannot end in the money without having touched, so it is the plain option."""
    side, direction = market.pick(("call", "up"), ("put", "down"))
    levels = sorted(market.level(SIDES[direction]) for _ in range(2))
    barrier, strike = levels[:: SIDES[direction]]
    terms = {"type": side, "strike": strike}
    body = market.holding(kind="barrier", barrier=barrier, direction=direction, knock="in", **terms)
    return body, [(1, market.holding(**terms))]


CONTRACTS = (
    european,
    barrier_seen_at_expiry,
    touch_seen_at_expiry,
    corridor_seen_at_expiry,
    knocked_in_on_the_way_to_its_strike,
)


def _findings(method, against, body, parts, *, with_greeks):
    yield of_the_price(method, against, body | ON_THE_GRID, price_of_the_sum(parts))
    if with_greeks and parts:
        yield from of_the_greeks(against, body | ON_THE_GRID, _summed(parts, greeks_of))


def grid_under(family, name, *, greeks_one_in=4):
    def check(random):
        market = Market.drawn(family, random)
        body, parts = market.pick(*CONTRACTS)(market)
        with_greeks = random.integers(greeks_one_in) == 0
        if not with_greeks and random.integers(8) == 0:
            body = body | {"tolerance": 1e-5}
        return _findings(f"`pde`, {name}", AGAINST, body, parts, with_greeks=with_greeks)

    return check


def mirrored_barrier(random):
    """With no correlation and no drift, a knock-in is worth the option that its barrier mirrors.

    Carr, Ellis and Gupta, "Static Hedging of Exotic Options" (1998).
    """
    market = Market.drawn(markets.heston, random, dividend_models=())
    market.model["equity_volatility"]["stock_correlation"] = 0
    market.stock["dividend_yield"] = market.model["curve"]
    direction, side, mirrored = market.pick(("down", "call", "put"), ("up", "put", "call"))
    barrier = market.level(SIDES[direction])
    strike = market.pick(barrier, 100)
    terms = {"barrier": barrier, "direction": direction, "knock": "in", "type": side}
    body = market.holding(kind="barrier", strike=strike, **terms)
    parts = [(strike / barrier, market.holding(type=mirrored, strike=barrier**2 / strike))]
    method = "`pde`, continuous barriers under Heston"
    return _findings(method, "their mirror images", body, parts, with_greeks=False)


def never_exercised(random):
    """While rates are positive, a call on a stock that pays nothing is best kept."""
    family = (markets.cir, markets.ckls, markets.heston)[random.integers(3)]
    market = Market.drawn(family, random)._replace(stock={"spot": 100})
    terms = {"type": "call", "strike": market.level()}
    body, parts = market.holding(exercise="american", **terms), [(1, market.holding(**terms))]
    method = "`pde`, American calls under CIR, CKLS or Heston"
    return _findings(method, "the European call", body, parts, with_greeks=False)
