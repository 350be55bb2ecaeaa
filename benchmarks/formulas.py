"""Prices by formula and by grid, against their peers."""

import itertools
import socket
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import orjson
import pyarrow as pa

from benchmarks import numpy_peers, peers
from benchmarks.measuring import beside, in_turns, require, versus
from benchmarks.numpy_effort import numpy_cir_to_a_tolerance
from benchmarks.wire import Connection, encoded, requests_a_second
from stochrate.base.encoding import to_json
from stochrate.base.json_text import parse_json
from stochrate.service.pricing import price_work
from stochrate.service.requests import ChainRequest, FormulaRequest, PriceRequest
from stochrate.service.validation import validated
from tests.support.coverage import TABLE_2
from tests.support.processes import ROOT
from tests.support.requests import model, request
from tests.support.tables import ARROW, arrow_stream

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


@contextmanager
def _echo() -> Iterator[int]:
    """Yields its port."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        options = ["--fd", str(listener.fileno()), "--log-level", "error"]
        command = [sys.executable, "-m", "uvicorn", "benchmarks.echo:app", *options]
        with subprocess.Popen(command, cwd=ROOT, pass_fds=[listener.fileno()]) as echo:
            try:
                yield listener.getsockname()[1]
            finally:
                echo.terminate()


def single_over_http(port: int) -> None:
    bodies = [single_requests(5000, turn) for turn in range(8)]
    with _echo() as echo_port:
        ours, peer = in_turns(
            7,
            lambda turn: requests_a_second(port, bodies[turn]),
            lambda turn: requests_a_second(echo_port, bodies[turn]),
        )
    ours_each, echo_each = (1 / float(np.median(timed.results)) for timed in (ours, peer))
    versus(
        "one Hull-White `/price` over HTTP",
        ours_each,
        echo_each,
        "a FastAPI route that only echoes",
    )


def chains(port: int) -> None:
    bodies = [chain_request(100_000, turn) for turn in range(10)]
    # As a user of Arrow holds them.
    types = [pa.array(body["options"]["type"]) for body, _ in bodies]

    def as_json(path: str, turn: int) -> bytes:
        with Connection(port) as connection:
            return connection.exchange(path, encoded(bodies[turn][0]))

    def as_arrow(to: int, path: str, turn: int, **fields: Any) -> bytes:
        rest = bodies[turn][0] | fields
        stream = arrow_stream(rest.pop("options") | {"type": types[turn]}, rest)
        with Connection(to) as connection:
            return connection.exchange(path, stream, ARROW)

    def decoded(to: int, turn: int, **fields: Any) -> Any:
        table = pa.ipc.open_stream(as_arrow(to, "/price/chain", turn, **fields)).read_all()
        return table["price"].to_numpy()

    def with_quantlib(turn: int) -> list[float]:
        options = bodies[turn][0]["options"]
        return peers.quantlib_chain(options["type"], options["strike"], bodies[turn][1])

    size = len(as_arrow(port, "/price/chain", 0))
    with _echo() as echo_port:
        arrow, one_column, vectorised, echo, text, peer = in_turns(
            9,
            lambda turn: decoded(port, turn),
            lambda turn: decoded(port, turn, columns=["price"]),
            lambda turn: decoded(echo_port, turn),
            lambda turn: len(as_arrow(echo_port, f"/bytes/{size}", turn)),
            lambda turn: orjson.loads(as_json("/price/chain", turn))["price"],
            with_quantlib,
        )
    for ours in (arrow, one_column, vectorised, text):
        require(np.abs(np.subtract(ours.results, peer.results)).max() < 1e-7, "the chains differ")
    loop = "QuantLib's formula in a Python loop"
    for work, ours, against, name in (
        ("100,000 Hull-White options as Arrow, ten columns", arrow, peer, loop),
        ("the same as JSON", text, peer, loop),
        ("the same as Arrow, only `price`", one_column, vectorised, "NumPy behind FastAPI"),
        ("the same as Arrow, ten columns", arrow, echo, "an echo of as many bytes"),
    ):
        versus(work, ours.seconds, against.seconds, name)


def _cir_prices(turn: int, schema: type[FormulaRequest] = PriceRequest, **body: Any) -> Any:
    """Ten requests, of which no two are alike."""
    varied = body or request(TABLE_2 | {"initial_rate": peers.RATE + 1e-12 * turn})
    spots = (100 + 1e-11 * n for n in range(10))
    answers = [in_process(varied | {"stock": {"spot": spot}}, schema) for spot in spots]
    return answers[0]


def exact_cir(_: int) -> None:
    """The collocation is told the coarsest grid that is within our error estimate."""
    answer = _cir_prices(0)
    grid = next(
        grid
        for grid in sorted(itertools.product(range(8, 33, 2), range(4, 25, 2)), key=np.prod)
        if abs(numpy_peers.cir_by_collocation(100, peers.RATE, *grid) - answer["price"])
        < answer["error_estimate"]
    )
    ours, collocation, simulation = in_turns(
        15,
        _cir_prices,
        lambda _: [numpy_peers.cir_by_collocation(100, peers.RATE, *grid) for _ in range(10)],
        numpy_cir_to_a_tolerance(),
    )
    work, each = "one exact CIR price", ours.seconds / 10
    versus(work, each, collocation.seconds / 10, "NumPy collocation, tuned to this case")
    versus("the same", each, simulation.seconds, "NumPy simulation, to only 1e-4")


def more_of_the_same(port: int) -> None:
    strikes = {"type": "call", "strike": np.linspace(70, 130, 100), "expiry": 1}
    one, hundred = in_turns(
        15,
        _cir_prices,
        lambda turn: _cir_prices(turn, ChainRequest, options=strikes, model=TABLE_2),
    )
    beside("100 CIR strikes of one expiry", hundred.seconds / 10, one.seconds / 10, "one strike")
    rest = chain_request(100_000, 1)[0]
    stream = arrow_stream(rest.pop("options"), rest)
    with Connection(port) as connection:
        prices, greeks = in_turns(
            9,
            lambda _: len(connection.exchange("/price/chain", stream, ARROW)),
            lambda _: len(connection.exchange("/greeks/chain", stream, ARROW)),
        )
    beside("all Greeks of 100,000 options as Arrow", greeks.seconds, prices.seconds, "their prices")


def american(_: int) -> None:
    grid = next(
        (g for g in _QUANTLIB_GRIDS if abs(peers.quantlib_american_put(*g) - AMERICAN_PUT) <= 1e-3),
        None,
    )
    require(grid, "QuantLib never came within 1e-3")
    assert grid is not None
    ours, peer, certain = in_turns(
        9,
        lambda turn: in_process(
            request("hull_white", {"spot": 100 + 1e-6 * turn}, type="put", exercise="american")
        ),
        lambda _: peers.quantlib_american_put(*grid),
        lambda _: peers.quantlib_puts_at_a_constant_rate([100], [365]),
    )
    require(
        all(abs(a["price"] - AMERICAN_PUT) < 1e-3 > a["error_estimate"] for a in ours.results),
        "the put is off",
    )
    work = "an American put under Hull-White, to 1e-3"
    versus(work, ours.seconds, peer.seconds, f"QuantLib's three-axis grid on {grid}")
    versus(
        "the same",
        ours.seconds,
        certain.seconds,
        "QuantLib's `QdFpAmericanEngine`, with certain rates",
    )
