import numpy as np
import pytest

from stochrate.pricing.engines.future_dividends import FutureDividends
from stochrate.pricing.models import MODELS
from tests.support.requests import model


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"long_run_rate": 0},
        {"elasticity": 1.5, "rate_volatility": 1.5},
        {"elasticity": 0.6, "long_run_rate": 0.01},
    ],
)
def test_the_ckls_table_gives_the_bonds_of_the_model_restarted_there(changes):
    ckls = MODELS["ckls"](**model("ckls", **changes)).dynamics().rates
    times, amounts, rates = np.array([1.0, 2.5, 6]), np.array([3.0, 2, 1]), [0.015, 0.03, 0.09, 0.2]
    found = FutureDividends(ckls, times, amounts).on(1.5, 1)(np.array([rates]))
    expected = [
        amounts[1:] @ np.exp(ckls.starting_at(rate).log_discount(times[1:] - 1.5)) for rate in rates
    ]
    assert found == pytest.approx(expected, rel=1e-5)
