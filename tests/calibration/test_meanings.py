"""Files whose digits are easy to read, and whose meaning is not. All figures are made up."""

import io
import zipfile
from datetime import date, timedelta

import pytest

import stochrate
from stochrate.base import limits
from tests.support.histories import business_days, simulated_history
from tests.support.markets import workbook
from tests.support.requests import codes, model

DAYS = [date.fromisoformat(day) for day in business_days(400, "2023-01-02")]
PRICES, RATES = simulated_history(model("vasicek", correlation=-0.8, rate_volatility=0.005), 400)[0]
PRICES, RATES = PRICES.round(2), (100 * RATES).round(3)


def table(header, *columns):
    return (
        header
        + "\n"
        + "".join(",".join(map(str, row)) + "\n" for row in zip(*columns, strict=True))
    )


STOCK, BILLS = table("Date,Close", DAYS, PRICES), table("Date,Rate", DAYS, RATES)


def as_bytes(content):
    return content if isinstance(content, bytes) else content.encode()


def curve(content, **fields):
    return stochrate.calibrate_curve(curve=as_bytes(content), **fields).model_dump(
        exclude_none=True
    )


def history(stock=STOCK, rates=BILLS, **fields):
    return stochrate.calibrate_history(
        stock=as_bytes(stock), rates=as_bytes(rates), **{"model": "vasicek"} | fields
    ).model_dump()


def message(answer, code):
    return next(warning["message"] for warning in answer["warnings"] if warning["code"] == code)


@pytest.mark.parametrize(
    ("content", "kind", "warnings"),
    [
        ("DATE,1-year spot rate,10-year spot rate\n2024-03-15,2.5,3", "zero_rates", []),
        ("Date,SVENY01,SVENY10\n2024-03-15,2.5,3", "zero_rates", []),
        (",spot curve,\nyears:,1,10\n15 Mar 24,2.5,3", "zero_rates", []),
        (",zero curve,\nmonths:,12,120\n15 Mar 24,2.5,3", "zero_rates", []),
        ("Date,DGS1,DGS10,T10Y2Y\n2024-03-15,2.5,3,-0.4", "par_yields", ["column_left_out"]),
        (
            "Series,Yield at 1-year maturity,Yield at 10-year maturity\nUnit:,Percent,Percent\n"
            "Time Period,RIFLGFCY01_N.B,RIFLGFCY10_N.B\n2024-03-15,2.5,3",
            "par_yields",
            [],
        ),
        ("Date,1Y,10Y\n12/31/68,6,6\n1/2/69,6,6\n3/15/24,2.5,3", "par_yields", ["assumed"]),
        ("Swaps on 15 March 2024\nterm,bid,ask\n1YR,2.4,2.6\n10YR,2.9,3.1", "swap_rates", []),
    ],
)
def test_a_curves_headings_say_what_it_is(content, kind, warnings):
    answer = curve(content)
    assert answer["curve"] == {"times": [1, 10], kind: [0.025, 0.03]}
    assert (answer["valuation_date"], codes(answer)) == ("2024-03-15", warnings)
    assert (answer["read"][0]["unit"], answer["read"][0]["last_date"]) == ("percent", "2024-03-15")


def test_quotes_settles_what_the_headings_do_not():
    answer = curve("term,rate\n1YR,4.1\n5YR,3.8", date="2025-03-18", quotes="swap_rates")
    assert (answer["curve"]["swap_rates"], codes(answer)) == ([0.041, 0.038], [])


def test_bank_discounts_become_yields():
    converted = curve("Date,13 WEEKS BANK DISCOUNT\n2026-06-05,3.63")["curve"]["par_yields"]
    assert converted == pytest.approx([365 * 0.0363 / (360 - 91 * 0.0363)])
    both = curve("Date,13 WEEKS BANK DISCOUNT,13 WEEKS COUPON EQUIVALENT\n2026-06-05,3.63,3.71")
    assert both["curve"]["par_yields"] == [0.0371]


