import psutil

from tests.support import faults
from tests.support.jobs import LONG, TINY, job, under_way
from tests.support.processes import Server, eventually, with_hook

# The first job of seed 666 never returns, while the worker's other threads go on beating.
HANGING_HOOK = """
import pathlib, sys, threading
if "worker" in sys.orig_argv:
    from stochrate.pricing.engines.simulation.sampler import Sampler
    tallies, marker = Sampler.tallies, pathlib.Path("hung")
    def hang_once(self, *chunk):
        if self._design.seed == 666 and not marker.exists():
            marker.touch()
            threading.Event().wait()
        return tallies(self, *chunk)
    Sampler.tallies = hang_once
"""
# A chunk of seed 667 never ends, but goes on passing checkpoints.
ENDLESS_HOOK = """
import sys, time
if "worker" in sys.orig_argv:
    from stochrate.base.checkpoints import checkpoint
    from stochrate.pricing.engines.simulation.sampler import Sampler
    tallies = Sampler.tallies
    def endless(self, *chunk):
        while self._design.seed == 667:
            checkpoint()
            time.sleep(0.01)
        return tallies(self, *chunk)
    Sampler.tallies = endless
"""


def test_a_frozen_worker_and_a_hanging_computation_are_replaced(tmp_path, api, undisturbed):
    stuck = TINY | {"simulation": {"paths": 64, "seed": 666}}
    hook = with_hook(tmp_path, HANGING_HOOK)
    with Server(tmp_path, variables=hook, worker_timeout_seconds=5) as server:
        job_id, (worker,) = server.api.submit(LONG), server.children()
        under_way(server.api, job_id)
        with faults.frozen(worker.pid):
            eventually(lambda: not psutil.pid_exists(worker.pid))
        assert server.api.result(job_id) == undisturbed
        assert server.api.result(server.api.submit(stuck)) == api.result(api.submit(stuck))
        assert len(server.log("worker ready")) == 3


def test_a_cancel_frees_the_worker_and_logs_no_fault(tmp_path, undisturbed):
    with Server(tmp_path, variables=with_hook(tmp_path, ENDLESS_HOOK)) as server:
        endless = server.api.submit(job(500_000_000, seed=667))
        server.logged("chunk started")
        server.api.delete(f"/simulate/{endless}")
        # The one worker runs one chunk at a time, so this ends only if the other has stopped.
        assert server.api.result(server.api.submit(LONG)) == undisturbed
        assert [entry for entry in server.log() if entry["level"] != "info"] == []
