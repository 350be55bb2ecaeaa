"""A scheme that declares no shortcut is priced without any, to the same value."""

import pytest

import stochrate
from stochrate.pricing.dynamics.grid import GridOperator
from stochrate.pricing.dynamics.paths import PathScheme
from stochrate.pricing.dynamics.shortcuts import NO_SHORTCUT
from stochrate.pricing.rates.gaussian.grid import GaussianGridOperator
from stochrate.pricing.rates.gaussian.paths import GaussianScheme
from tests.support.requests import chain, request

SETTINGS = {"seed": 3, "paths": 2**15, "greeks": True}


def test_a_new_scheme_or_grid_has_no_shortcut():
    assert PathScheme.shortcuts == GridOperator.shortcuts == NO_SHORTCUT


@pytest.mark.parametrize(
    "option", [{}, {"kind": "asian", "fixing_times": [0.25, 0.5, 0.75, 1]}], ids=["call", "asian"]
)
def test_a_simulation_without_shortcuts_agrees_and_is_noisier(monkeypatch, option):
    body = request("hull_white", **option)
    quick = stochrate.simulate(**body, simulation=SETTINGS)
    monkeypatch.setattr(GaussianScheme, "shortcuts", NO_SHORTCUT)
    plain = stochrate.simulate(**body, simulation=SETTINGS)
    assert plain.standard_error > 2 * quick.standard_error
    assert plain.price == pytest.approx(quick.price, abs=4 * plain.standard_error)
    for name in ("delta", "vega", "rho"):
        assert getattr(plain.greeks, name) == pytest.approx(getattr(quick.greeks, name), rel=0.01)


def test_strikes_get_the_same_prices_on_grids_of_their_own(monkeypatch):
    body = chain(strike=[90, 100, 110], exercise="american")
    shared = stochrate.price_chain(**body)
    monkeypatch.setattr(GaussianGridOperator, "shortcuts", NO_SHORTCUT)
    apart = stochrate.price_chain(**body)
    assert all(abs(apart.price - shared.price) <= apart.error_estimate + shared.error_estimate)
