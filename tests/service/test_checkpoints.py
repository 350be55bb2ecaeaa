"""Long computations pass checkpoints throughout. Effort is processor time, which no load stretches."""

import gc
import time
from contextlib import suppress

import numpy as np
import pytest

from stochrate.base.checkpoints import Abandoned, Watched
from stochrate.service.greeks import greeks_work
from stochrate.service.requests import ChainRequest
from stochrate.service.term_structure import TermStructureRequest, term_structure
from stochrate.service.validation import validated
from stochrate.service.warm_up import warm_formulas
from tests.support.requests import STEPS, chain, model

EXPIRIES = np.linspace(0.1, 5, 200_000).tolist()
DIVIDENDS = {"spot": 100, "dividends": [{"time": n / 40, "amount": 0.05} for n in range(1, 200)]}
WILD = {"equity_volatility": 0.01, "rate_volatility": 3, "mean_reversion": 0, "correlation": -1}


def greeks(body):
    return lambda: greeks_work(validated(ChainRequest, body)).run()


def futures():
    body = {"model": model("cir", equity_volatility=STEPS), "times": EXPIRIES[::200]}
    return term_structure(validated(TermStructureRequest, body | {"stock": {"spot": 100}}))


@pytest.fixture(autouse=True)
def without_collections():
    """A full collection of the test process's large heap would pass for a gap between checkpoints."""
    gc.disable()
    yield
    gc.enable()


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize(
    "compute",
    [
        greeks(chain(model("vasicek", equity_volatility=0.005), expiry=5, exercise="american")),
        greeks(chain(model("ckls", **WILD), expiry=20)),
        greeks(chain("g2", expiry=EXPIRIES) | {"stock": DIVIDENDS}),
        greeks(chain("cir", expiry=EXPIRIES) | {"method": "expansion"}),
        futures,
    ],
    ids=["grid", "fourier", "dividends", "expansion", "futures"],
)
def test_a_long_computation_can_be_stopped_at_any_time(compute):
    warm_formulas()
    passed = [time.thread_time()]

    def stop_after_a_second():
        passed.append(time.thread_time())
        if passed[-1] - passed[0] > 1:
            raise Abandoned

    with suppress(Abandoned), Watched(stop_after_a_second):
        compute()
        passed.append(time.thread_time())
    assert np.diff(passed).max() < (passed[-1] - passed[0]) / 2
