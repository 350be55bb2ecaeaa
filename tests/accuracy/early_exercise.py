"""American and Bermudan options, against QuantLib and against an integral equation."""

import math
from functools import partial

import numpy as np
import QuantLib as ql  # noqa: N813

import stochrate
from tests.accuracy import markets
from tests.accuracy.findings import Reference, greeks_of, of_the_greeks, of_the_price
from tests.accuracy.identities import SIGNS
from tests.accuracy.markets import Market
from tests.reference.exercise_premium import COARSE, FINE, ExercisePremium, OneEarlyDate
from tests.support import american, heston, quantlib

INTEGRAL_EQUATION = "an integral equation"
# In deviations of the rate: how far above zero it stays where the integral equation prices a put.
_CLEAR_OF_ZERO = 4


def _from_two_sizes(coarse, fine):
    """Twice their gap, since it need not converge regularly."""
    return Reference(fine, 2 * abs(fine - coarse))


def certain_rates(random):
    body = american.certain_rate_case(int(random.integers(10**9)))
    exact, on_grid = body | {"tolerance": 1e-7}, american.on_the_grid(body)
    quantlibs, boundarys = Reference(american.quantlibs_price(body)), stochrate.price(**exact)
    yield of_the_price("`pde`, American, by the exercise boundary", "QuantLib", body, quantlibs)
    reference = Reference(boundarys.price, boundarys.error_estimate)
    yield of_the_price("`pde`, the same on the grid", "the boundary", on_grid, reference)
    yield from of_the_greeks("the boundary", on_grid, greeks_of(exact))


def _gaussian_market(random, *, stays_positive):
    market = Market.drawn(markets.hull_white, random, longest=10, dividend_models=())
    rates = random.uniform(0.01 if stays_positive else -0.01, 0.1, 2)
    chosen = market.model | {"curve": rates[0]}
    if random.integers(2):
        del chosen["curve"]
        chosen |= {"name": "vasicek", "initial_rate": rates[0], "long_run_rate": rates[1]}
    if stays_positive:
        speed = 2 * chosen["mean_reversion"]
        widest = (
            rates.min() / _CLEAR_OF_ZERO / math.sqrt(-math.expm1(-speed * market.expiry) / speed)
        )
        chosen["rate_volatility"] = min(chosen["rate_volatility"], widest)
    return market._replace(model=chosen)


def _american_case(random, share_beside=0.5):
    """Some are beside their exercise boundary: up to a fifth of a deviation outside it, or just inside."""
    market = _gaussian_market(random, stays_positive=True)
    side = market.pick("put", "put", "put", "call")
    market.stock["dividend_yield"] = random.uniform(0.01, 0.08) * (
        side == "call" or random.integers(2)
    )
    body = market.holding(type=side, strike=100, exercise="american")
    depth = ExercisePremium(body, COARSE).depth_today
    if random.uniform() < share_beside and depth < 3:
        distance = (
            min(market.deviation, 1) * 10 ** random.uniform(-2.2, -0.7) * market.pick(1, 1, 1, -1)
        )
        return american.with_spot(body, 100 * math.exp(SIGNS[side] * (depth - distance)))
    return american.with_spot(body, market.level(deepest=4))


def _by_its_premium(body, sizes):
    return ExercisePremium(body, sizes).prices(np.array([body["stock"]["spot"]]))[0]


def greeks_by_its_premium(body, sizes):
    chosen, option, spot = body["model"], body["option"], body["stock"]["spot"]
    volatility = chosen["equity_volatility"]
    step = 2e-4 * spot * min(volatility * math.sqrt(option["expiry"]), 1)
    down, price, up = ExercisePremium(body, sizes).prices(spot + step * np.array([-1, 0, 1]))
    calmer, wilder = (
        _by_its_premium(body | {"model": chosen | {"equity_volatility": volatility * share}}, sizes)
        for share in (1 - 2e-4, 1 + 2e-4)
    )
    levels = chosen.keys() & {"curve", "initial_rate", "long_run_rate"}
    dearer = body | {"model": chosen | {name: chosen[name] + 1e-8 for name in levels}}
    sooner = body | {"option": option | {"expiry": option["expiry"] * (1 - 1e-6)}}
    return {
        "price": price,
        "delta": (up - down) / (2 * step),
        "gamma": (up - 2 * price + down) / step**2,
        "vega": (wilder - calmer) / (4e-4 * volatility),
        "volga": (wilder - 2 * price + calmer) / (2e-4 * volatility) ** 2,
        "rho": (_by_its_premium(dearer, sizes) - price) / 1e-8,
        "theta": (_by_its_premium(sooner, sizes) - price) / (1e-6 * option["expiry"]),
    }


def _premium_reference(body):
    return _from_two_sizes(*(_by_its_premium(body, sizes) for sizes in (COARSE, FINE)))


def _may_meet_the_yield(body):
    """The boundary has a kink where the rate does, which the integral equation's Greeks do not resolve."""
    chosen = body["model"]
    gap = chosen.get("curve", chosen.get("initial_rate")) - body["stock"]["dividend_yield"]
    return abs(gap) < 2 * chosen["rate_volatility"] * math.sqrt(min(body["option"]["expiry"], 1))


def one_random_rate(random):
    body, method = _american_case(random), "`pde`, American under Hull-White or Vasicek"
    if random.integers(3) or _may_meet_the_yield(body):
        yield of_the_price(method, INTEGRAL_EQUATION, body, _premium_reference(body))
        return
    coarse, fine = (greeks_by_its_premium(body, sizes) for sizes in (COARSE, FINE))
    references = {name: _from_two_sizes(coarse[name], fine[name]) for name in fine}
    yield of_the_price(method, INTEGRAL_EQUATION, body, references.pop("price"))
    yield from of_the_greeks(INTEGRAL_EQUATION, body, references)


