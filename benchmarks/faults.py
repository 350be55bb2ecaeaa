"""Every kind of trouble against a loaded service, on both databases and on loopback only.

It fails if an accepted job is lost or wrong, if a refused one is stored, if a refusal takes five
seconds, or if a quick price goes unanswered. Name sqlite or postgresql to run only that.
"""

import os
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measuring import duration, require, row
from stochrate.base import limits
from tests.support import faults
from tests.support.databases import KINDS, job_database
from tests.support.jobs import job
from tests.support.processes import Api, Server, eventually
from tests.support.requests import chain, model, request

SECONDS_OF_TROUBLE = 10
SLOWEST_REFUSAL = 5
SLOWEST_PRICE = 2
JOBS = [job(64, seed=1), job(100_000, seed=2), job(1_500_000, seed=3)]
PRICES = [request("hull_white"), request("cir")]
# Estimated as quick, and takes many seconds.
UNDERESTIMATED = request(
    model("vasicek", equity_volatility=0.005), type="put", exercise="american", expiry=5
)
HEAVY = chain(exercise="american", expiry=[n / 100 for n in range(1, 501)])
LARGE = chain(strike=[80 + n / 1000 for n in range(25_000)], expiry=[1.5] * 25_000)

Trouble = Callable[[], AbstractContextManager[Any]]


@contextmanager
def held_open(port: int, count: int, *request: Any, **options: Any) -> Iterator[None]:
    with ExitStack() as sockets:
        for _ in range(count):
            sockets.enter_context(faults.sent(port, *request, **options))
        yield


@contextmanager
def abandoned(port: int) -> Iterator[None]:
    with held_open(port, 8, "/price/chain", HEAVY):
        time.sleep(1)
    yield


@contextmanager
def signalled_worker(server: Server, number: int) -> Iterator[None]:
    """The worker is left as it is: the service must replace it."""
    started = len(server.log("worker ready"))
    os.kill(server.children()[0].pid, number)
    yield
    server.logged("worker ready", started + 1)


@contextmanager
def stopped(database: Any) -> Iterator[None]:
    database.server.stop()
    yield
    database.server.start()


def troubles(kind: str, server: Server, database: Any) -> dict[str, Trouble]:
    port = server.port
    of_callers: dict[str, Trouble] = {
        "none": ExitStack,
        "underestimated work": lambda: held_open(port, 8, "/price", UNDERESTIMATED),
        "abandoned chains": lambda: abandoned(port),
        "half-sent bodies": lambda: held_open(
            port, limits.OPEN_REQUESTS + 200, "/price", PRICES[0], missing=9
        ),
        "unread answers": lambda: held_open(port, 40, "/greeks/chain", LARGE),
        "a killed worker": lambda: signalled_worker(server, signal.SIGKILL),
        "a frozen worker": lambda: signalled_worker(server, signal.SIGSTOP),
        "a full disk, for the log too": lambda: faults.full_disk(server),
    }
    if kind == "sqlite":
        return of_callers | {
            "a locked file": lambda: faults.locked(database),
            "a file that is gone": lambda: faults.moved_away(database),
        }
    return of_callers | {
        "a read-only server": lambda: faults.read_only(database),
        "a frozen server": lambda: faults.frozen(database.server.pid),
        "a crashed server": lambda: stopped(database),
    }


class Load:
    """Prices and jobs without pause, until `stop` is set."""

    def __init__(self, url: str, prices: list[float]) -> None:
        self._url, self._prices, self.stop = url, prices, threading.Event()
        self.accepted: dict[str, int] = {}
        self.price_seconds: list[float] = []
        self.refusal_seconds: list[float] = []

    def price(self) -> None:
        with Api(self._url) as api:
            while not self.stop.wait(0.02):
                for body, expected in zip(PRICES, self._prices, strict=True):
                    started = time.perf_counter()
                    require(api.price(body) == expected, "a price changed")
                    self.price_seconds.append(time.perf_counter() - started)

    def submit(self) -> None:
        with Api(self._url) as api:
            while not self.stop.wait(0.5):
                which, started = len(self.accepted) % len(JOBS), time.perf_counter()
                response = api.post("/simulate", json=JOBS[which])
                if response.status_code == 202:
                    self.accepted[response.json()["id"]] = which
                else:
                    require(response.status_code == 503, f"a job got {response.text}")
                    self.refusal_seconds.append(time.perf_counter() - started)


def endure(name: str, trouble: Trouble, server: Server, database: Any, right: list[Any]) -> None:
    api, count = server.api, "select count(*) from workflow_status where name = 'simulation'"
    load, before = (
        Load(server.url, [api.price(body) for body in PRICES]),
        database.rows(count)[0][0],
    )
    with ThreadPoolExecutor() as pool:
        running = [pool.submit(load.price), pool.submit(load.submit)]
        try:
            time.sleep(2)
            with trouble():
                time.sleep(SECONDS_OF_TROUBLE)
            ended = time.perf_counter()
            eventually(lambda: api.get("/ready").status_code == 200)
        finally:
            load.stop.set()
        for future in running:
            future.result()
    for job_id, which in load.accepted.items():
        require(api.result(job_id) == right[which], f"{name}: a job ended with other digits")
    drained = time.perf_counter() - ended
    require(database.rows(count)[0][0] == before + len(load.accepted), "a refused job is stored")
    slowest_refusal, seconds = max(load.refusal_seconds, default=0), load.price_seconds
    row(
        name,
        f"{len(seconds):,}",
        duration(float(np.quantile(seconds, 0.99))),
        duration(max(seconds)),
        len(load.accepted),
        len(load.refusal_seconds),
        duration(slowest_refusal),
        duration(drained),
    )
    require(slowest_refusal < SLOWEST_REFUSAL, f"{name}: a refusal was late")
    require(max(seconds) < SLOWEST_PRICE, f"{name}: a price was late")


def run(kind: str) -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        job_database(kind, Path(folder)) as database,
        Server(Path(folder), workers=2, max_jobs=500, **database.settings) as server,
    ):
        right = [server.api.result(server.api.submit(body)) for body in JOBS]
        row(f"trouble, on {kind}", "prices", "p99", "slowest", *JOB_COLUMNS)
        row(*["---"] * 8)
        for name, trouble in troubles(kind, server, database).items():
            endure(name, trouble, server, database, right)


JOB_COLUMNS = ("jobs accepted", "refused", "slowest refusal", "all done after")

if __name__ == "__main__":
    faults.many_descriptors()
    for database_kind in sys.argv[1:] or KINDS:
        run(database_kind)
