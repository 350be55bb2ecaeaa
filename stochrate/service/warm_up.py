"""Runs every compiled kernel once, so that no request waits for the compiler."""

from collections.abc import Callable
from functools import partial
from typing import Any, cast

import numpy as np

from stochrate.pricing.contracts import CONTRACTS
from stochrate.pricing.engines.simulation.sampler import Sampler
from stochrate.pricing.models.black_scholes import BlackScholes
from stochrate.pricing.models.hull_white import HullWhite
from stochrate.pricing.numerics import decay
from stochrate.pricing.numerics.black_on_paths import black_on_rows
from stochrate.pricing.numerics.compiling import load_elementwise
from stochrate.pricing.numerics.legs import Legs
from stochrate.pricing.rates.gaussian.factors import GaussianRates
from stochrate.pricing.rates.gaussian.swaptions import Swaptions
from stochrate.pricing.volatility.heston import Heston
from stochrate.service.pricing import price_work
from stochrate.service.requests import PriceRequest
from stochrate.service.simulation import Simulation
from stochrate.service.simulation_requests import SimulateRequest
from stochrate.service.validation import validated

_CALL = {"type": "call", "strike": 100, "expiry": 1}
_BARRIER = _CALL | {"kind": "barrier", "barrier": 150, "direction": "up", "knock": "out"}
_MARKET = {
    "stock": {"spot": 100},
    "model": {
        "name": "cir",
        "equity_volatility": 0.2,
        "correlation": 0.1,
        "initial_rate": 0.05,
        "mean_reversion": 1,
        "long_run_rate": 0.05,
        "rate_volatility": 0.05,
    },
}
_GAUSSIAN = {"model": HullWhite.example().model_dump()}
_HESTON = {"model": _GAUSSIAN["model"] | {"equity_volatility": Heston.example().model_dump()}}


_AMERICAN = _CALL | {"type": "put", "exercise": "american"}
_DROPPING = {"spot": 100, "dividend_model": "spot", "dividends": [{"time": 0.5, "amount": 1}]}


def _price(**fields: Any) -> None:
    # The coarsest grids run the same kernels.
    price_work(validated(PriceRequest, _MARKET | fields | {"tolerance": 1})).run()


def _simulate(option: dict[str, Any], scheme: str, **model: Any) -> None:
    body = _MARKET | model | {"option": option, "simulation": {"scheme": scheme}}
    design = Simulation(validated(SimulateRequest, body), seed=0).rounds.design
    next(Sampler(design, steps=8).tallies(0, 32))
    design.scheme.has_infinite_variance(design.contract.expiry)


def _example(kind: str) -> dict[str, Any]:
    return CONTRACTS[kind].example().as_given()


def _paths(**model: Any) -> None:
    _simulate(_CALL, "auto", **model)
    _simulate(_BARRIER | {"rebate": 1}, "euler", **model)
    _simulate(_example("double_barrier"), "euler", **model)
    _simulate(_example("autocallable"), "auto", **model)


def _chains_and_fits() -> None:
    black_on_rows(Legs.of_vanillas(1.0, np.ones(1), 1.0), 1.0, 1.0, 1.0)
    rates, one = cast(GaussianRates, HullWhite.example().parts().rates), np.ones(1)
    Swaptions(rates, one, one, 0 * one, 1.0).prices(rates)


Family = Callable[[], None]
"""It runs kernels that few of the others do, so families can compile side by side."""

FORMULAS: list[Family] = [
    partial(_price, option=_CALL),
    partial(_price, option=_AMERICAN, model=BlackScholes.example().model_dump()),
    partial(_price, option=_BARRIER, stock=_DROPPING),
    partial(_price, option=_AMERICAN),
    partial(_price, option=_CALL, **_HESTON),
    partial(_price, option=_AMERICAN, **_HESTON),
    _chains_and_fits,
]
SIMULATIONS: list[Family] = [
    _paths,
    partial(_paths, **_HESTON),
    partial(_simulate, _example("asian"), "auto", **_GAUSSIAN),
]


def warm_formulas() -> None:
    load_elementwise()
    for family in FORMULAS:
        family()


def warm_gaussian_steps() -> None:
    for function in (decay.duration, decay.duration_integral, decay.duration_product_integral):
        function.load()


def warm_simulation() -> None:
    for family in SIMULATIONS:
        family()
