import math
from datetime import date, timedelta

import numpy as np
import pytest
import QuantLib as ql  # noqa: N813

from stochrate.pricing.market.dates import year_fraction
from tests.support import quantlib
from tests.support.requests import codes, model, request

DAY_COUNTS = {
    "ACT/365F": ql.Actual365Fixed(),
    "ACT/360": ql.Actual360(),
    "ACT/ACT": ql.ActualActual(ql.ActualActual.ISDA),
    "30/360": ql.Thirty360(ql.Thirty360.BondBasis),
}
TENORS, YIELDS = (
    ["6M", "1Y", "2Y", "5Y", "10Y", "30Y"],
    [0.0557, 0.0537, 0.0496, 0.0462, 0.0466, 0.0485],
)


def discounts(api, curve, times, **dated):
    body = {"model": model("black_scholes", curve=curve), "times": times} | dated
    return np.array(api.ok("/term-structure", body)["discount_factors"])


@pytest.mark.parametrize("name", DAY_COUNTS)
def test_day_counts_match_quantlib(name):
    starts = [
        date(2024, 1, 31),
        date(2024, 2, 29),
        date(2023, 2, 28),
        date(2023, 12, 30),
        date(2025, 6, 15),
    ]
    for start in starts:
        for end in (start + timedelta(days) for days in range(0, 800)):
            expected = DAY_COUNTS[name].yearFraction(
                ql.Date.from_date(start), ql.Date.from_date(end)
            )
            assert year_fraction(start, end, name) == pytest.approx(expected, abs=1e-14)


def test_dates_work_wherever_a_time_is_taken(api):
    def body(first, second, third):
        volatility = {"times": [first, third], "values": [0.3, 0.2]}
        curve = {"times": [third, first], "zero_rates": [0.04, 0.03]}
        chosen = model("hull_white", equity_volatility=volatility, curve=curve)
        stock = {"dividends": [{"time": first, "amount": 1}]}
        comparison = {"black_scholes": {"volatility": {"implied_at": second}}}
        return request(
            chosen,
            stock,
            comparison,
            type="put",
            expiry=third,
            exercise="bermudan",
            exercise_times=[second],
        )

    dated = body("2025-04-15", "6M", "2026-01-15") | {
        "valuation_date": "2025-01-15",
        "day_count": "act/360",
    }
    assert api.ok("/price", dated) == api.ok("/price", body(90 / 360, 181 / 360, 365 / 360))


@pytest.mark.parametrize(
    ("compounding", "discount"),
    [
        ("continuous", math.exp(-0.12)),
        ("simple", 1 / 1.12),
        ("annual", 1.06**-2),
        ("semiannual", 1.03**-4),
    ],
)
def test_compounding(api, compounding, discount):
    curve = {"times": ["2Y"], "zero_rates": [0.06], "compounding": compounding}
    assert discounts(api, curve, [1, 2, 4]) == pytest.approx(
        [discount**0.5, discount, discount**2], rel=1e-14
    )


def test_par_yields_reprice_their_bonds(api):
    curve = {"times": ["3M", *TENORS], "par_yields": [0.0561, *YIELDS]}
    assert discounts(api, curve, [0.25])[0] == pytest.approx(1 / (1 + 0.0561 / 4), rel=1e-14)
    for years, coupon in zip([0.5, 1, 2, 5, 10, 30], YIELDS, strict=True):
        paid = discounts(api, curve, list(np.arange(1, 2 * years + 1) / 2))
        assert coupon / 2 * paid.sum() + paid[-1] == pytest.approx(1, abs=1e-14)


def test_a_dated_par_curve_matches_quantlibs_bootstrap(api):
    helpers = []
    for tenor, coupon in zip(TENORS, YIELDS, strict=True):
        schedule = ql.MakeSchedule(
            quantlib.TODAY,
            quantlib.TODAY + ql.Period(tenor),
            ql.Period("6M"),
            calendar=ql.NullCalendar(),
        )
        accrual = ql.ActualActual(ql.ActualActual.ISMA, schedule)
        helpers.append(
            ql.FixedRateBondHelper(ql.makeQuoteHandle(100), 0, 100, schedule, [coupon], accrual)
        )
    peer, times = (
        ql.PiecewiseLogLinearDiscount(quantlib.TODAY, helpers, quantlib.YEAR),
        [0.2, 0.9, 3.3, 8, 25],
    )
    ours = discounts(
        api, {"times": TENORS, "par_yields": YIELDS}, times, valuation_date="2025-01-15"
    )
    assert ours == pytest.approx([peer.discount(time) for time in times], abs=1e-11)


def test_pillars_are_sorted_and_passing_the_last_warns(api):
    ordered, shuffled = (
        {"times": t, "zero_rates": r} for t, r in (([1, 2], [0.03, 0.04]), ([2, 1], [0.04, 0.03]))
    )
    inside = api.ok("/price", request(model("ho_lee", curve=shuffled), expiry=2))
    assert inside == api.ok("/price", request(model("ho_lee", curve=ordered), expiry=2))
    assert codes(inside) == []
    beyond = api.ok("/price", request(model("ho_lee", curve=ordered), expiry=3))
    assert codes(beyond) == ["curve_extrapolated"]
    assert beyond["discount_factor"] == pytest.approx(math.exp(-0.08 - 0.05))
