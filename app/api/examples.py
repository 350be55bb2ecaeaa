"""The named examples of the docs, which are also the page's presets. A test runs every one."""

import math
from datetime import date, timedelta
from typing import Any

from stochrate.pricing.contracts import CONTRACTS
from stochrate.pricing.volatility.heston import Heston

Examples = dict[str, dict[str, Any]]


def named(**examples: tuple[str, dict[str, Any]]) -> Examples:
    return {
        name: {"summary": summary, "value": value} for name, (summary, value) in examples.items()
    }


_CALL = {"type": "call", "strike": 100, "expiry": 1}
_STOCK = {"spot": 100}
_HULL_WHITE_RATES = {
    "name": "hull_white",
    "correlation": 0.3,
    "curve": 0.05,
    "mean_reversion": 0.1,
    "rate_volatility": 0.02,
}
_HULL_WHITE = _HULL_WHITE_RATES | {"equity_volatility": 0.2}
_KIM_KUNITOMO: dict[str, Any] = {
    "option": _CALL,
    "stock": _STOCK,
    "model": {
        "name": "cir",
        "equity_volatility": 0.2,
        "correlation": -0.5,
        "initial_rate": 0.11,
        "mean_reversion": 2,
        "long_run_rate": 0.07,
        "rate_volatility": 0.1,
    },
}
_WILHELM = {
    "name": "wilhelm",
    "forward_volatility": 0.2,
    "correlation": 0.3,
    "curve": 0.05,
    "rate_volatility": 0.02,
}
_OPTIONS = {"type": ["put", "call", "call"], "strike": [90, 100, 110], "expiry": [0.5, 1, 5]}


def _example_of(kind: str) -> dict[str, Any]:
    return {"option": CONTRACTS[kind].example().as_given(), "stock": _STOCK, "model": _HULL_WHITE}


SINGLE = named(
    kim_kunitomo=("Kim and Kunitomo: a CIR rate", _KIM_KUNITOMO),
    rindell=(
        "Rindell: the Jarrow model",
        {
            "option": {"type": "call", "strike": 500, "expiry": 1},
            "stock": {"spot": 500},
            "model": {
                "name": "jarrow",
                "asset_sensitivity": 0.2,
                "rate_sensitivity": 0.1,
                "curve": {
                    "times": [0.5, 1, 2, 3],
                    "zero_rates": [0.1] * 4,
                    "compounding": "simple",
                },
                "rate_volatility": 0.05,
            },
            "black_scholes": {"volatility": {"implied_at": 0.5}},
        },
    ),
    kung_lee=(
        "Kung and Lee: the Merton rate",
        {
            "option": {"type": "call", "strike": 20, "expiry": 0.75},
            "stock": {"spot": 20},
            "model": {
                "name": "merton",
                "equity_volatility": 0.3,
                "correlation": 0.8,
                "initial_rate": 0.06,
                "drift": 0.002,
                "rate_volatility": 0.08,
            },
            "black_scholes": {"rate": "short_rate"},
        },
    ),
    wilhelm=(
        "Wilhelm: a forward volatility",
        {"option": _CALL | {"expiry": 5}, "stock": _STOCK, "model": _WILHELM},
    ),
    american_put=(
        "A dated American put with a dividend",
        {
            "valuation_date": "2025-01-15",
            "option": {
                "type": "put",
                "strike": 100,
                "expiry": "2026-01-16",
                "exercise": "american",
            },
            "stock": _STOCK | {"dividends": [{"time": "2025-06-13", "amount": 1.5}]},
            "model": _HULL_WHITE
            | {"curve": {"times": ["3M", "1Y", "5Y"], "par_yields": [0.043, 0.042, 0.044]}},
        },
    ),
    heston=(
        "A five-year put under Heston's smile",
        {
            "option": {"type": "put", "strike": 80, "expiry": 5},
            "stock": _STOCK,
            "model": _HULL_WHITE_RATES | {"equity_volatility": Heston.example().as_given()},
        },
    ),
    vanilla=("A plain call under Hull-White", _example_of("vanilla")),
    digital=("A digital call that pays 1", _example_of("digital")),
    piecewise_linear=("A call spread, drawn as its payoff", _example_of("piecewise_linear")),
    barrier=("An up-and-out call", _example_of("barrier")),
    double_barrier=("A call that ends outside a corridor", _example_of("double_barrier")),
    touch=("A payment when the stock touches a level", _example_of("touch")),
    forward_start=("A call whose strike is set in a year", _example_of("forward_start")),
)
CHAIN = named(
    three_rows=("Three options", {"options": _OPTIONS, "stock": _STOCK, "model": _HULL_WHITE})
)
BATCH = named(two_models=("Two models", {"requests": [_KIM_KUNITOMO, SINGLE["wilhelm"]["value"]]}))
SURFACE = named(
    strike_by_correlation=(
        "Strike by correlation",
        _KIM_KUNITOMO
        | {
            "x": {"field": "option.strike", "values": [80, 90, 100, 110, 120]},
            "y": {"field": "model.correlation", "values": [-0.8, -0.4, 0, 0.4, 0.8]},
        },
    )
)
SIMULATE = named(
    kim_kunitomo=(
        "Kim and Kunitomo's call",
        _KIM_KUNITOMO | {"simulation": {"tolerance": 0.001, "seed": 1}},
    ),
    asian=(
        "An Asian call with quarterly fixings",
        _example_of("asian") | {"simulation": {"paths": 16384, "greeks": True, "seed": 1}},
    ),
    autocallable=(
        "A three-year autocallable note with memory",
        _example_of("autocallable") | {"simulation": {"seed": 1}},
    ),
)
TERM_STRUCTURE = named(
    futures=("Wilhelm's futures prices", {"model": _WILHELM, "times": [1, 2, 5], "stock": _STOCK}),
    scenario=(
        "The curve in a year, if the short rate is 7 %",
        {
            "model": _HULL_WHITE,
            "times": ["3M", "2Y", "10Y"],
            "scenario": {"time": 1, "short_rate": 0.07},
        },
    ),
)
IMPLIED = named(
    call=(
        "One call",
        {"option": _CALL, "stock": _STOCK, "model": _HULL_WHITE_RATES, "price": 10.57},
    )
)
IMPLIED_CHAIN = named(
    three_rows=(
        "Three quotes",
        {
            "options": _OPTIONS,
            "stock": _STOCK,
            "model": _HULL_WHITE_RATES,
            "price": [1.3, 10.57, 25.8],
        },
    )
)
OPTIONS = named(
    term_structure=(
        "Stock and rate volatility from four expiries",
        {
            "stock": _STOCK,
            "model": _HULL_WHITE,
            "free": ["equity_volatility", "rate_volatility"],
            "quotes": [
                _CALL | {"expiry": expiry, "price": price}
                for expiry, price in ((1, 11.29), (2, 17.34), (5, 31.06), (10, 47.81))
            ],
        },
    )
)

