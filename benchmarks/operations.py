"""What running the service costs: start-up, idling, small jobs, memory and growth."""

import statistics
import tempfile
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import psutil
import psycopg

from benchmarks.formulas import chain_request
from benchmarks.measuring import duration, figure, in_turns, row
from benchmarks.simulations import simulated
from benchmarks.wire import Connection, encoded
from tests.support.jobs import TINY, job
from tests.support.notes import PHOENIX
from tests.support.postgresql import PostgreSql
from tests.support.processes import Api, Server
from tests.support.requests import request


def cpu_seconds(processes: list[psutil.Process]) -> float:
    return float(sum(sum(process.cpu_times()[:4]) for process in processes))


def peak_megabytes(processes: list[psutil.Process], action: Callable[[], object]) -> float:
    """Of the largest of the processes, sampled every 5 ms."""
    peak, done = 0, threading.Event()

    def watch() -> None:
        nonlocal peak
        while not done.wait(0.005):
            peak = max(peak, *(process.memory_info().rss for process in processes))

    threading.Thread(target=watch, daemon=True).start()
    action()
    done.set()
    return peak / 1e6


def first_price(server: Server) -> None:
    with Api(f"http://127.0.0.1:{server.logged('serving')[0]['port']}") as api:
        api.price(request("cir"))


def start_up(folder: Path) -> None:
    cache = {"NUMBA_CACHE_DIR": str(folder / "cache")}
    for state in ("cold", "warm"):
        started = time.perf_counter()
        server = Server(folder / state, workers=2, variables=cache)
        with ExitStack() as stack:
            stack.callback(server.kill)
            first_price(server)
            priced = time.perf_counter()
            stack.enter_context(server)
            ready = time.perf_counter()
        row(f"start to the first CIR price, {state} compile cache", duration(priced - started))
        row(f"start to ready, {state} compile cache", duration(ready - started))


def small_jobs(server: Server, postgresql: psutil.Process | None) -> None:
    database = "PostgreSQL" if postgresql else "SQLite"
    processes = [psutil.Process(server.process.pid), *server.children()]
    before = cpu_seconds(processes)
    time.sleep(15)
    row(
        f"idle service with two workers, {database}",
        f"{100 * (cpu_seconds(processes) - before) / 15:.1f} % of a core",
    )
    (tiny,) = in_turns(50, lambda turn: simulated(server.port, TINY, seed=turn))
    row(f"tiny job, submit to result, {database}", duration(tiny.seconds))
    started, before = time.perf_counter(), cpu_seconds(family(postgresql))
    with ThreadPoolExecutor(8) as pool:
        jobs = len(list(pool.map(lambda seed: simulated(server.port, TINY, seed=seed), range(400))))
    row(
        f"tiny jobs, eight at a time, {database}",
        f"{figure(jobs / (time.perf_counter() - started))} a second",
    )
    if postgresql:
        row(
            "PostgreSQL's CPU for a tiny job",
            duration((cpu_seconds(family(postgresql)) - before) / jobs),
        )
        before, started = cpu_seconds(family(postgresql)), time.perf_counter()
        simulated(server.port, job(30_000_000))
        share = (cpu_seconds(family(postgresql)) - before) / (time.perf_counter() - started) / 2
        row("PostgreSQL's CPU for each busy worker", f"{100 * share:.1f} % of a core")


def connections(url: str) -> None:
    with psycopg.connect(url) as connection:
        others = connection.execute(
            "SELECT pid FROM pg_stat_activity"
            " WHERE backend_type = 'client backend' AND pid <> pg_backend_pid()"
        ).fetchall()
    row("PostgreSQL connections that the API and two workers keep", len(others))


def family(process: psutil.Process | None) -> list[psutil.Process]:
    return [process, *process.children()] if process else []


def growth(server: Server) -> None:
    api, workers = [psutil.Process(server.process.pid)], server.children()
    row(
        "memory at rest, API and each worker",
        f"{api[0].memory_info().rss / 1e6:.0f} MB and {workers[0].memory_info().rss / 1e6:.0f} MB",
    )
    # From small to large, because the allocator keeps some of what it has had.
    for rows in (100_000, 1_000_000):
        for path in ("/price/chain", "/greeks/chain"):
            content, seconds = encoded(chain_request(rows, 1)[0]), []

            def post(
                path: str = path, content: bytes = content, seconds: list[float] = seconds
            ) -> None:
                with Connection(server.port) as connection:
                    seconds.append(
                        in_turns(3, lambda _: len(connection.exchange(path, content)))[0].seconds
                    )

            peak = peak_megabytes(api, post)
            row(
                f"`{path}`, {rows:,} rows",
                f"{duration(statistics.median(seconds))}, API peak {peak:,.0f} MB",
            )
    for name, body in (("CIR paths of 64 steps", TINY), ("paths of a Phoenix note", PHOENIX)):
        for paths in (4_000_000, 40_000_000):
            started = time.perf_counter()
            peak = peak_megabytes(workers, partial(simulated, server.port, body, paths=paths))
            seconds = time.perf_counter() - started
            row(f"{paths:,} {name}", f"{duration(seconds)}, worker peak {peak:.0f} MB")


if __name__ == "__main__":
    row("measure", "figure")
    row("---", "---")
    with tempfile.TemporaryDirectory() as name:
        start_up(Path(name))
        with Server(Path(name, "sqlite"), workers=2) as on_sqlite:
            small_jobs(on_sqlite, None)
            growth(on_sqlite)
        with (
            PostgreSql() as postgresql,
            Server(Path(name, "postgresql"), workers=2, database_url=postgresql.url) as shared,
        ):
            small_jobs(shared, psutil.Process(postgresql.pid))
            connections(postgresql.url)
