"""No accepted job is lost: real processes, really killed."""

import base64
import os
import pickle
import signal
import sqlite3
from contextlib import closing
from pathlib import Path

import psutil

from tests.support.jobs import LONG, TINY, pid_of, under_way
from tests.support.processes import Process, Server, eventually, with_hook

# Imported by every Python process that has it on its path: seed 666 then takes its worker down.
CRASHING_HOOK = """
import os, sys
if "worker" in sys.orig_argv:
    from stochrate.pricing.engines.simulation.sampler import Sampler
    tally = Sampler.tallies
    Sampler.tallies = lambda self, *chunk: os._exit(9) if self._design.seed == 666 else tally(self, *chunk)
"""


def gone(processes):
    return all(
        not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
        for process in processes
    )


def test_a_worker_is_killed_then_the_service_then_it_is_stopped(tmp_path, undisturbed):
    with Server(tmp_path, workers=2) as server:
        first = server.api.submit(LONG)
        under_way(server.api, first)
        os.kill(pid_of(server.log("job started")[0]["worker"], server), signal.SIGKILL)
        assert server.api.result(first) == undisturbed
        server.logged("worker ready", 3)

        second = server.api.submit(LONG)
        under_way(server.api, second)
        just_accepted = server.api.submit(TINY)
        server.kill()

    with Server(tmp_path, workers=2) as server:
        assert server.api.result(second) == undisturbed
        assert server.api.result(just_accepted) == server.api.result(server.api.submit(TINY))

        third, workers = server.api.submit(LONG), server.children()
        under_way(server.api, third)
        server.process.terminate()
        assert server.process.wait(timeout=15) == 0
        assert len(workers) == 2
        assert gone(workers)

    with Server(tmp_path, workers=1) as server:
        assert server.api.result(third) == server.api.result(first) == undisturbed
        workers = server.children()
        server.process.kill()
        eventually(lambda: gone(workers), seconds=10)


def test_a_job_that_keeps_crashing_its_worker_fails_alone(tmp_path, undisturbed):
    with Server(tmp_path, workers=2, variables=with_hook(tmp_path, CRASHING_HOOK)) as server:
        innocent = server.api.submit(LONG)
        poison = server.api.submit(TINY | {"simulation": {"paths": 64, "seed": 666}})
        ended = server.api.job(poison, wait=110)
        assert (ended["status"], ended["error"]["code"]) == ("failed", "worker_crashed")
        assert server.api.result(innocent) == undisturbed


class Touches:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


def test_a_row_tagged_as_pickle_is_never_unpickled(tmp_path):
    marker = tmp_path / "unpickled"
    payload = base64.b64encode(pickle.dumps(Touches(marker))).decode()
    with Server(tmp_path, workers=0) as server:
        queued, finished = (server.api.submit(TINY, **{"Idempotency-Key": key}) for key in "ab")
        with closing(sqlite3.connect(tmp_path / "data" / "jobs.sqlite")) as database, database:
            database.execute("update workflow_status set serialization = 'py_pickle'")
            database.execute("update workflow_input set inputs = ?", [payload])
            database.execute(
                "update workflow_status set status = 'SUCCESS', output = ? where workflow_uuid = ?",
                [payload, finished],
            )
        assert server.api.job(finished)["status"] == "failed"
        assert (
            server.api.post("/simulate", json=TINY, headers={"Idempotency-Key": "a"}).status_code
            == 409
        )
        with Process(tmp_path, "worker"):
            assert server.api.job(queued, wait=60)["status"] == "failed"
            assert server.api.result(server.api.submit(TINY))["paths"] == 64
    assert not marker.exists()
    pickle.loads(base64.b64decode(payload))
    assert marker.exists()