_WEEKS = [(date(2024, 1, 5) + timedelta(weeks=week)).isoformat() for week in range(40)]
HISTORY = named(
    weekly=(
        "Forty made-up weeks",
        {
            "model": "hull_white",
            "stock": {
                "dates": _WEEKS,
                "values": [round(100 + n / 4 + 2 * math.sin(n * n), 2) for n in range(40)],
            },
            "rates": {
                "dates": _WEEKS,
                "values": [round(0.05 + math.sin(n / 2) / 400, 4) for n in range(40)],
            },
        },
    )
)
CURVE = named(
    treasury=(
        "Two made-up days in the Treasury's layout",
        {"curve": "Date,3 Mo,1 Yr,10 Yr\n01/15/2025,4.3,4.2,4.6\n01/14/2025,4.4,4.2,4.8\n"},
    )
)
CHAIN_FILE = named(
    side_by_side=(
        "Two made-up expiries, with calls and puts side by side",
        {
            "spot": 100,
            "valuation_date": "2025-01-15",
            "exercise": "european",
            "chain": (
                "expiry,strike,call bid,call ask,put bid,put ask\n"
                "2025-07-18,80,22.74,22.84,1.53,1.63\n"
                "2025-07-18,100,7.32,7.42,5.82,5.92\n"
                "2025-07-18,120,0.55,0.65,18.75,18.85\n"
                "2026-01-16,80,25.42,25.52,3.05,3.15\n"
                "2026-01-16,100,10.75,10.85,7.79,7.89\n"
                "2026-01-16,120,2.19,2.29,18.64,18.74\n"
            ),
        },
    )
)
SWAPTIONS = named(
    hull_white=(
        "Three made-up swaptions at the money",
        {
            "model": {
                "name": "hull_white",
                "equity_volatility": 0.2,
                "correlation": 0.3,
                "curve": 0.04,
                "mean_reversion": 0.1,
                "rate_volatility": 0.01,
            },
            "volatility_type": "normal",
            "quotes": [
                {"expiry": 1, "tenor": 5, "volatility": 0.0094},
                {"expiry": 5, "tenor": 5, "volatility": 0.0089},
                {"expiry": 10, "tenor": 20, "volatility": 0.0069},
            ],
        },
    )
)
VOLATILITY_CURVE = named(
    falling=(
        "A stock whose volatility falls to that of its forward price",
        {
            "forward_volatility": 0.2,
            "correlation": -0.3,
            "curve": 0.05,
            "times": [0, 2, 5],
            "volatilities": [0.23, 0.215, 0.2],
        },
    )
)
PORTFOLIO = named(
    hedged_puts=(
        "Short puts, long calls and shares, in a crash and a week later",
        {
            "valuation_date": "2025-03-18",
            "markets": {"ACME": {"stock": _STOCK, "model": _HULL_WHITE}},
            "positions": [
                {
                    "id": "a1",
                    "market": "ACME",
                    "quantity": -300,
                    "option": {
                        "type": "put",
                        "strike": 95,
                        "expiry": "2026-01-16",
                        "exercise": "american",
                    },
                },
                {"id": "a2", "market": "ACME", "quantity": 100, "option": _CALL | {"expiry": "5Y"}},
                {"id": "hedge", "market": "ACME", "quantity": -170},
            ],
            "scenarios": [
                {"name": "crash", "spot": -0.2, "volatility": 0.1, "rates": -0.01},
                {"name": "a quiet week", "time": "1W"},
            ],
        },
    )
)
