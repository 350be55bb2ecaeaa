"""Prices by formula and by grid, against their peers."""

import socket
import subprocess
import sys
from typing import Any

import numpy as np
import orjson

from app.api.bodies import parse_json
from app.encoding import to_json
from app.service.pricing import price_work
from app.service.requests import ChainRequest, FormulaRequest, PriceRequest
from app.service.validation import validated
from benchmarks import peers
from benchmarks.measuring import duration, figure, in_turns, ratio_row, require
from benchmarks.wire import Connection, encoded, requests_a_second
from tests.support.coverage import TABLE_2
from tests.support.processes import ROOT
from tests.support.requests import model, request

AMERICAN_PUT = 6.1338
_QUANTLIB_GRIDS = [
    (100, 100, 7),
    (200, 150, 7),
    (400, 200, 7),
    (600, 300, 7),
    (800, 400, 7),
    (1200, 400, 9),
    (1600, 600, 9),
]


def single_requests(count: int, seed: int) -> list[bytes]:
    random = np.random.default_rng(seed)
    draws = random.uniform([70, 0.1, 0.1], [130, 5, 0.4], (count, 3))
    return [
        encoded(request(model("hull_white", equity_volatility=v), strike=k, expiry=t))
        for k, t, v in draws
    ]


def chain_request(rows: int, seed: int) -> tuple[dict[str, Any], Any]:
    random = np.random.default_rng(seed)
    days = random.integers(7, 3650, rows)
    options = {
        "type": random.choice(["call", "put"], rows).tolist(),
        "strike": random.uniform(50, 150, rows).round(2),
        "expiry": days / 365,
    }
    return {"options": options, "stock": {"spot": 100}, "model": model("hull_white")}, days


def in_process(body: dict[str, Any], schema: type[FormulaRequest] = PriceRequest) -> Any:
    """From JSON to JSON, comparison included: all of a request but HTTP."""
    return orjson.loads(to_json(price_work(validated(schema, parse_json(encoded(body)))).run()))


def single_over_http(port: int) -> None:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        command = [
            sys.executable,
            "-m",
            "uvicorn",
            "benchmarks.echo:app",
            "--fd",
            str(listener.fileno()),
            "--log-level",
            "error",
        ]
        with subprocess.Popen(command, cwd=ROOT, pass_fds=[listener.fileno()]) as echo:
            try:
                bodies = [single_requests(5000, turn) for turn in range(8)]
                ours, peer = in_turns(
                    7,
                    lambda turn: requests_a_second(port, bodies[turn]),
                    lambda turn: requests_a_second(listener.getsockname()[1], bodies[turn]),
                )
            finally:
                echo.terminate()
    rates = [float(np.median(timed.results)) for timed in (ours, peer)]
    ratio_row(
        "one Hull-White `/price` over HTTP",
        *(f"{figure(rate)} a second" for rate in rates),
        rates[0] / rates[1],
        0.75,
    )


def chains(port: int) -> None:
    bodies = [chain_request(100_000, turn) for turn in range(6)]

    def post(path: str, turn: int) -> Any:
        with Connection(port) as connection:
            return connection.exchange(path, encoded(bodies[turn][0]))

    def with_quantlib(turn: int) -> list[float]:
        options = bodies[turn][0]["options"]
        return peers.quantlib_chain(options["type"], options["strike"], bodies[turn][1])

    prices, decoded, greeks, peer = in_turns(
        5,
        lambda turn: post("/price/chain", turn),
        lambda turn: orjson.loads(post("/price/chain", turn))["price"],
        lambda turn: len(post("/greeks/chain", turn)),
        with_quantlib,
    )
    require(np.abs(np.subtract(decoded.results, peer.results)).max() < 1e-7, "the chains differ")
    work = "`/price/chain`, 100,000 Hull-White options"
    ratio_row(
        work, duration(prices.seconds), duration(peer.seconds), peer.seconds / prices.seconds, 25
    )
    ratio_row(
        "the same, with the client decoding all ten columns",
        duration(decoded.seconds),
        duration(peer.seconds),
        peer.seconds / decoded.seconds,
        25,
    )
    ratio_row(
        "`/greeks/chain`, the same rows",
        duration(greeks.seconds),
        duration(prices.seconds),
        greeks.seconds / prices.seconds,
        5,
        at_most=True,
    )


def exact_cir(_: int) -> None:
    def varied(turn: int) -> dict[str, Any]:
        return TABLE_2 | {"initial_rate": 0.11 + 1e-7 * turn}

    def ten(body: dict[str, Any], schema: type[FormulaRequest]) -> Any:
        spots = (100 + 1e-6 * n for n in range(10))
        answers = [in_process(body | {"stock": {"spot": spot}}, schema) for spot in spots]
        return answers[0]["price"]

    strikes = {"type": "call", "strike": np.linspace(70, 130, 100), "expiry": 1}
    one, hundred, peer = in_turns(
        15,
        lambda turn: ten(request(varied(turn), strike=95 + turn), PriceRequest),
        lambda turn: ten({"options": strikes, "model": varied(turn)}, ChainRequest),
        lambda turn: peers.numpy_trial(95 + turn, turn),
    )
    agree = (
        abs(ours - price) < 5 * error
        for ours, (price, error) in zip(one.results, peer.results, strict=True)
    )
    require(all(agree), "the CIR prices differ")
    ratio_row(
        "one exact CIR price",
        duration(one.seconds / 10),
        duration(peer.seconds),
        10 * peer.seconds / one.seconds,
        40,
    )
    ratio_row(
        "100 CIR strikes of one expiry",
        duration(hundred.seconds / 10),
        duration(one.seconds / 10),
        hundred.seconds / one.seconds,
        2,
        at_most=True,
    )


def american(_: int) -> None:
    grid = next(
        (g for g in _QUANTLIB_GRIDS if abs(peers.quantlib_american_put(*g) - AMERICAN_PUT) <= 1e-3),
        None,
    )
    require(grid, "QuantLib never came within 1e-3")
    assert grid is not None
    ours, peer = in_turns(
        5,
        lambda turn: in_process(
            request("hull_white", {"spot": 100 + 1e-6 * turn}, type="put", exercise="american")
        ),
        lambda _: peers.quantlib_american_put(*grid),
    )
    require(
        all(abs(a["price"] - AMERICAN_PUT) < 1e-3 > a["error_estimate"] for a in ours.results),
        "the put is off",
    )
    ratio_row(
        "American put, Hull-White, error 1e-3",
        duration(ours.seconds),
        f"{duration(peer.seconds)} on {grid}",
        peer.seconds / ours.seconds,
        50,
    )
