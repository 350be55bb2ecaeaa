"""QuantLib set up for the same contracts. Times are whole days over 365."""

import math

import QuantLib as ql  # noqa: N813

TODAY = ql.Date(15, 1, 2025)
YEAR = ql.Actual365Fixed()
ql.Settings.instance().evaluationDate = TODAY
TYPES = {"call": ql.Option.Call, "put": ql.Option.Put}


def flat(rate):
    return ql.YieldTermStructureHandle(ql.FlatForward(TODAY, rate, YEAR))


def curve_of(given):
    """A flat rate, or zero rates whose discount factors are log-linear. They go on at the last forward."""
    if not isinstance(given, dict):
        return flat(given)
    days = [round(365 * time) for time in given["times"]]
    discounts = [
        math.exp(-rate * day / 365) for rate, day in zip(given["zero_rates"], days, strict=True)
    ]
    curve = ql.DiscountCurve([TODAY + day for day in (0, *days)], [1, *discounts], YEAR)
    curve.enableExtrapolation()
    return ql.YieldTermStructureHandle(curve)


def process(spot, volatility, curve, dividend_yield=0.0):
    surface = ql.BlackConstantVol(TODAY, ql.NullCalendar(), volatility, YEAR)
    return ql.BlackScholesMertonProcess(
        ql.makeQuoteHandle(spot),
        flat(dividend_yield),
        curve,
        ql.BlackVolTermStructureHandle(surface),
    )


def vanilla(option_type, strike, days, engine, american=False):
    end = TODAY + int(days)
    exercise = ql.AmericanExercise(TODAY, end) if american else ql.EuropeanExercise(end)
    option = ql.VanillaOption(ql.PlainVanillaPayoff(TYPES[option_type], float(strike)), exercise)
    option.setPricingEngine(engine)
    return option


def heston_model(body):
    """For a request with a flat curve and no steps."""
    variance, stock = body["model"]["equity_volatility"], body["stock"]
    fields = (
        "initial_variance",
        "mean_reversion",
        "long_run_variance",
        "volatility_of_variance",
        "stock_correlation",
    )
    return ql.HestonModel(
        ql.HestonProcess(
            flat(body["model"]["curve"]),
            flat(stock.get("dividend_yield", 0)),
            ql.makeQuoteHandle(stock["spot"]),
            *(variance[name] for name in fields),
        )
    )


def heston_hull_white_formula(body, order=144):
    """It takes no correlation with the rate."""
    chosen = body["model"]
    rates = ql.HullWhite(flat(chosen["curve"]), chosen["mean_reversion"], chosen["rate_volatility"])
    return ql.AnalyticHestonHullWhiteEngine(heston_model(body), rates, order)


def heston_hull_white_grid(body, sizes, control_variate=True):
    """`sizes` are the time steps, and the nodes of the stock, the variance and the rate."""
    chosen = body["model"]
    rates = ql.HullWhiteProcess(
        flat(chosen["curve"]), chosen["mean_reversion"], chosen["rate_volatility"]
    )
    return ql.FdHestonHullWhiteVanillaEngine(
        heston_model(body), rates, chosen["correlation"], *sizes, 0, control_variate
    )


def price_of(body, engine):
    option = body["option"]
    days, american = round(365 * option["expiry"]), option.get("exercise") == "american"
    return vanilla(option["type"], option["strike"], days, engine, american).NPV()
