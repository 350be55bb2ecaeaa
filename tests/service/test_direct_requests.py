"""A request that is built in Python means what it means over HTTP."""

import json

import pytest

from stochrate.base.encoding import as_plain
from stochrate.pricing.contracts.vanilla import Vanilla
from stochrate.pricing.market.stock import Dividend, Stock
from stochrate.pricing.models import BlackScholes
from stochrate.service.columns import Options
from stochrate.service.pricing import price_work
from stochrate.service.requests import ChainRequest, PriceRequest
from tests.support.requests import model, request

DATED = {"valuation_date": "2025-01-15", "day_count": "ACT/360"}


def test_the_valuation_date_is_read(api):
    body = request("black_scholes", expiry="1Y") | DATED
    for built in (
        PriceRequest(**body),
        PriceRequest.model_validate(body),
        PriceRequest.model_validate_json(json.dumps(body)),
    ):
        assert (
            price_work(built).run()["price"] == api.price(body) == pytest.approx(10.5395, abs=5e-5)
        )


@pytest.mark.parametrize("dates", [DATED, {}])
def test_parts_that_were_built_alone_count_their_tenors_by_the_requests_date(api, dates):
    curve = {"times": ["6M", "2Y"], "par_yields": [0.04, 0.05]}
    steps = {"times": ["3M", "1Y"], "values": [0.3, 0.2]}
    chosen = model("black_scholes", curve=curve, equity_volatility=steps)
    dividend, call = {"time": "9M", "amount": 3}, {"type": "call", "strike": 100, "expiry": "1Y"}
    plain = {"stock": {"spot": 100, "dividends": [dividend]}, "model": chosen} | dates
    built = plain | {
        "stock": Stock(spot=100, dividends=[Dividend(**dividend)]),
        "model": BlackScholes(**chosen),
    }
    single = PriceRequest(option=Vanilla(**call), **built)
    assert as_plain(price_work(single).run()) == api.ok("/price", plain | {"option": call})
    rows = call | {"expiry": ["1Y", "18M"]}
    chain = ChainRequest(options=Options(**rows), **built)
    assert as_plain(price_work(chain).run()) == api.ok("/price/chain", plain | {"options": rows})


def test_no_date_lingers_after_a_request():
    with pytest.raises(ValueError, match="strike"):
        PriceRequest(**request("black_scholes", strike=-1) | DATED)
    assert PriceRequest(**request("black_scholes", expiry="1Y")).option.expiry == 1
