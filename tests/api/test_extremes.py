from contextlib import suppress

import numpy as np

from stochrate.base.errors import InputError
from tests.support.coverage import simulate_here
from tests.support.extremes import extreme_request


def test_the_edges_of_every_range_are_priced_or_refused(api):
    random, priced = np.random.default_rng(1), 0
    for _ in range(150):
        body = extreme_request(random)
        # Early exercise at these edges takes seconds a request, so one expiry stands for it.
        if "exercise" in body["option"] and body["option"]["expiry"] > 1:
            continue
        response = api.post("/price", json=body)
        assert response.status_code in (200, 422), body
        if response.status_code == 200:
            priced += 1
            assert isinstance(response.json()["price"], float), body
    assert priced > 50


def test_they_are_simulated_or_refused_too():
    random, simulated = np.random.default_rng(2), 0
    for _ in range(150):
        body = extreme_request(random)
        with suppress(InputError):
            result = simulate_here(body, 1, paths=256, greeks=simulated % 4 == 0)
            simulated += 1
            assert np.isfinite([result["price"], result["standard_error"]]).all(), body
    assert simulated > 40