@pytest.mark.parametrize(
    ("content", "fields", "words"),
    [
        ("DATE,1-year instantaneous forward rate\n2024-03-15,2.5", {}, "forward rates"),
        ("DATE,1-year spot rate\n2024-03-15,2.5", {"quotes": "par_yields"}, "says zero_rates"),
        ("term,rate\n1 yeer,4.1\n5YR,3.8\n7YR,3.9", {}, "line 2"),
        ("term,rate\n1YR,4.1\n5YR,3.8", {}, "date: is needed"),
    ],
)
def test_what_is_no_curve_is_refused(content, fields, words):
    with pytest.raises(stochrate.InputError, match=words):
        curve(content, **fields)


@pytest.mark.parametrize(
    "changes",
    [
        {
            "rates": table(
                '"",SERIES.A,SERIES.B\nUnit,%,%\nAs of,14.04.2024 16:01,', DAYS, RATES, PRICES
            ),
            "rate_column": "SERIES.A",
        },
        {"stock": table("date,close\n16:00,89.5", DAYS[::-1], PRICES[::-1])},
        {
            "stock": table("Price,Close,Close\nTicker,BBB,AAA\nDate,,", DAYS, RATES, PRICES),
            "stock_column": "AAA",
        },
        {
            "stock": (
                book := workbook(
                    Stock=[["Date", "Close"], *zip(DAYS, PRICES, strict=True)],
                    Bills=[["Date", "Rate"], *zip(DAYS, RATES, strict=True)],
                )
            ),
            "rates": book,
            "sheet": "Stock",
            "rate_sheet": "Bills",
        },
    ],
    ids=["rows of metadata", "a time in the first row", "two tickers", "one workbook"],
)
def test_a_history_in_another_shape_gives_the_same_fit(changes):
    assert history(**changes)["model"] == history()["model"]


@pytest.mark.parametrize("written", ["{:%Y-%m}", "{:%Y.%m}", "{:%b %Y}", "{:%YM%m}"])
def test_months_are_dates(written):
    months = [date(2020 + n // 12, n % 12 + 1, 1) for n in range(40)]
    stock = table("Date,Close", months, PRICES[::10])
    answer = history(stock, table("Date,Rate", map(written.format, months), RATES[::10]))
    assert (answer["observations"], answer["periods_per_year"]) == (40, 12)


@pytest.mark.parametrize("days_early", [4, 5])
def test_weekly_bars_dated_by_their_start_keep_their_correlation(days_early):
    fridays = history(table("Date,Close", DAYS[4::5], PRICES[4::5]))
    starts = [day - timedelta(days_early) for day in DAYS[4::5]]
    answer = history(table("Date,Open,Close", starts, PRICES[::5], PRICES[4::5]))
    assert answer["model"] == fridays["model"]
    assert "bars_dated_by_start" in codes(answer)


def test_a_split_a_placeholder_and_a_rate_per_day_are_warned_of():
    split, zeros = PRICES.copy(), RATES.copy()
    split[20:] /= 1.5
    zeros[-3:] = 0
    assert str(DAYS[20]) in message(history(table("Date,Close", DAYS, split)), "suspect_jump")
    assert str(DAYS[-3]) in message(history(rates=table("Date,Rate", DAYS, zeros)), "suspect_jump")
    daily = history(rates=table("Date,Rate", DAYS, RATES / 252), rate_unit="percent")
    assert "per day" in message(daily, "implausible_input")
    assert not {"suspect_jump", "implausible_input"} & set(codes(history()))


def test_an_overnight_rate_that_only_jitters_is_explained():
    flat = table("Date,Rate", DAYS, [3.9 + 0.002 * (n % 2) + 0.001 * (n % 3) for n in range(400)])
    with pytest.raises(stochrate.InputError, match=r"barely move.*three-month"):
        history(rates=flat, model="hull_white")


def test_a_workbooks_sheet_is_asked_for_and_its_size_limited():
    rows = [["Date", "1 Yr"], [date(2024, 3, 15), 2.5]]
    assert curve(workbook(Empty=[], Yields=rows))["read"][0]["sheet"] == "Yields"
    with pytest.raises(stochrate.InputError, match="'Old', 'New'"):
        curve(workbook(Old=rows, New=rows))
    packed = io.BytesIO(workbook(Yields=rows))
    with zipfile.ZipFile(packed, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/filler.xml", b" " * limits.WORKBOOK_BYTES)
    with pytest.raises(stochrate.LimitError, match="unpacks"):
        curve(packed.getvalue())
