"""Answers at a prompt and in a notebook."""

import copy
import inspect
import json
import pickle
import pydoc

import pandas as pd
import pytest
import yaml
from matplotlib.figure import Figure

import stochrate
from tests.support.jobs import TINY
from tests.support.processes import ROOT
from tests.support.requests import model, request

DAY = "2025-01-15"
MARKET = {"stock": {"spot": 100}, "model": model("hull_white")}
CHAIN = ROOT / "app/web/samples/chain.csv"


@pytest.fixture(scope="module")
def fit():
    return stochrate.calibrate_chain(chain=pd.read_csv(CHAIN), valuation_date=DAY)


def test_help_has_every_keyword_and_unit():
    assert {"valuation_date", "method", "tolerance"} <= set(
        inspect.signature(stochrate.price).parameters
    )
    assert "a decimal a year" in pydoc.render_doc(stochrate.HullWhite)


def test_a_frame_is_fitted_as_its_file_is(fit):
    assert fit.model == stochrate.calibrate_chain(chain=CHAIN, valuation_date=DAY).model


def test_a_fit_is_both_typed_and_a_dictionary(fit):
    variance = fit.model.equity_volatility.initial_variance
    assert variance == fit.model["equity_volatility"]["initial_variance"]
    assert json.loads(json.dumps(fit.stock))["spot"] == fit.stock.spot
    assert pickle.loads(pickle.dumps(fit)) == fit
    for dump in (yaml.dump, yaml.safe_dump):
        assert yaml.safe_load(dump(fit.model)) == fit.model
    moved = copy.deepcopy(fit.stock)
    moved.spot = 1.0
    assert moved["spot"] == 1.0 != fit.stock.spot
    with pytest.raises(AttributeError, match="the fields are"):
        _ = fit.model.kappa


def test_a_long_answer_prints_short(fit):
    assert len(repr(fit)) < 3_000
    assert f"<{len(fit.quotes):,} items>" in repr(fit)


def test_tables_show_figures_and_keep_text_as_text(fit):
    price = stochrate.price(**request("hull_white"))
    assert f"<th>price</th><td>{price.price:.8g}</td>" in price._repr_html_()
    assert "<th>price</th>" in stochrate.simulate(**TINY)._repr_html_()
    assert "model_volatility" in fit._repr_html_()
    positions = [{"id": "<script>", "quantity": 1}] * 2
    page = stochrate.portfolio(positions=positions, markets={"<script>": MARKET})._repr_html_()
    assert "duplicate_ids" in page
    assert "<script>" not in page


def test_a_fit_draws_a_line_for_each_expiry(fit):
    lines = fit.plot(Figure().subplots()).lines
    assert [line.get_label() for line in lines] == sorted({quote.expiry for quote in fit.quotes})
    assert lines[0].get_ydata()[0] == fit.quotes[0].model_volatility


def test_a_surface_draws_its_bias():
    surface = stochrate.bias_surface(
        **request("hull_white"),
        x={"field": "model.correlation", "values": [-0.5, 0.5]},
        y={"field": "option.expiry", "values": [1, 2, 3]},
    )
    assert (
        surface.plot(Figure().subplots()).collections[0].get_array().tolist()
        == surface.bias.tolist()
    )


def test_a_chain_that_was_pickled_with_no_index_has_its_table():
    chain = stochrate.price_chain(
        options={"type": "put", "strike": [90, 100], "expiry": 1}, **MARKET
    )
    older = type(chain).__new__(type(chain))
    older.__setstate__(chain.__getstate__() | {"__pydantic_private__": None})
    assert older.to_pandas().equals(chain.to_pandas())
