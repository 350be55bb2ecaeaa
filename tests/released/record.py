"""Writes a running release's answers, which every later release must give too.

python -m tests.released.record http://127.0.0.1:8000 > tests/released/answers_<commit>.jsonl
"""

import json
import sys

from tests.support.heston import INDEX, TAKERS
from tests.support.processes import ROOT, Api
from tests.support.requests import (
    CURVE,
    DIVIDENDS,
    EXAMPLES,
    FELLER_BROKEN,
    as_parts,
    model,
    request,
    with_term_structures,
)

BARRIER = {"kind": "barrier", "barrier": 130, "direction": "up", "knock": "out"}
CONTRACTS = {
    "call": {},
    "american put": {"type": "put", "exercise": "american"},
    "bermudan call": {"exercise": "bermudan", "exercise_times": [0.25, 0.85]},
    "digital": {"kind": "digital", "amount": 10},
    "asset digital": {"kind": "digital", "type": "put", "pays": "asset"},
    "piecewise": {"kind": "piecewise_linear", "spots": [80, 100, 130], "payoffs": [5, -5, 10]},
    "asian": {"kind": "asian", "fixing_times": [0.25, 0.5, 1], "past_fixings": [97]},
    "geometric asian": {"kind": "asian", "fixing_times": [0.5, 1], "average": "geometric"},
    "barrier": BARRIER,
    "discrete barrier": BARRIER
    | {"barrier": 85, "direction": "down", "knock": "in", "monitoring_times": [0.25, 0.5, 1]},
}
NOTE = {
    "kind": "autocallable",
    "observation_times": [0.25, 0.5, 1],
    "autocall_levels": [None, 1, 1],
    "coupon": 0.02,
    "coupon_barrier": 0.8,
    "memory": True,
    "protection_barrier": 0.7,
}
TOUCH = {"kind": "touch", "barrier": 120, "direction": "up", "amount": 10}
STRUCTURED = {
    "late american put": {"type": "put", "exercise": "american", "exercise_from": 0.5},
    "double barrier": {"kind": "double_barrier", "lower": 75, "upper": 140, "knock": "out"},
    "touch": TOUCH,
    "discrete no-touch": TOUCH | {"pays": "if_untouched", "monitoring_times": [0.5, 1]},
    "forward start": {"kind": "forward_start", "start": 0.4, "relative_strike": 1.05},
    "note": NOTE,
    "watched note": NOTE | {"protection_monitoring": "continuous", "initial_level": 110},
}
SCENARIOS = [
    {"name": "crash", "spot": -0.15, "volatility": 0.05, "rates": 0.01},
    {"time": 0.1, "rate_volatility": 0.002, "correlation": 0.1},
]
# Coarse grids are recorded as exactly as fine ones, and far sooner.
COARSE = {"tolerance": 0.1}
FILE_ROUTES = ("/calibrate/curve", "/calibrate/chain")
PAYING = {"dividend_yield": 0.01, "dividends": DIVIDENDS}
ROWS = {"type": ["put", "call", "call"], "strike": [90, 100, 115], "expiry": [0.5, 0.5, 2]}
VOLATILITIES = ("equity_volatility", "forward_volatility", "asset_sensitivity")
SIMULATION = {"paths": 2048, "seed": 11}


def rows_of(body, **rows):
    return {"options": ROWS | rows, "stock": body["stock"], "model": body["model"]}


def by_contract(name):
    for label, option in CONTRACTS.items():
        plain = request(name, **option)
        rich = request(with_term_structures(name), PAYING, **option)
        yield f"{label}", "/price", plain
        yield f"{label}", "/bias", plain
        yield f"{label} with dividends", "/greeks", rich
        yield f"{label}", "/simulate", plain | {"simulation": SIMULATION}
        with_greeks = SIMULATION | {"paths": 512, "greeks": True}
        yield f"{label} with dividends", "/simulate", rich | {"simulation": with_greeks}


def holding(chosen, option, stock=()):
    """Without the terms of a call that this kind of contract does not have."""
    body = request(chosen, stock, **option)
    unused = {"touch": ("type", "strike"), "autocallable": ("type", "strike")}
    for term in (unused | {"forward_start": ("strike",)}).get(option.get("kind"), ()):
        del body["option"][term]
    return body