def _in_two_factors(chosen, random):
    """With the same mean reversion, they add up to the one."""
    whole, first = chosen["rate_volatility"], chosen["rate_volatility"] * random.uniform(0.3, 1.5)
    with_whole = random.uniform(-0.5, 0.9)
    second = math.sqrt(whole**2 + first**2 - 2 * with_whole * whole * first)
    shares = with_whole, (whole - with_whole * first) / second
    factors = [
        {
            "mean_reversion": chosen["mean_reversion"],
            "rate_volatility": volatility,
            "correlation": chosen["correlation"] * share,
        }
        for volatility, share in zip((first, second), shares, strict=True)
    ]
    kept = {name: chosen[name] for name in ("equity_volatility", "curve")}
    between = (with_whole * whole - first) / second
    return kept | {"name": "g2", "factors": factors, "factor_correlation": between}


def three_axes(random):
    """Models with a further axis, in the cases where they are Hull-White."""
    body = _american_case(random)
    chosen, level = body["model"], body["model"]["equity_volatility"] ** 2
    if "curve" in chosen:
        larger = _in_two_factors(chosen, random)
    else:
        larger = chosen | {"equity_volatility": heston.variance(level, level, 1, 0, 0)}
    method = "`pde`, the same as `g2` or Heston"
    yield of_the_price(
        method, INTEGRAL_EQUATION, body | {"model": larger}, _premium_reference(body)
    )


def one_early_date(random):
    """Here the rate may well be negative."""
    market = _gaussian_market(random, stays_positive=False)
    date, terms = market.dates()[0], {"type": market.pick("call", "put"), "strike": market.level()}
    body = market.holding(exercise="bermudan", exercise_times=[date], **terms)
    reference = _from_two_sizes(*(OneEarlyDate(body).price(100, date, n) for n in (301, 901)))
    yield of_the_price("`pde`, Bermudan under Hull-White or Vasicek", "quadrature", body, reference)


def _day(time):
    return quantlib.TODAY + round(365 * time)


def _early_terms(market):
    dates = market.dates()
    style = market.pick(
        {"exercise": "american"},
        {"exercise": "american"},
        {"exercise": "american", "exercise_from": dates[0]},
        {"exercise": "bermudan", "exercise_times": dates},
    )
    return style | {"type": market.pick("call", "put", "put"), "strike": market.level(deepest=4)}


def _quantlibs(option, engine):
    exercise = {
        "european": lambda: ql.EuropeanExercise(_day(option["expiry"])),
        "american": lambda: ql.AmericanExercise(
            _day(option.get("exercise_from", 0)), _day(option["expiry"])
        ),
        "bermudan": lambda: ql.BermudanExercise(list(map(_day, option["exercise_times"]))),
    }[option["exercise"]]()
    payoff = ql.PlainVanillaPayoff(quantlib.TYPES[option["type"]], option["strike"])
    held = ql.VanillaOption(payoff, exercise)
    held.setPricingEngine(engine)
    return held.NPV()


def dividends_and_pillars(random):
    market = Market.drawn(markets.certain_rates, random, longest=5, dividend_models=())
    paid = market.dates(4)[:-1]
    amounts = random.uniform(0.2, 3, len(paid)).tolist()
    dividends = [
        {"time": time, "amount": amount} for time, amount in zip(paid, amounts, strict=True)
    ]
    market.stock.update(dividends=dividends, dividend_model="spot")
    body, chosen = market.holding(**_early_terms(market)), market.model
    # On an ex-date QuantLib exercises before the drop, and the service after it.
    if set(paid) & {*body["option"].get("exercise_times", ()), body["option"].get("exercise_from")}:
        return
    curve, carry = quantlib.curve_of(chosen["curve"]), market.stock["dividend_yield"]
    engine = partial(
        ql.FdBlackScholesVanillaEngine,
        quantlib.process(100, chosen["equity_volatility"], curve, carry),
        ql.DividendVector(list(map(_day, paid)), amounts),
    )
    prices = (_quantlibs(body["option"], engine(size, size, 2)) for size in (500, 2000))
    method = "`pde`, early exercise with `spot` dividends"
    value, doubt = _from_two_sizes(*prices)
    # After a date, QuantLib exercises up to one step late, which costs the strike's interest.
    doubt += (
        body["option"]["strike"]
        * abs(curve.zeroRate(market.expiry, ql.Continuous).rate())
        * market.expiry
        / 2000
    )
    yield of_the_price(method, "QuantLib's grid", body, Reference(value, doubt))


def under_heston(random):
    """QuantLib's grid misses even a European price where the variance often nears zero.

    That miss is taken off, and counts as its error.
    """
    market = Market.drawn(markets.heston, random, longest=5, dividend_models=())
    terms = _early_terms(market)
    body, plain = (
        market.holding(**terms),
        market.holding(type=terms["type"], strike=terms["strike"]),
    )
    exact, prices = stochrate.price(**plain).price, []
    for sizes in ((40, 100, 30), (100, 250, 75)):
        engine = ql.FdHestonVanillaEngine(quantlib.heston_model(body), *sizes, 2)
        miss = _quantlibs(plain["option"] | {"exercise": "european"}, engine) - exact
        prices.append(_quantlibs(body["option"], engine) - miss)
    value, doubt = _from_two_sizes(*prices)
    reference = Reference(value, doubt + abs(miss))
    yield of_the_price("`pde`, early exercise under Heston", "QuantLib's grid", body, reference)
