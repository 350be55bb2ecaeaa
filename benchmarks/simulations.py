"""Simulations against plain compiled loops, and their effect on the rest of the service."""

import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import peers
from benchmarks.formulas import single_requests
from benchmarks.measuring import duration, in_turns, ratio_row, require
from benchmarks.wire import Connection, paced_latencies
from tests.support.coverage import TABLE_2, simulate_here
from tests.support.jobs import HUGE, job, under_way
from tests.support.processes import Api, Server
from tests.support.requests import request

TABLE_2_PRICE = 12.12612031


def simulated(port: int, body: dict[str, Any], **settings: Any) -> Any:
    """From submission to result."""
    with Connection(port) as connection:
        return connection.post(
            "/simulate", body | {"simulation": body.get("simulation", {}) | settings}
        )["result"]


def _scaled(peer: Any, error: float) -> float:
    return float(peer.seconds * np.mean([found[1] for found in peer.results]) ** 2 / error**2)


def to_a_tolerance(port: int) -> None:
    ours, peer = in_turns(
        15,
        lambda turn: simulated(port, request(TABLE_2), tolerance=1e-4, seed=turn),
        lambda turn: peers.euler_loop(100.0, 100_000, 128, np.random.default_rng(turn)),
    )
    errors = np.array([result["price"] - TABLE_2_PRICE for result in ours.results])
    require(
        np.sqrt(np.mean(errors**2)) < 1e-4 and not any(r["warnings"] for r in ours.results),
        "1e-4 was not reached",
    )
    require(
        all(abs(price - TABLE_2_PRICE) < 5 * error for price, error in peer.results),
        "the loop is off",
    )
    scaled = _scaled(peer, 1e-4)
    ratio_row(
        "`/simulate` to a total error of 1e-4, Table 2",
        duration(ours.seconds),
        duration(scaled),
        scaled / ours.seconds,
        300_000,
    )


def asian(port: int) -> None:
    fixings = [week / 52 for week in range(1, 53)]
    # A 95 % half-width of 2e-3 is a standard error just under 1e-3.
    ours, peer = in_turns(
        15,
        lambda turn: simulated(
            port,
            request("hull_white", kind="asian", strike=100 + turn / 10, fixing_times=fixings),
            tolerance=2e-3,
            seed=turn,
        ),
        lambda turn: peers.asian_loop(100 + turn / 10, 200_000, np.random.default_rng(turn)),
    )
    for result, (price, error) in zip(ours.results, peer.results, strict=True):
        require(
            result["standard_error"] <= 1e-3 and abs(result["price"] - price) < 5 * error,
            "the Asians differ",
        )
    scaled = _scaled(peer, 1e-3)
    ratio_row(
        "Hull-White Asian, 52 fixings, standard error 1e-3",
        duration(ours.seconds),
        duration(scaled),
        scaled / ours.seconds,
        1000,
    )


def euler(_: int) -> None:
    paths, steps = 200_000, 128
    ours, peer = in_turns(
        5,
        lambda turn: simulate_here(
            request(TABLE_2), turn, scheme="euler", paths=paths, steps=steps
        ),
        lambda turn: peers.euler_loop(100.0, paths, steps, np.random.default_rng(turn)),
    )
    for result, (price, error) in zip(ours.results, peer.results, strict=True):
        require(abs(result["price"] - price) < 6 * error, "the Euler prices differ")
    each = [f"{duration(timed.seconds / (paths * steps))} a step" for timed in (ours, peer)]
    ratio_row("`scheme: euler` on one core", *each, peer.seconds / ours.seconds, 1.5)


def two_workers(port: int) -> None:
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder), workers=1) as alone:
        started = time.perf_counter()
        simulated(alone.port, job(4_000_000))
        paths = int(4_000_000 * 20 / (time.perf_counter() - started))
        two, one = in_turns(
            2,
            *(
                lambda turn, to=to: simulated(to, job(paths if turn else 64, turn))
                for to in (port, alone.port)
            ),
        )
    require(two.results == one.results, "the digits depend on the workers")
    ratio_row(
        "a 20 s simulation on two workers",
        duration(two.seconds),
        f"{duration(one.seconds)} on one",
        one.seconds / two.seconds,
        1.7,
    )


def latency_under_load(port: int) -> None:
    idle: list[float] = []
    busy: list[float] = []
    with Api(f"http://127.0.0.1:{port}") as api:
        for turn in range(3):
            idle += paced_latencies(port, single_requests(1000, turn), 200)
            job_id = api.submit(HUGE)
            under_way(api, job_id)
            busy += paced_latencies(port, single_requests(1000, 10 + turn), 200)
            require(
                api.delete(f"/simulate/{job_id}").json()["status"] == "cancelled",
                "the load ended early",
            )
            time.sleep(2)
    loaded, quiet = np.percentile([busy, idle], 99, axis=1)
    ratio_row(
        "p99 of `/price` at 200 a second, workers full",
        duration(loaded),
        f"{duration(quiet)} when idle",
        loaded / quiet,
        3,
        at_most=True,
    )
