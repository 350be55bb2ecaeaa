"""A search ends as soon as its answer is known. Effort is counted in prices, not in seconds."""

import math

import pytest

from stochrate.pricing.engines.fourier.engine import FourierEngine
from stochrate.pricing.engines.pde.engine import PdeEngine
from stochrate.service.implied import Inversion
from stochrate.service.implied_requests import ImpliedRequest
from stochrate.service.validation import validated
from stochrate.service.volatility_search import largest_root
from tests.support.requests import model, request

AMERICAN_PUT = {"type": "put", "exercise": "american", "expiry": 5}
WANDERING = {"mean_reversion": 0.1, "rate_volatility": 0.3}


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize(
    ("chosen", "option", "price", "code", "most_prices"),
    [
        (model("vasicek"), AMERICAN_PUT, 0.003, "below_rate_volatility", 10),
        (model("ho_lee"), AMERICAN_PUT | {"strike": 101}, 1.001, "not_resolved", 16),
        (model("ho_lee", rate_volatility=0.05), AMERICAN_PUT, 0.5, "below_rate_volatility", 0),
        (model("cir", **WANDERING), {"expiry": 5, "strike": 160}, 0.05, "below_rate_volatility", 6),
    ],
)
def test_a_price_out_of_reach(monkeypatch, chosen, option, price, code, most_prices):
    if code == "not_resolved":
        # A grid that may not be refined stands in for a case that no grid resolves.
        monkeypatch.setattr("stochrate.pricing.engines.pde.engine._WORK_A_ROW", 1e5)
    under_the_model = []
    for engine in (PdeEngine, FourierEngine):

        def counted(self, problem, value=engine.value):
            under_the_model.extend([problem] * (not problem.dynamics.rates.is_deterministic))
            return value(self, problem)

        monkeypatch.setattr(engine, "value", counted)
    rates = {key: value for key, value in chosen.items() if key != "equity_volatility"}
    body = request(rates, **option) | {"price": price}
    answer = Inversion(validated(ImpliedRequest, body)).answer()
    assert math.isnan(answer["equity_volatility"])
    assert answer["warnings"][-1].code == code
    assert len(under_the_model) <= most_prices


@pytest.mark.parametrize("guess", [0.002, 0.05, 0.3, 4])
@pytest.mark.parametrize(("centre", "depth"), [(0.1, 1e-3), (0.02, 1e-4), (0.3, 0.05), (0.1, 1e-6)])
def test_a_narrow_dip_is_still_found(guess, centre, depth):
    def excess(volatility):
        return (volatility - centre) ** 2 - depth

    assert largest_root(excess, guess, 1e-12) == pytest.approx(centre + depth**0.5, abs=1e-10)
    assert math.isnan(largest_root(lambda v: excess(v) + 2 * depth, guess, 1e-12))
