"""Rindell's Tables 2 to 4, read as docs/models.md describes."""

import math

import pytest

from tests.reference import table
from tests.support.requests import model, request

CELLS = [row for row in table("rindell") if row["reproducible"] == "yes"]


def jarrow(expiry, spot, rate_sensitivity, **extra):
    # 10 % simple interest to the expiry, and a forward rate of 10 % around it.
    discount = 1 / (1 + 0.1 * expiry)
    curve = {
        "times": [expiry - 0.01, expiry + 0.01],
        "discount_factors": [discount * math.exp(0.001), discount * math.exp(-0.001)],
    }
    fields = {"rate_sensitivity": rate_sensitivity, "rate_volatility": 0.05, "curve": curve}
    return request(model("jarrow", **fields), {"spot": spot}, extra, strike=500, expiry=expiry)


def cell(api, row):
    inputs = (row["expiry"], row["spot"], row["rate_sensitivity"])
    if row["quantity"] == "black_scholes_implied_price":
        body = jarrow(*inputs, black_scholes={"volatility": {"implied_at": 0.5}})
        return api.ok("/price", body)["black_scholes"]["price"]
    answer = api.ok("/greeks", jarrow(*inputs))
    slopes = answer["sensitivities"]
    return {
        "price": answer["price"],
        "black_scholes_vega": answer["black_scholes"]["greeks"]["vega"],
        "d_asset_sensitivity": slopes["asset_sensitivity"],
        "d_rate_sensitivity": slopes["rate_sensitivity"],
        "d_rate_volatility_over_expiry": slopes["rate_volatility"] / row["expiry"],
        "d_expiry": slopes["expiry"],
    }[row["quantity"]]


def test_every_reproducible_cell_holds_to_the_printed_cent(api):
    assert len(CELLS) == 376
    assert [
        (row, found) for row in CELLS if abs((found := cell(api, row)) - row["printed"]) > 0.005
    ] == []


@pytest.mark.parametrize("expiry", [0.25, 0.75])
@pytest.mark.parametrize("rate_sensitivity", [-0.1, 0, 0.05])
def test_critical_correlation_is_equation_9(api, expiry, rate_sensitivity):
    answer = api.ok("/bias", jarrow(expiry, 500, rate_sensitivity))
    total = math.hypot(0.2, rate_sensitivity)
    critical = -0.05 * expiry / (3 * total)
    assert answer["critical_correlation"] == pytest.approx(critical, abs=1e-12)
    assert answer["verdict"] == (
        "underprices" if rate_sensitivity / total > critical else "overprices"
    )
