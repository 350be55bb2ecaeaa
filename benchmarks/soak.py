"""Five minutes of mixed load on loopback. Fails on any error, or if memory keeps growing."""

import itertools
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil

from benchmarks.formulas import chain_request
from benchmarks.measuring import require, row
from benchmarks.wire import Connection, encoded
from tests.support.jobs import job
from tests.support.processes import Server
from tests.support.requests import request

MINUTES = 5
ALLOWED_GROWTH = 1.05
CHAIN = encoded(chain_request(5_000, 1)[0])


def quick(turn: int) -> tuple[str, bytes]:
    name = ("hull_white", "cir", "g2", "wilhelm")[turn % 4]
    return ("/price", "/greeks", "/bias")[turn % 3], encoded(
        request(name, strike=80 + turn % 997 / 25)
    )


def heavy(turn: int) -> tuple[str, bytes]:
    american = encoded(
        request("hull_white", type="put", exercise="american", strike=90 + turn % 97 / 5)
    )
    return (("/price/chain", CHAIN), ("/greeks/chain", CHAIN), ("/price", american))[turn % 3]


def simulations(turn: int) -> tuple[str, bytes]:
    return "/simulate", encoded(job(4096 if turn % 10 else 1_000_000, seed=turn))


def run(server: Server) -> None:
    end = time.monotonic() + 60 * MINUTES

    def load(kind: str) -> int:
        with Connection(server.port) as connection:
            for turn in itertools.takewhile(lambda _: time.monotonic() < end, itertools.count(1)):
                answer = connection.exchange(*KINDS[kind](turn))
                require(kind != "simulations" or b'"succeeded"' in answer, "a job did not succeed")
                time.sleep(0.002 if kind == "quick" else 0.05)
        return turn

    processes, sizes = [psutil.Process(server.process.pid), *server.children()], []
    with ThreadPoolExecutor() as pool:
        counts = pool.map(load, KINDS)
        for _ in range(MINUTES):
            time.sleep(60)
            sizes.append(sum(process.memory_info().rss for process in processes) / 1e6)
    row(*(f"{count:,} {kind}" for kind, count in zip(KINDS, counts, strict=True)))
    row("MB after each minute", *(f"{size:.0f}" for size in sizes))
    require(all(entry["level"] == "info" for entry in server.log()), "the log holds a warning")
    require(sizes[-1] < ALLOWED_GROWTH * sizes[1], "memory kept growing")


KINDS = {"quick": quick, "heavy": heavy, "simulations": simulations}

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder), workers=2) as started:
        run(started)
