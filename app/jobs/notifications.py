"""Tells the other processes that something changed, so that none has to poll fast.

A notification is only a hint: whoever misses one finds the change at its next slow poll.
"""

import contextlib
import errno
import os
import threading
import time
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Protocol

import psycopg
import sqlalchemy as sa

from app.jobs.database import Database
from app.runtime import logs
from app.settings import Settings

# Each is followed by a space and the job's id. A queue's name alone says that it has work.
CHANGED = "changed"
CANCELLED = "cancelled"
Listener = Callable[[str], None]

_CHANNEL = "stochrate"


class Notifier(Protocol):
    def notify(self, message: str) -> None: ...

    def listen(self, listener: Listener) -> None:
        """Call `listener` with every message, from a thread that lives as long as the process."""


class _PipeNotifier:
    """One named pipe for each listener, beside the SQLite file."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def notify(self, message: str) -> None:
        for path in self._folder.glob("*.pipe"):
            try:
                pipe = os.open(path, os.O_WRONLY | os.O_NONBLOCK)
            except OSError as error:
                if error.errno == errno.ENXIO:
                    path.unlink(missing_ok=True)
                continue
            with contextlib.suppress(OSError):
                os.write(pipe, message.encode() + b"\n")
            os.close(pipe)

    def listen(self, listener: Listener) -> None:
        path = self._folder / uuid.uuid4().hex
        try:
            self._folder.mkdir(exist_ok=True)
            os.mkfifo(path)
        except OSError as error:
            # Some mounted file systems have no pipes.
            logs.logger.warning("no named pipe could be made, so jobs are polled for: %s", error)
            return
        # Named only once it is open, or a sender would take it for a dead process's.
        pipe = os.fdopen(os.open(path, os.O_RDWR))
        path.rename(path.with_suffix(".pipe"))

        def relay() -> None:
            for line in pipe:
                listener(line.strip())

        threading.Thread(target=relay, daemon=True, name="notifier").start()


class _PostgresqlNotifier:
    def __init__(self, database: Database) -> None:
        self._database = database

    def notify(self, message: str) -> None:
        with (
            contextlib.suppress(sa.exc.SQLAlchemyError),
            self._database.engine.begin() as connection,
        ):
            connection.execute(sa.select(sa.func.pg_notify(_CHANNEL, message)))

    def listen(self, listener: Listener) -> None:
        engine = self._database.engine
        # Not the URL as text: libpq reads its escapes differently from SQLAlchemy.
        _, parameters = engine.dialect.create_connect_args(engine.url)

        def relay() -> None:
            reported = False
            while True:
                try:
                    with psycopg.connect(**parameters, autocommit=True) as connection:
                        connection.execute(f"LISTEN {_CHANNEL}")
                        reported = False
                        for notification in connection.notifies():
                            listener(notification.payload)
                except psycopg.Error as error:
                    if not reported:
                        logs.logger.warning("LISTEN failed, so jobs are polled for: %s", error)
                    reported = True
                time.sleep(1)

        threading.Thread(target=relay, daemon=True, name="notifier").start()


def notifier_of(database: Database, settings: Settings) -> Notifier:
    if database.is_sqlite:
        return _PipeNotifier(settings.data_dir / "notifiers")
    return _PostgresqlNotifier(database)
