"""Prometheus metrics. Those of jobs are read from the database, so they cover every worker."""

import threading
import time
from collections.abc import Callable

from prometheus_client import (
    CollectorRegistry,
    Counter,
    Gauge,
    Histogram,
    ProcessCollector,
    generate_latest,
)

from app.api.job_desk import JobDesk
from app.jobs.errors import DatabaseUnavailableError
from app.jobs.store import ACTIVE, JobStore
from app.runtime import logs

_REQUEST_BUCKETS = (0.0002, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.25, 1, 5, 30)
_JOB_BUCKETS = (0.05, 0.1, 0.25, 1, 5, 15, 60, 300, 1800)
# A job's end can become visible a little after its own timestamp.
_OVERLAP_SECONDS = 30


class Metrics:
    def __init__(self, store: JobStore, desk: JobDesk) -> None:
        self._store, self._desk, self._registry = store, desk, CollectorRegistry()
        registry = self._registry
        ProcessCollector(registry=registry)
        self._requests = Counter(
            "stochrate_http_requests",
            "Requests answered.",
            ["method", "route", "status"],
            registry=registry,
        )
        self._latency = Histogram(
            "stochrate_http_request_duration_seconds",
            "Time to answer a request.",
            ["route"],
            buckets=_REQUEST_BUCKETS,
            registry=registry,
        )
        self._queue = Gauge(
            "stochrate_queue_depth", "Jobs queued or running.", ["status"], registry=registry
        )
        self._outcomes = Counter("stochrate_jobs", "Jobs ended.", ["outcome"], registry=registry)
        self._durations = Histogram(
            "stochrate_job_duration_seconds",
            "Time from a job's submission to its end.",
            buckets=_JOB_BUCKETS,
            registry=registry,
        )
        self._workers = Gauge(
            "stochrate_workers", "Workers with a recent heartbeat.", registry=registry
        )
        self._database_up = Gauge(
            "stochrate_database_up", "Whether jobs can be read and written.", registry=registry
        )
        self._dropped = Counter(
            "stochrate_log_lines_dropped", "Lines that could not be logged.", registry=registry
        )
        self._dropped_so_far = 0
        for outcome in ("succeeded", "failed", "cancelled"):
            self._outcomes.labels(outcome)
        self._series: dict[
            tuple[str, str, int], tuple[Callable[[], None], Callable[[float], None]]
        ] = {}
        self._lock, self._counted, self._started = threading.Lock(), set[str](), time.time()
        self._read_at = self._started

    def observe(self, method: str, route: str, status: int, seconds: float) -> None:
        series = self._series.get((method, route, status))
        if series is None:
            series = (
                self._requests.labels(method, route, status).inc,
                self._latency.labels(route).observe,
            )
            self._series[method, route, status] = series
        series[0]()
        series[1](seconds)

    def _read_jobs(self) -> None:
        with self._lock:
            self._workers.set(self._store.check())
            now, active = time.time(), self._store.active_jobs()
            for status in ACTIVE:
                self._queue.labels(status).set(active[status])
            ended = self._store.ended_since(max(self._read_at - _OVERLAP_SECONDS, self._started))
            for job_id in ended.keys() - self._counted:
                outcome, seconds = ended[job_id]
                self._outcomes.labels(outcome).inc()
                self._durations.observe(seconds)
            self._counted, self._read_at = set(ended), now

    async def exposition(self) -> bytes:
        """It is given without the database too, since that is when it is needed most."""
        try:
            await self._desk.call(self._read_jobs)
            self._database_up.set(1)
        except DatabaseUnavailableError:
            self._database_up.set(0)
        dropped = logs.dropped_lines()
        self._dropped.inc(dropped - self._dropped_so_far)
        self._dropped_so_far = dropped
        return generate_latest(self._registry)
