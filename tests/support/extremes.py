"""Valid requests drawn from the very edges of every range."""

import numpy as np

from stochrate.pricing.models import MODELS
from stochrate.pricing.models.base import field_range
from stochrate.pricing.volatility.heston import Heston
from tests.support.heston import INDEX, TAKERS
from tests.support.requests import EXAMPLES, with_term_structures


def extreme_request(random):
    def pick(*choices):
        return choices[random.integers(len(choices))]

    name = pick(*EXAMPLES)
    model = dict(pick(EXAMPLES[name], with_term_structures(name)))
    for field in model:
        bounds = field_range(MODELS[name], field)
        if bounds and random.random() < 0.3:
            model[field] = max(pick(bounds.low, bounds.high, 0.0, 1e-300, 1e-9, 1e-4), bounds.low)
    if name in TAKERS and random.random() < 0.4:
        model["equity_volatility"] = heston = dict(INDEX)
        for field in list(heston)[1:]:
            bounds = field_range(Heston, field)
            if random.random() < 0.3:
                heston[field] = pick(bounds.low, bounds.high, 0.0, 1e-300, 1e-9, 1e-4)
    spot, expiry = pick(100, 100, 100, 1e-30, 1e30), pick(0, 1e-12, 1e-9, 0.003, 1, 1, 3, 30, 100)
    struck = {
        "type": pick("call", "put"),
        "strike": float(np.clip(spot * pick(1, 1, 1.2, 1e-9, 1e9), 1e-30, 1e30)),
    }
    dates = sorted({0.0, expiry / 2, expiry} if expiry > 1e-9 else {expiry})
    barrier = {
        "barrier": float(np.clip(spot * pick(0.8, 1, 1.3), 1e-30, 1e30)),
        "direction": pick("up", "down"),
        "knock": pick("in", "out"),
    }
    corridor = {"kind": "double_barrier", "lower": spot * pick(1e-3, 0.8, 1), "upper": spot * 1.3}
    touch = {"kind": "touch", "barrier": barrier["barrier"], "direction": barrier["direction"]}
    note = {"kind": "autocallable", "observation_times": dates, "memory": True}
    note |= {name: pick(1e-9, 0.7, 1, 10) for name in ("autocall_levels", "protection_barrier")}
    note |= {"coupon": pick(0, 0.05, 0.99), "coupon_barrier": pick(0, 0.7, 10)}
    option = pick(
        struck,
        struck,
        struck | {"exercise": "american"},
        struck | {"exercise": "bermudan", "exercise_times": dates},
        struck | {"kind": "digital", "pays": pick("cash", "asset")},
        {"kind": "piecewise_linear", "spots": [0, spot / 2, spot], "payoffs": [1, -spot, 0]},
        struck
        | {"kind": "asian", "fixing_times": dates, "average": pick("arithmetic", "geometric")},
        struck | barrier | {"kind": "barrier"} | pick({}, {"monitoring_times": dates}),
        struck | corridor | {"knock": barrier["knock"]} | pick({}, {"monitoring_times": dates}),
        touch | {"pays": pick("at_touch", "at_expiry", "if_untouched")},
        {"kind": "forward_start", "type": struck["type"], "start": pick(0, expiry / 2, expiry)},
        note | {"protection_monitoring": pick("expiry", "observations", "continuous")},
    )
    dividends = [
        {"time": max(pick(expiry, expiry / 3), 1e-12), "amount": spot * pick(0, 0.02, 0.9)}
    ]
    return {
        "option": option | {"expiry": expiry},
        "stock": {
            "spot": spot,
            "dividend_yield": pick(0, 0, 0.03, -1, 1),
            "dividends": pick([], [], dividends),
        },
        "model": model,
        "black_scholes": pick(
            {},
            {},
            {"rate": "short_rate", "volatility": {"implied_at": 1}},
            {"rate": -1, "volatility": 0},
        ),
    }
