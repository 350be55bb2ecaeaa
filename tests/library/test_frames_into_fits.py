"""A data frame is fitted as its file is, or refused."""

import numpy as np
import pandas as pd
import pytest

import stochrate
from tests.support.processes import ROOT

MATRIX = pd.read_csv(ROOT / "app/web/samples/swaptions.csv")
SOME_ROWS = MATRIX.iloc[[1, 2, 4]]
DAYS = pd.bdate_range("2016-01-04", periods=250)
NOISE = np.random.default_rng(1).normal(size=(2, len(DAYS))).cumsum(axis=1)
PRICES = pd.Series(100 * np.exp(0.01 * NOISE[0]), DAYS, name="close")
PERCENT = pd.Series(0.5 + 0.005 * NOISE[1], DAYS, name="bill").round(4)


def fitted(volatilities):
    return stochrate.calibrate_swaptions(
        volatilities=volatilities,
        volatility_type="normal",
        unit="basis_points",
        model={"name": "hull_white", "curve": 0.04},
    )


def codes(answer):
    return [warning.code for warning in answer.warnings]


def test_row_numbers_are_never_expiries():
    expiry_last = SOME_ROWS[[*MATRIX.columns[1:], "expiry"]]
    assert sorted(set(fitted(expiry_last).expiries)) == [2, 3, 7]
    with pytest.raises(stochrate.InputError, match="may only count its rows"):
        fitted(SOME_ROWS.drop(columns="expiry"))


def test_a_matrix_is_read_by_the_names_of_its_axes():
    named, expected = MATRIX.set_index("expiry").rename_axis(columns="tenor"), fitted(MATRIX)
    for frame in (named, named.T):
        assert fitted(frame).model == pytest.approx(expected.model)
    assert "assumed" in codes(fitted(named.T.to_csv().encode()))


def test_a_series_of_percent_is_not_taken_as_decimals_in_silence():
    def history(rates, **more):
        return stochrate.calibrate_history(model="merton", stock=PRICES, rates=rates, **more)

    expected = history(PERCENT, rate_unit="percent")
    assert "assumed" in codes(history(PERCENT))
    assert "assumed" not in codes(expected)
    assert history(PERCENT.to_frame("rate (%)")).model == pytest.approx(expected.model)
    named = history(PERCENT.to_frame(), rate_column="bill", rate_unit="percent")
    assert named.model == pytest.approx(expected.model)
