"""Every limit, on a service whose memory is capped."""

import json
import resource
from concurrent.futures import ThreadPoolExecutor, as_completed

import psutil
import pytest

from stochrate.base import limits
from tests.support import faults
from tests.support.processes import ROOT, Server, eventually, with_hook
from tests.support.requests import CURVE, chain, model, request

HEADROOM_BYTES = 1 << 30
# Every price is logged, and no body counts as stalled however slow this machine is.
HOOK = """
from stochrate.base import limits
from app.runtime import logs
limits.STALL_SECONDS = 1000
from stochrate.service.pricing import Priced
price = Priced.__init__
Priced.__init__ = lambda self, plan: logs.event("priced") or price(self, plan)
"""


@pytest.fixture(scope="module")
def capped(tmp_path_factory):
    folder = tmp_path_factory.mktemp("capped")
    with Server(folder, workers=0, variables=with_hook(folder, HOOK)) as server:
        cap = psutil.Process(server.process.pid).memory_info().data + HEADROOM_BYTES
        resource.prlimit(server.process.pid, resource.RLIMIT_DATA, (cap, cap))
        yield server


def over(limit):
    return [(index + 1) / (limit + 1) for index in range(limit + 1)]


def simulation(**settings):
    return request("cir") | {"simulation": settings}


def axis(field, count):
    return {"field": field, "values": over(count - 1)}


def nested(depth):
    return b'{"option":' + b"[" * depth + b"]" * depth + b"}"


def many_pillars():
    return model("ho_lee", curve=CURVE | {"times": over(99), "zero_rates": [0.01] * 100})


CASES = {
    "nesting": ("/price", lambda: nested(limits.JSON_DEPTH), "body"),
    "nesting past the parser's own depth": ("/price", lambda: nested(100_000), "body"),
    "containers": ("/price/chain", lambda: b"[" + b"[]," * 20_000_000 + b"[]]", "body"),
    "values": ("/price/chain", lambda: b"[" + b"0," * 30_000_000 + b"0]", "body"),
    "rows": (
        "/price/chain",
        lambda: chain(strike=[100] * (limits.CHAIN_ROWS + 1)),
        "options.strike",
    ),
    "answer": ("/greeks/chain", lambda: chain(many_pillars(), strike=[100] * 500_000), "options"),
    "Fourier work": ("/price/chain", lambda: chain("cir", expiry=over(50_000)), "options"),
    "grid work": (
        "/greeks/chain",
        lambda: chain(exercise="american", expiry=over(1000)),
        "options",
    ),
    "batch": ("/price/batch", lambda: {"requests": [{}] * (limits.BATCH_REQUESTS + 1)}, "requests"),
    "batch work": (
        "/greeks/batch",
        lambda: {"requests": [request("cir", exercise="american")] * 10_000},
        "requests",
    ),
    "pillars": (
        "/price",
        lambda: request(model("ho_lee", curve=CURVE | {"times": over(limits.PILLARS)})),
        "model.curve.times",
    ),
    "steps": (
        "/price",
        lambda: request(
            model(
                "cir", equity_volatility={"times": over(limits.VOLATILITY_STEPS), "values": [0.2]}
            )
        ),
        "model.equity_volatility.times",
    ),
    "dividends": (
        "/price",
        lambda: request(
            "cir", {"dividends": [{"time": t, "amount": 0.1} for t in over(limits.DIVIDENDS)]}
        ),
        "stock.dividends",
    ),
    "payoff": (
        "/price",
        lambda: request(
            "cir", kind="piecewise_linear", spots=over(limits.PAYOFF_POINTS), payoffs=[]
        ),
        "option.spots",
    ),
    "exercise": (
        "/price",
        lambda: request("cir", exercise="bermudan", exercise_times=over(limits.EXERCISE_TIMES)),
        "option.exercise_times",
    ),
    "fixings": (
        "/simulate",
        lambda: request("cir", kind="asian", fixing_times=over(limits.FIXINGS)),
        "option.fixing_times",
    ),
    "cells": (
        "/bias/surface",
        lambda: request("cir") | {"x": axis("option.strike", 101), "y": axis("option.expiry", 100)},
        "x.values",
    ),
    "times": (
        "/term-structure",
        lambda: {"model": model("cir"), "times": over(limits.TERM_STRUCTURE_TIMES)},
        "times",
    ),
    "paths": ("/simulate", lambda: simulation(paths=limits.PATHS + 1), "simulation.paths"),
    "time steps": ("/simulate", lambda: simulation(steps=limits.STEPS + 1), "simulation.steps"),
    "path steps": (
        "/simulate",
        lambda: simulation(paths=limits.PATHS, steps=64),
        "simulation.paths",
    ),
    "sample paths": (
        "/simulate",
        lambda: simulation(sample_paths=limits.SAMPLE_PATHS + 1),
        "simulation.sample_paths",
    ),
}


