"""Dates keep the calendar's order, whatever the time of day and the day count."""

from datetime import date, datetime, timedelta
from typing import get_args

import numpy as np
import pytest

import stochrate
from stochrate.pricing.market.dates import DateConvention, DayCount, year_fraction
from tests.support.requests import model

FLAT = model("black_scholes", equity_volatility=0.15, curve=0.04)


def forward(expiry, ex_date, route=stochrate.price, **dated):
    stock = {"spot": 600, "dividends": [{"time": ex_date, "amount": 18}]}
    option = {"type": "put", "strike": 600, "expiry": expiry}
    return route(option=option, stock=stock, model=FLAT, **dated).forward


@pytest.mark.parametrize("day_count", get_args(DayCount))
@pytest.mark.parametrize("clock", ["", "T08:00", "T16:15", "T23:30"])
@pytest.mark.parametrize("today", ["2025-07-15", "2025-06-30", "2025-07-29"])
def test_a_dividend_counts_from_its_day_on(today, clock, day_count):
    dated = {"valuation_date": today + clock, "day_count": day_count}
    days = ["2025-07-30", "2025-07-31", "2025-08-01", "2025-08-02"]
    for ex_date in days:
        for expiry in (day + close for day in days for close in ("", "T09:30", "T16:00")):
            is_counted = forward(expiry, ex_date, **dated) < 590
            assert is_counted == (ex_date <= expiry), (ex_date, expiry)


def test_an_ex_date_starts_in_the_valuations_zone_and_may_be_a_tenor():
    dated = {"valuation_date": "2025-06-18T16:15-04:00"}
    for ex_date in ("2025-06-20", "2D"):
        assert forward("2025-06-20T09:30-04:00", ex_date, **dated) < 590
        assert forward("2025-06-19T23:00-04:00", ex_date, **dated) > 600


def test_an_ex_date_with_a_time_of_its_own_keeps_it():
    assert forward("2025-06-20T16:00", "2025-06-20T17:00", valuation_date="2025-06-18T16:15") > 600


def test_a_put_that_expires_on_an_ex_date_after_the_close():
    answer = stochrate.price(
        option={"type": "put", "strike": 600, "expiry": "2025-06-20T16:00"},
        stock={"spot": 600, "dividends": [{"time": "2025-06-20", "amount": 1.8}]},
        model=FLAT,
        valuation_date="2025-06-18T16:15",
    )
    # Black's formula on the spot less the dividend.
    assert answer.price == pytest.approx(3.56428, abs=1e-4)


@pytest.mark.parametrize("day_count", get_args(DayCount))
@pytest.mark.parametrize("start", ["2024-01-15T10:00", "2024-01-30T16:00", "2024-01-31T00:00"])
def test_a_later_moment_is_a_later_time(start, day_count):
    now = datetime.fromisoformat(start)
    convention = DateConvention.at(now, day_count)
    times = [convention.years_to(now + timedelta(hours=5 * step)) for step in range(2200)]
    assert np.diff(times).min() > 0
    for day in (date(2024, 3, 31), date(2024, 4, 1)):
        counted = year_fraction(now.date(), day, day_count)
        assert convention.years_to(day) == pytest.approx(counted, abs=3e-12)


@pytest.mark.parametrize("route", [stochrate.price, stochrate.simulate])
def test_a_barrier_that_is_checked_on_the_31st_does_not_see_the_next_days_drop(route):
    def price(ex_date):
        option = {"kind": "touch", "barrier": 90, "direction": "down", "expiry": "2025-08-15"}
        return route(
            option=option | {"pays": "at_expiry", "monitoring_times": ["2025-07-31"]},
            stock={"spot": 100, "dividend_model": "spot"}
            | {"dividends": [{"time": ex_date, "amount": 25}]},
            model=FLAT,
            valuation_date="2025-07-15",
            day_count="30/360",
        ).price

    assert price("2025-08-01") < 0.01 < 0.98 < price("2025-07-31")


def test_the_day_that_is_not_counted_leaves_no_time():
    answer = stochrate.price(
        option={"type": "call", "strike": 90, "expiry": "2025-07-31"},
        stock={"spot": 100},
        model=FLAT,
        valuation_date="2025-07-30",
        day_count="30/360",
    )
    assert answer.price == pytest.approx(10)
    assert [warning.code for warning in answer.warnings] == ["expired"]


def test_a_scenario_that_reaches_an_ex_dates_morning_has_lost_the_dividend():
    stock = {"spot": 100, "dividends": [{"time": "2025-06-20", "amount": 2}]}
    book = stochrate.portfolio(
        markets={"ACME": {"stock": stock, "model": FLAT | {"equity_volatility": 0.2}}},
        positions=[
            {"quantity": 1, "option": {"type": "call", "strike": 100, "expiry": "2025-09-19T16:00"}}
        ],
        scenarios=[{"time": "2025-06-20T10:00"}],
        valuation_date="2025-06-18T16:00",
    )
    # Black and Scholes's price for 91.25 days.
    assert book.scenarios[0].value == pytest.approx(4.4852364, abs=1e-6)


def test_under_30_360_a_dividend_on_the_day_after_expiry_does_not_count():
    answer = stochrate.price(
        option={"type": "call", "strike": 100, "expiry": "2025-07-31"},
        stock={"spot": 100, "dividends": [{"time": "2025-08-01", "amount": 3}]},
        model=FLAT | {"equity_volatility": 0.2},
        valuation_date="2025-07-15",
        day_count="30/360",
    )
    assert answer.price == pytest.approx(1.7707732, abs=1e-6)
