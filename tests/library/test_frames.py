"""Rows that answer a data frame carry its index."""

import pandas as pd
import pytest

import stochrate
from tests.support.requests import model, request

MARKET = {"stock": {"spot": 100}, "model": model("hull_white")}
ALL = pd.DataFrame({"type": "call", "strike": [100, 120, 80, 110, 90], "expiry": 1})
PICKED = ALL[ALL.strike != 110].sort_values("strike")
FRAMES = {
    "sorted and filtered": PICKED,
    "named": PICKED.rename_axis("row"),
    "a column too": PICKED.set_index("strike", drop=False),
    "two levels": PICKED.set_index(["type", "strike"]),
}


def prices_alone(strikes):
    return [stochrate.price(**request("hull_white", strike=strike)).price for strike in strikes]


@pytest.mark.parametrize("frame", FRAMES.values(), ids=FRAMES)
@pytest.mark.parametrize("function", ["price_chain", "greeks_chain"])
def test_a_chain_joins_its_frame(library, frame, function):
    joined = frame.join(getattr(library, function)(options=frame, **MARKET).to_pandas()[["price"]])
    assert list(joined.price) == pytest.approx(prices_alone(PICKED.strike))


@pytest.mark.parametrize("columns", [dict(PICKED), stochrate.Options(**PICKED)])
def test_series_lend_their_index(columns):
    found = stochrate.price_chain(options=columns, **MARKET).to_pandas()
    assert found.index.equals(PICKED.index)


def test_a_book_joins_its_frame_however_it_is_awaited(desk):
    book = {"positions": PICKED.assign(quantity=1), "markets": {"A": MARKET}}
    job = desk.submit_portfolio(**book)
    answers = [stochrate.portfolio(**book), desk.portfolio(**book), desk.wait(job)]
    answers += [desk.get_job(job).result, list(desk.job_events(job))[-1].result]
    for answer in answers:
        joined = PICKED.join(answer.to_pandas()[["price"]])
        assert list(joined.price) == pytest.approx(prices_alone(PICKED.strike))


def test_every_other_answer_by_row_does_so(library):
    quotes = PICKED.assign(price=prices_alone(PICKED.strike))
    rates = {key: value for key, value in MARKET["model"].items() if key != "equity_volatility"}
    swaptions = pd.DataFrame({"expiry": [2, 1], "tenor": 5, "volatility": 0.01}, index=["b", "a"])
    requests = PICKED.strike.map(lambda strike: request("hull_white", strike=strike))
    for answer, rows in (
        (library.implied_volatility_chain(options=quotes, **MARKET | {"model": rates}), quotes),
        (library.calibrate_options(quotes=quotes, free=["equity_volatility"], **MARKET), quotes),
        (library.price_batch(requests=requests), requests),
        (library.greeks_batch(requests=requests), requests),
        (library.term_structure(model=MARKET["model"], times=swaptions.expiry), swaptions),
        (
            library.calibrate_swaptions(model=rates, volatility_type="normal", quotes=swaptions),
            swaptions,
        ),
    ):
        assert answer.to_pandas().index.equals(rows.index)


def test_plain_lists_are_counted_from_zero():
    found = stochrate.price_chain(options=PICKED.to_dict("list"), **MARKET).to_pandas()
    assert list(found.index) == [0, 1, 2, 3]


def test_a_row_of_totals_is_not_taken_for_shares():
    rows = {"id": ["a", "Total"], "type": ["put", None], "strike": [90, None], "expiry": [1, None]}
    markets = {"ACME": {"stock": {"spot": 100}, "model": model("hull_white")}}
    with pytest.raises(stochrate.InputError, match=r"positions\.1\.id: looks like a row of totals"):
        stochrate.portfolio(positions=pd.DataFrame(rows | {"quantity": 3}), markets=markets)