def unpriced(server, send):
    """The problem that a request gets, which must have priced nothing."""
    response = send()
    request_id = response.headers["x-request-id"]
    logged = eventually(
        lambda: [e["message"] for e in server.log() if e["request_id"] == request_id]
    )
    assert logged == ["request"]
    assert response.headers["content-type"] == "application/problem+json"
    return response.json()


@pytest.mark.parametrize("case", CASES)
def test_a_size_past_its_limit_is_refused_before_any_pricing(capped, case):
    route, build, field = CASES[case]
    content = body if isinstance(body := build(), bytes) else json.dumps(body)
    problem = unpriced(capped, lambda: capped.api.post(route, content=content))
    assert (problem["status"], problem["code"], problem["errors"][0]["field"]) == (
        422,
        "limit_exceeded",
        field,
    )


@pytest.mark.parametrize(
    ("route", "limit"),
    [
        ("/price", limits.BODY_BYTES),
        ("/simulate", limits.BODY_BYTES),
        ("/price/chain", limits.BULK_BODY_BYTES),
    ],
)
@pytest.mark.parametrize("chunked", [False, True])
def test_a_body_past_its_limit(capped, route, limit, chunked):
    parts = [b" " * 65_536] * (limit // 65_536 + 1)
    problem = unpriced(
        capped, lambda: capped.api.post(route, content=iter(parts) if chunked else b"".join(parts))
    )
    assert (problem["status"], problem["code"]) == (413, "body_too_large")


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (b"x" * (limits.UPLOAD_BYTES + 1), "body_too_large"),
        (b"2024-01-02,1\n" * (limits.HISTORY_ROWS + 1), "limit_exceeded"),
        (b"2024-01-02" + b",1" * limits.TABLE_COLUMNS, "limit_exceeded"),
    ],
    ids=["bytes", "lines", "columns"],
)
def test_a_file_past_its_limits(capped, content, code):
    assert (
        unpriced(capped, lambda: capped.api.post("/calibrate/curve", files={"curve": content}))[
            "code"
        ]
        == code
    )


def test_the_largest_answer_fits_under_the_cap(capped):
    body = chain(strike=[100] * limits.CHAIN_ROWS, expiry=[1.5] * limits.CHAIN_ROWS)
    with capped.api.stream("POST", "/greeks/chain", json=body) as response:
        pieces = response.iter_bytes()
        size = len(next(pieces))
        assert capped.api.get("/health").status_code == 200
        assert size + sum(map(len, pieces)) > 500e6


def test_heavy_work_is_shed_while_light_work_is_answered(capped):
    heavy = chain("cir", exercise="american", expiry=over(20))
    with ThreadPoolExecutor(16) as pool:
        pending = [pool.submit(capped.api.post, "/price/chain", json=heavy) for _ in range(16)]
        next(done for done in as_completed(pending) if done.result().status_code == 503)
        assert capped.api.get("/health").status_code == 200
        assert capped.api.price(request("cir")) > 0
    responses = [future.result() for future in pending]
    assert {response.status_code for response in responses} == {200, 503}
    assert all(
        r.json()["code"] == "overloaded" and r.headers["retry-after"]
        for r in responses
        if r.status_code == 503
    )


def test_large_bodies_in_hand_are_bounded(capped):
    size, asks = limits.BULK_BODY_BYTES, "Expect: 100-continue\r\n"
    stalled = [faults.sent(capped.port, "/price/chain", bytes(size), size, asks) for _ in range(3)]
    # The service asks for a body once it has made room for it.
    assert [faults.status_on(connection) for connection in stalled] == [100] * 3
    large = chain(strike=[100] * 2000)
    assert capped.api.post("/price/chain", json=large).status_code == 503
    assert capped.api.price(request("cir")) > 0
    for connection in stalled:
        connection.close()
    eventually(lambda: capped.api.post("/price/chain", json=large).status_code == 200)


def test_the_docs_list_every_limit_with_its_value():
    cells = [line.split("|") for line in (ROOT / "docs" / "limits.md").read_text().splitlines()]
    listed = {
        row[1].strip(" `"): row[2].strip()
        for row in cells
        if len(row) > 3 and row[1].strip(" `").isupper()
    }
    expected = {
        name: f"{value // limits.MEBIBYTE} MiB" if value % limits.MEBIBYTE == 0 else f"{value:,}"
        for name, value in vars(limits).items()
        if name.isupper() and name != "MEBIBYTE"
    }
    assert listed == expected
