"""What a user writes. Under --strict, an ignore that hides no error is itself an error."""

from datetime import date
from typing import assert_type

import numpy as np
from numpy.typing import NDArray

import stochrate

model = stochrate.HullWhite(
    equity_volatility=0.2, correlation=0.3, curve=0.05, mean_reversion=0.1, rate_volatility=0.02
)
call = stochrate.Vanilla(type="call", strike=np.float64(100), expiry=date(2026, 1, 1))
stock = stochrate.Stock(spot=100)
answer = stochrate.greeks(option=call, stock=stock, model=model, valuation_date=date(2025, 1, 1))
assert_type(answer.black_scholes.bias, float)
shares = answer.greeks.delta * 100
options = stochrate.Options(type="put", strike=np.linspace(90, 110, 3), expiry="1Y")
chain = stochrate.price_chain(options=options, stock={"spot": 100}, model=model, method="analytic")
assert_type(chain.black_scholes.bias, NDArray[np.float64])
print(answer.price)


def over_http(url: str) -> float:
    with stochrate.Client(url, api_key="key") as desk:
        try:
            return desk.simulate(option=call, stock=stock, model=model, simulation={}).price
        except stochrate.InputError as error:
            assert_type(error.fields, list[str])
            raise


def what_random_rates_add() -> float:
    result = stochrate.simulate(option=call, stock=stock, model=model)
    return result.price - result.deterministic_rates.price


def fitted_spot() -> float:
    fit = stochrate.calibrate_chain(chain="chain.csv")
    assert_type(fit.stock.spot, float)
    return float(fit.stock["spot"])


def mistakes() -> None:
    stochrate.price(option=call, stock=stock, model=model, metod="pde")  # type: ignore[call-arg]
    stochrate.price(option=stock, stock=stock, model=model)  # type: ignore[arg-type]
    stochrate.Vanilla(type="cal", strike=100, expiry=1)  # type: ignore[arg-type]
    stochrate.HullWhite(equity_volatility=0.2)  # type: ignore[call-arg]
    print(answer.prize)  # type: ignore[attr-defined]
