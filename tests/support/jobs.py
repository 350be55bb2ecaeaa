"""Jobs of known length, and ways to follow them."""

from tests.support.processes import eventually
from tests.support.requests import request


def job(paths, seed=7):
    """A million paths take a worker about a second."""
    return request("cir") | {"simulation": {"paths": paths, "steps": 64, "seed": seed}}


TINY, LONG, HUGE = job(64), job(2_500_000), job(500_000_000)


def under_way(api, job_id):
    found = eventually(lambda: (state := api.job(job_id))["progress"] > 0 and state)
    assert found["status"] == "running"
    return found


def pid_of(worker_id, *processes):
    ready = [entry for process in processes for entry in process.log("worker ready")]
    return next(entry["pid"] for entry in reversed(ready) if entry["worker"] == worker_id)
