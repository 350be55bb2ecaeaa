"""QuantLib set up for the same contracts. Times are whole days over 365."""

import QuantLib as ql  # noqa: N813

TODAY = ql.Date(15, 1, 2025)
YEAR = ql.Actual365Fixed()
ql.Settings.instance().evaluationDate = TODAY
TYPES = {"call": ql.Option.Call, "put": ql.Option.Put}


def flat(rate):
    return ql.YieldTermStructureHandle(ql.FlatForward(TODAY, rate, YEAR))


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
