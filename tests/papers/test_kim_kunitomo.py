import pytest

from tests.reference import table
from tests.support.requests import codes, model, request

ROWS = table("kim_kunitomo")
# Two printed values are one too high in their last digit. These are mpmath's, from the same formulas.
ROUNDED_UP = {0.7092: 0.70914967, 6.4434: 6.44334655}


def cir(row, **extra):
    fields = {name: row[name] for name in ("initial_rate", "rate_volatility", "correlation")}
    return request(
        model("cir", **fields),
        {"spot": row["spot"]},
        extra | {"black_scholes": {"rate": "short_rate"}},
    )


def as_printed(value, decimals):
    if value in ROUNDED_UP:
        return pytest.approx(ROUNDED_UP[value], abs=5e-9)
    return pytest.approx(value, abs=0.5 * 10.0**-decimals)


def test_expansion_and_its_decomposition(api):
    assert len(ROWS) == 50
    for row in ROWS:
        greeks = api.ok("/greeks", cir(row, method="expansion"))
        bias = api.ok("/bias", cir(row, method="expansion"))
        compared, steps = bias["black_scholes"]["price"], bias["adjustments"]
        assert greeks["price"] == as_printed(row["expansion"], 4)
        assert greeks["greeks"]["delta"] == as_printed(row["expansion_delta"], 4)
        assert greeks["black_scholes"]["greeks"]["delta"] == as_printed(
            row["black_scholes_delta"], 4
        )
        assert compared == as_printed(
            row["black_scholes"], 3 if row["black_scholes"] == 13.868 else 4
        )
        assert steps["volatility_input"] == 0
        assert compared + steps["rate_trend"] == as_printed(row["deterministic"], 4)
        assert steps["rate_volatility"] == as_printed(row["adjustment"], 4)
        assert greeks["error_estimate"] == pytest.approx(
            abs(greeks["price"] - row["exact"]), abs=1e-6
        )


def test_exact_price_and_delta(api):
    for row in ROWS:
        answer = api.ok("/greeks", cir(row))
        assert (answer["method"], answer["warnings"]) == ("fourier", [])
        assert answer["price"] == pytest.approx(row["exact"], abs=1e-6)
        assert answer["greeks"]["delta"] == pytest.approx(row["exact_delta"], abs=1e-6)


@pytest.mark.parametrize("row", table("cir_hard"))
def test_hard_cases(api, row):
    fields = {name: value for name, value in row.items() if name in model("cir")}
    answer = api.ok(
        "/price", request(model("cir", **fields), strike=row["strike"], expiry=row["expiry"])
    )
    broken = 2 * row["mean_reversion"] * row["long_run_rate"] < row["rate_volatility"] ** 2
    assert answer["price"] == pytest.approx(row["call"], abs=1e-6)
    assert codes(answer) == ["feller_condition"] * broken


def test_simulation_meets_the_exact_column(api):
    for row in ROWS:
        result = api.simulate(cir(row), tolerance=1e-3)
        assert result["price"] == pytest.approx(row["exact"], abs=3e-3)
        assert result["confidence_interval"][1] - result["price"] <= 1e-3
        assert result["black_scholes"]["price"] == pytest.approx(row["black_scholes"], abs=5e-4)
