"""Simulation is the independent check of every formula."""

import pytest

from tests.support.requests import DIVIDENDS, EXAMPLES, request, with_term_structures


@pytest.mark.parametrize("name", EXAMPLES)
@pytest.mark.parametrize("option_type", ["call", "put"])
def test_with_every_models_formula(api, name, option_type):
    stock = {"dividend_yield": 0.01, "dividends": DIVIDENDS}
    body = request(with_term_structures(name), stock, type=option_type, strike=110, expiry=4)
    exact, result = api.ok("/price", body), api.simulate(body, tolerance=1e-3)
    assert result["price"] == pytest.approx(exact["price"], abs=2e-3)
    assert result["black_scholes"]["price"] == pytest.approx(
        exact["black_scholes"]["price"], rel=1e-12
    )


@pytest.mark.parametrize("name", EXAMPLES)
def test_with_the_textbook_scheme_too(api, name):
    body = request(with_term_structures(name), type="put", strike=120, expiry=4)
    result = api.simulate(body, scheme="euler", paths=100_000)
    allowed = 4 * result["standard_error"] + result["discretization_error"]
    assert result["price"] == pytest.approx(api.price(body), abs=allowed)
    assert (result["paths"], result["steps"]) == (100_000, 128)