def structured(name):
    few = {"simulation": SIMULATION | {"paths": 512}}
    for label, option in STRUCTURED.items():
        plain = holding(name, option)
        rich = holding(with_term_structures(name), option, PAYING | {"dividend_model": "spot"})
        yield label, "/greeks", plain | COARSE | {"only": ["delta", "vega", "theta"]}
        yield f"{label} with spot dividends", "/price", rich | COARSE
        yield label, "/simulate", plain | {"simulation": few["simulation"] | {"greeks": True}}
        yield f"{label} with spot dividends", "/simulate", rich | few
    yield "touch", "/bias", holding(name, TOUCH) | COARSE


def book_of(chosen, labels):
    terms = CONTRACTS | STRUCTURED
    positions = [
        {"id": label, "quantity": 3 - row, "option": holding(chosen, terms[label])["option"]}
        for row, label in enumerate(labels)
    ]
    return COARSE | {
        "markets": {"ACME": {"stock": {"spot": 100} | PAYING, "model": chosen}},
        "positions": [*positions, {"id": "shares", "quantity": 2}],
        "scenarios": SCENARIOS,
        "only": ["delta", "theta"],
        "simulation": {"paths": 512, "seed": 11},
        "on_error": "skip",
    }


def in_a_book(name):
    held = ("call", "american put", "digital", "asian", "note")
    yield "book", "/portfolio", book_of(with_term_structures(name), held)


def under_heston(name):
    chosen = model(name, equity_volatility=INDEX)
    call = request(chosen)
    # With two rate factors beside the variance, one grid takes seconds.
    terms = {"call": {}, "asian": CONTRACTS["asian"], "note": NOTE} if name == "g2" else None
    for label, option in (terms or CONTRACTS | STRUCTURED).items():
        body = holding(chosen, option, PAYING)
        if name in ("black_scholes", "hull_white") or label in ("call", "american put"):
            yield label, "/price", body | COARSE
        yield label, "/simulate", body | {"simulation": SIMULATION | {"paths": 512}}
    yield "call", "/greeks", call
    yield "call", "/bias", call
    yield "rows", "/price/chain", rows_of(call)
    yield "rows", "/greeks/chain", rows_of(call) | {"only": ["delta", "vega"]}
    yield "today", "/term-structure", {"model": chosen, "times": [0, 2], "stock": call["stock"]}
    yield "call", "/implied-volatility", call | {"price": 12}
    yield "book", "/portfolio", book_of(chosen, ("call", "digital", "note"))
    if name == "black_scholes":
        yield "american put", "/greeks", request(chosen, type="put", exercise="american")
        yield "barrier", "/bias", request(chosen, **BARRIER) | COARSE
        yield (
            "note",
            "/simulate",
            holding(chosen, NOTE) | {"simulation": SIMULATION | {"greeks": True}},
        )


def fits():
    quotes = [
        {"expiry": expiry, "tenor": tenor, "volatility": 0.0105 - 1e-4 * (expiry + tenor)}
        for expiry in (1, 3, 10)
        for tenor in (2, 10)
    ]
    for name in ("ho_lee", "hull_white"):
        body = {"model": {"name": name, "curve": CURVE}, "volatility_type": "normal"}
        yield name, "/calibrate/swaptions", body | {"quotes": quotes}
        yield (
            f"{name} steps",
            "/calibrate/swaptions",
            body | {"quotes": quotes[::2], "bootstrap": True},
        )
    chain = {
        "chain": (ROOT / "app/web/samples/chain.csv").read_text(),
        "spot": 100,
        "valuation_date": "2025-01-15",
        "exercise": "european",
        "model": json.dumps({"name": "ho_lee", "rate_volatility": 0.01, "correlation": 0.3}),
    }
    yield "under ho_lee", "/calibrate/chain", chain


