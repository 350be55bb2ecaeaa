"""`stochrate serve`: the job database, the workers and the API, in the order that is ready soonest."""

import os
import socket
from typing import NoReturn

from app.jobs.database import Database
from app.jobs.errors import DatabaseUnavailableError
from app.jobs.supervisor import Supervisor
from app.runtime import logs
from app.runtime.allocator import loading_for_good
from app.settings import Settings


def _prepare_database(settings: Settings) -> None:
    database = Database(settings)
    try:
        database.prepare()
    except DatabaseUnavailableError as error:
        # A server's database may come back; a file that cannot be opened will not.
        if database.is_sqlite:
            raise
        logs.logger.warning("%s", error)
    database.engine.dispose()


def serve(settings: Settings, listener: socket.socket) -> NoReturn:
    _prepare_database(settings)
    supervisor = Supervisor(settings.workers, settings.hang_seconds)
    supervisor.start()
    try:
        # The workers load meanwhile.
        with loading_for_good():
            from app.runtime import server  # noqa: PLC0415
            from stochrate.pricing.numerics.compiling import load_elementwise  # noqa: PLC0415

            load_elementwise()
        has_started = server.run(settings, listener)
    finally:
        supervisor.stop()
    logs.event("stopped")
    logs.flush()
    # A computation whose caller is gone would otherwise keep the process alive.
    os._exit(int(not has_started))
