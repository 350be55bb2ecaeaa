"""A worker process."""

import contextlib
import fcntl
import itertools
import os
import signal
import socket
import sys
import threading
import time
import uuid
from functools import partial
from pathlib import Path
from typing import NoReturn

from dbos import DBOS

from app.jobs import format as stored
from app.jobs.connections import engine_for
from app.jobs.database import Database
from app.jobs.errors import DatabaseUnavailableError
from app.jobs.notifications import CANCELLED, notifier_of
from app.jobs.rescue import Rescue
from app.jobs.upkeep import Upkeep
from app.jobs.watchdog import Watchdog
from app.jobs.workflows import Workflows
from app.runtime import logs
from app.runtime.allocator import loading_for_good
from app.runtime.kernels import load_kernels
from app.settings import Settings
from stochrate.service.warm_up import warm_gaussian_steps, warm_simulation

_NICENESS = 10
_TICK_SECONDS = 0.5
# A chunk's slot is free only once DBOS has stored its result, a moment after it returns.
_WAKE_DELAYS = (0.004, 0.008, 0.02, 0.05)


def _claim_identity(data_dir: Path) -> str:
    """The id in the first slot that no live process holds.

    A restarted worker thus gets its predecessor's id, and with it that one's unfinished work at once.
    """
    for slot in itertools.count():
        descriptor = os.open(data_dir / f"worker-{slot}.id", os.O_RDWR | os.O_CREAT, 0o600)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            os.close(descriptor)
            continue
        name = os.read(descriptor, 64).decode()
        if not name:
            name = uuid.uuid4().hex[:12]
            os.write(descriptor, name.encode())
        return f"{socket.gethostname()}-{name}"
    raise AssertionError


def _wake_for_next_chunk() -> None:
    def wake() -> None:
        for delay in _WAKE_DELAYS:
            time.sleep(delay)
            DBOS.wake_queue(stored.CHUNK_QUEUE)

    threading.Thread(target=wake, daemon=True).start()


def _on_notification(workflows: Workflows, message: str) -> None:
    kind, _, job_id = message.partition(" ")
    if kind in (stored.JOB_QUEUE, stored.CHUNK_QUEUE):
        DBOS.wake_queue(kind)
    elif kind == CANCELLED:
        workflows.abandon(job_id)


def _launch(
    settings: Settings,
    database: Database,
    worker_id: str,
    watchdog: Watchdog,
    stop: threading.Event,
) -> None:
    with loading_for_good():
        # Loading these takes as long with a cache as without, so no worker waits for another's.
        warm_gaussian_steps()
        load_kernels(warm_simulation, settings.data_dir)
    while True:
        try:
            database.prepare()
            database.beat(worker_id)
            break
        except DatabaseUnavailableError as error:
            logs.logger.warning("%s", error)
            time.sleep(2)
    dbos = DBOS(
        config={
            "name": stored.APPLICATION,
            "application_version": stored.APPLICATION_VERSION,
            "executor_id": worker_id,
            # Not the heartbeats' connections, which a hundred waiting jobs would crowd out.
            "system_database_engine": engine_for(database.url, connections=6, lock_seconds=30),
            "serializer": stored.json_only_serializer(),
            "log_level": "WARNING",
        }
    )
    notifier = notifier_of(database, settings)
    rescue = Rescue(dbos)
    workflows = Workflows(database, notifier, rescue, watchdog, _wake_for_next_chunk)
    DBOS.launch()
    DBOS.register_queue(stored.JOB_QUEUE)
    DBOS.register_queue(stored.CHUNK_QUEUE, worker_concurrency=1)
    notifier.listen(partial(_on_notification, workflows))
    logs.event("worker ready", worker=worker_id, pid=os.getpid())
    Upkeep(database, rescue, settings, worker_id).run(stop)


def run_worker(settings: Settings, *, supervised: bool) -> NoReturn:
    """Work until SIGTERM or SIGINT. A supervised worker also stops when its standard input closes."""
    # Pricing requests on the same machine go first.
    os.nice(_NICENESS)
    stop, failed, watchdog = threading.Event(), threading.Event(), Watchdog()
    database, worker_id = Database(settings), _claim_identity(settings.data_dir)

    def work() -> None:
        try:
            _launch(settings, database, worker_id, watchdog, stop)
        except Exception as error:
            logs.logger.error("the worker cannot run: %s", error)
            failed.set()
        stop.set()

    def follow_supervisor() -> None:
        os.read(sys.stdin.fileno(), 1)
        stop.set()

    def sign_off() -> None:
        with contextlib.suppress(DatabaseUnavailableError):
            database.forget(worker_id)

    for signal_number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(signal_number, lambda *_: stop.set())
    for target in (work, follow_supervisor) if supervised else (work,):
        threading.Thread(target=target, daemon=True).start()
    while not stop.wait(_TICK_SECONDS):
        if watchdog.tick() * _TICK_SECONDS > settings.hang_seconds:
            logs.logger.error("a computation hangs, so the worker ends and can be replaced")
            failed.set()
            stop.set()
    farewell = threading.Thread(target=sign_off, daemon=True)
    farewell.start()
    farewell.join(timeout=2)
    logs.event("worker stopped", worker=worker_id)
    logs.flush()
    # Work in hand is recovered exactly as after a crash, so there is nothing to wind down.
    os._exit(int(failed.is_set()))