def by_route(name):
    call, rich = request(name), request(with_term_structures(name), PAYING)
    for method in ("analytic", "fourier", "pde", "expansion", "as_published"):
        yield method, "/greeks", call | {"method": method}
    yield "expired", "/greeks", request(name, expiry=0, strike=90)
    comparison = {"rate": "short_rate", "volatility": {"implied_at": 0.5}}
    yield "other comparison", "/bias", rich | {"black_scholes": comparison}
    yield "rows", "/price/chain", rows_of(rich)
    yield "rows", "/greeks/chain", rows_of(call)
    yield "american rows", "/price/chain", rows_of(call, exercise="american")
    for route in ("/price/batch", "/greeks/batch"):
        yield "one bad", route, {"requests": [call, request(name, strike=-1)]}
    axes = {
        "x": {"field": "option.strike", "values": [90, 110]},
        "y": {"field": "option.expiry", "values": [0.5, "2Y"]},
    }
    yield "two by two", "/bias/surface", call | axes
    yield "euler", "/simulate", call | {"simulation": SIMULATION | {"scheme": "euler"}}
    yield "tolerance", "/simulate", call | {"simulation": {"tolerance": 0.002, "seed": 5}}
    curve = {"model": rich["model"], "times": [0, 0.5, 2], "stock": rich["stock"]}
    yield "today", "/term-structure", curve
    yield "scenario", "/term-structure", curve | {"scenario": {"time": 0.6, "short_rate": 0.06}}
    rates = {key: value for key, value in EXAMPLES[name].items() if key not in VOLATILITIES}
    american = request(rates, type="put", exercise="american")
    yield "call", "/implied-volatility", request(rates) | {"price": 12}
    yield "american put", "/implied-volatility", american | {"price": 7}
    yield "rows", "/implied-volatility/chain", rows_of(request(rates)) | {"price": [1.5, 200, 11]}
    quotes = {"type": "call", "strike": 100, "expiry": [1, 2], "price": [12, 18.5]}
    free = [key for key in EXAMPLES[name] if key in VOLATILITIES]
    fit = {"stock": call["stock"], "model": call["model"], "free": free, "quotes": quotes}
    yield "volatility", "/calibrate/options", fit


def others(api):
    for route, operations in api.get("/openapi.json").json()["paths"].items():
        contents = operations.get("post", {}).get("requestBody", {}).get("content", {})
        for content in contents.values():
            for label, example in content.get("examples", {}).items():
                yield f"example {label}", route, example["value"]
                if route == "/calibrate/history":
                    for name in ("merton", "ho_lee", "jarrow", "vasicek", "cir", "ckls"):
                        yield name, route, example["value"] | {"model": name}
    dated = {"valuation_date": "2025-01-31", "day_count": "ACT/360"}
    yield "dated", "/price", request("hull_white", expiry="1Y") | dated
    yield "past the curve", "/price", request(model("ho_lee", curve=CURVE), expiry=12)
    yield "Feller condition broken", "/greeks", request(FELLER_BROKEN)
    yield (
        "sample paths",
        "/simulate",
        request("g2") | {"simulation": SIMULATION | {"sample_paths": 1}},
    )
    for knock in ("in", "out"):
        breached = request("vasicek", **BARRIER | {"barrier": 95, "knock": knock})
        yield f"knocked {knock}", "/simulate", breached | {"simulation": SIMULATION}
    yield "unknown field", "/price", request("cir") | {"modle": 1}
    yield "unknown model", "/price", request({"name": "sabr"})
    yield "percent", "/price", request(model("cir", equity_volatility=20))
    yield "too many paths", "/simulate", request("cir") | {"simulation": {"paths": 10**10}}
    for route in ("/models", "/health", "/simulate/abc", "/no/such/route"):
        yield "get", route, None


def exchange(api, route, body):
    if body is None:
        response = api.get(route)
    else:
        sent = {"files": as_parts(body)} if route in FILE_ROUTES else {"json": body}
        response = api.post(route, headers={"Prefer": "wait=100"}, **sent)
    return response.status_code, response.json()


def record(api):
    cases = [
        (f"{name}, {label}", route, body)
        for name in EXAMPLES
        for cases_of in (by_contract, structured, by_route, in_a_book)
        for label, route, body in cases_of(name)
    ]
    cases += [
        (f"{name} under Heston, {label}", route, body)
        for name in TAKERS
        for label, route, body in under_heston(name)
    ]
    for label, route, body in (*cases, *fits(), *others(api)):
        status, answer = exchange(api, route, body)
        case = {"label": label, "route": route, "body": body, "status": status, "answer": answer}
        print(json.dumps(case, separators=(",", ":"), ensure_ascii=False))


if __name__ == "__main__":
    with Api(sys.argv[1]) as running:
        record(running)
