import pytest

from tests.reference import table
from tests.support.requests import codes, model, request

ROWS = table("kung_lee")


def merton(row, **extra):
    fields = {name: row[name] for name in ("correlation", "drift", "rate_volatility")}
    chosen = model("merton", equity_volatility=0.3, initial_rate=0.06, **fields)
    extra |= {"black_scholes": {"rate": "short_rate"}}
    return request(chosen, {"spot": row["spot"]}, extra, strike=20, expiry=row["expiry"])


def test_all_rows_as_published_and_corrected(api):
    assert len(ROWS) == 48
    for row in ROWS:
        printed = api.ok("/price", merton(row, method="as_published"))
        correct = api.ok("/bias", merton(row))
        assert printed["price"] == pytest.approx(row["as_published"], abs=5e-5)
        assert printed["error_estimate"] == pytest.approx(
            abs(printed["price"] - row["correct"]), abs=1e-9
        )
        assert codes(printed) == ["as_published"]
        assert correct["black_scholes"]["price"] == pytest.approx(row["black_scholes"], abs=5e-5)
        assert correct["price"] == pytest.approx(row["correct"], abs=1e-9)
        assert correct["verdict"] == "underprices"


def test_simulating_their_own_equations_rejects_their_formula(api):
    row = {"spot": 20, "expiry": 0.75, "correlation": 0.8, "drift": 0.002, "rate_volatility": 0.08}
    result = api.simulate(merton(row), scheme="euler", paths=200_000)
    assert result["price"] == pytest.approx(2.6577, abs=4 * result["standard_error"])
    assert result["price"] - 2.1935 > 40 * result["standard_error"]
