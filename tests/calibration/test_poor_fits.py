"""A fit that did not fit says so."""

import math
from datetime import timedelta

import numpy as np
import pytest
from scipy.special import ndtr, ndtri

import stochrate
from stochrate.calibration.effort import CountedFourier
from tests.support.markets import (
    DAY,
    RATE,
    cboe_file,
    chain_lines,
    hull_white_engine,
    swaption_quotes,
)
from tests.support.requests import model

HULL_WHITE = {"name": "hull_white", "curve": RATE}


def warnings_of(answer):
    return {warning.code: warning.message for warning in answer.warnings}


def fit_swaptions(quotes, given=(), **fields):
    choices = {"volatility_type": "normal", "fixed_day_count": "ACT/365F"} | fields
    return stochrate.calibrate_swaptions(model=HULL_WHITE | dict(given), quotes=quotes, **choices)


def strip(expiries, volatilities):
    return [
        {"expiry": int(expiry), "tenor": 5, "volatility": volatility}
        for expiry, volatility in zip(expiries, volatilities, strict=True)
    ]


@pytest.mark.parametrize("seed", range(12))
def test_a_strip_is_matched_or_warned_of(seed):
    random = np.random.default_rng(seed)
    expiries = np.sort(random.choice(np.arange(1, 20), 7, replace=False))
    quotes = strip(expiries, 0.01 * np.exp(random.normal(0, 0.1, 7)))
    answer = fit_swaptions(quotes, {"mean_reversion": 0.03}, bootstrap=True)
    is_matched = abs(answer.residuals).max() < 1e-5
    assert warnings_of(answer).keys() & {"at_bound", "poor_fit"} == (
        set() if is_matched else {"at_bound", "poor_fit"}
    )


def test_a_strip_whose_variance_falls():
    quotes = [
        {"expiry": expiry, "tenor": 10 - expiry, "volatility": volatility}
        for expiry, volatility in ((1, 0.014), (2, 0.008), (3, 0.009), (5, 0.009))
    ]
    found = warnings_of(
        fit_swaptions(quotes, {"curve": 0.03, "mean_reversion": 0.03}, bootstrap=True)
    )
    assert "values.1" in found["at_bound"]
    assert "expiry 2 and tenor 8, by 11.69 basis points" in found["poor_fit"]


def test_the_worst_quote_is_named():
    quotes = swaption_quotes(hull_white_engine(), [(e, t) for e in (1, 3, 10) for t in (2, 5, 10)])
    quotes[4]["volatility"] *= 1.2
    assert "expiry 3 and tenor 5" in warnings_of(fit_swaptions(quotes))["poor_fit"]


@pytest.mark.parametrize(
    ("given", "fields", "kept"),
    [
        ({}, {"bootstrap": True}, "mean_reversion 0.05"),
        ({}, {"free": ["mean_reversion"]}, "rate_volatility 0.01"),
        ({"name": "g2"}, {"free": ["factors.0.rate_volatility"]}, "factor_correlation -0.6"),
        ({"mean_reversion": 0.05}, {"bootstrap": True}, None),
        ({}, {"bootstrap": True, "free": ["rate_volatility", "mean_reversion"]}, None),
        ({"name": "ho_lee"}, {"bootstrap": True}, None),
    ],
)
def test_a_default_that_is_kept_is_named(given, fields, kept):
    found = warnings_of(fit_swaptions(strip([1, 5], [0.01, 0.01]), given, **fields))
    assert kept in found["assumed"] if kept else "assumed" not in found


@pytest.mark.parametrize("fields", [{}, {"bootstrap": True}])
def test_lognormal_quotes_on_a_low_curve_come_back(fields):
    # With a small rate volatility ε and no reversion, a swap rate r is normal with volatility (1 + r)·ε.
    curve, deviations = 0.002, 0.0012 * np.sqrt([1, 5, 10])
    prices = deviations / math.sqrt(math.tau) / curve
    quotes = strip([1, 5, 10], 2 * ndtri((1 + prices) / 2) / np.sqrt([1, 5, 10]))
    answer = fit_swaptions(
        quotes, {"name": "ho_lee", "curve": curve}, volatility_type="lognormal", **fields
    )
    fitted = answer.model["rate_volatility"]
    assert np.ravel(fitted["values"] if fields else fitted) == pytest.approx(0.0012, rel=0.01)


def test_lognormal_quotes_near_their_limit_are_fitted():
    quotes = [
        {"expiry": expiry, "tenor": tenor, "volatility": volatility}
        for expiry, tenor, volatility in ((10, 10, 1.2), (20, 10, 1.1), (1, 5, 1.5))
    ]
    answer = fit_swaptions(quotes, {"curve": 0.002}, volatility_type="lognormal")
    assert answer.model["rate_volatility"] == pytest.approx(0.004, abs=5e-4)
    assert answer.rms_error < 0.03


def test_a_model_that_no_lognormal_volatility_can_match_is_refused():
    given = {"curve": 0.0002, "rate_volatility": 0.05}
    with pytest.raises(stochrate.InputError, match="no value to compare with 1 of the quotes"):
        fit_swaptions(
            strip([10], [1.0]), given, volatility_type="lognormal", free=["mean_reversion"]
        )


def test_options_that_one_volatility_cannot_price():
    quotes = {"type": "call", "strike": 100, "expiry": [1, 2], "price": [15, 12]}
    answer = stochrate.calibrate_options(
        stock={"spot": 100}, model=model("black_scholes"), free=["equity_volatility"], quotes=quotes
    )
    assert "2 of the 2 quotes" in warnings_of(answer)["poor_fit"]


def test_a_chain_that_is_mostly_noise():
    answer = stochrate.calibrate_chain(chain=cboe_file(chain_lines(noise=0.8)).encode())
    assert "volatility points beyond its bid and ask" in warnings_of(answer)["poor_fit"]


def test_a_hopeless_chain_is_given_up(monkeypatch):
    """Its prices are in hundreds, so that only a wild variance comes near them."""
    rows = ["type,expiry,strike,bid,ask"]
    for days in (100, 130, 200, 300, 400):
        for strike in np.linspace(80, 125, 7):
            deviation = 0.5 * math.sqrt(days / 365)
            score = math.log(100 / strike) / deviation + deviation / 2
            call = ndtr(score) - strike / 100 * ndtr(score - deviation)
            for side, price in (("call", call), ("put", call - 1 + strike / 100)):
                rows.append(
                    f"{side},{DAY + timedelta(days)},{strike},{0.99 * price},{1.01 * price}"
                )
    prices, value = [], CountedFourier.value
    monkeypatch.setattr(CountedFourier, "value", lambda *given: prices.append(1) or value(*given))
    answer = stochrate.calibrate_chain(
        chain="\n".join(rows).encode(), spot=100, valuation_date=DAY, exercise="european", curve=0
    )
    assert "not_converged" in warnings_of(answer)
    assert len(prices) < 150
