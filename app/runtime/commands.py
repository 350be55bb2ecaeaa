"""`stochrate serve` and `stochrate worker`. Heavy imports wait until the settings have been checked."""

import os
import socket
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from app.jobs.supervisor import send_pulses
from app.runtime import logs
from app.runtime.allocator import keep_freed_memory, loading_for_good
from app.runtime.folders import move_read_only_caches, with_writable_data_dir
from app.settings import Settings, StartupError, load_settings, misspelt_variables
from stochrate.base.errors import StochrateError


@contextmanager
def _ending_with_the_cause() -> Iterator[None]:
    try:
        yield
    except (StartupError, StochrateError) as error:
        logs.flush()
        sys.exit(f"stochrate: {error}")


def _start(settings: Settings) -> Settings:
    for variable, nearest in misspelt_variables().items():
        raise StartupError(f"{variable} is not a setting; did you mean {nearest}?")
    logs.configure(settings.log_level)
    settings = with_writable_data_dir(settings)
    move_read_only_caches(settings.data_dir)
    keep_freed_memory()
    return settings


def _listen(settings: Settings) -> socket.socket:
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    try:
        return socket.create_server((settings.host, settings.port), family=family, backlog=2048)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else "unknown host"
        raise StartupError(
            f"cannot listen on {settings.host} port {settings.port}: {cause}"
        ) from None


@_ending_with_the_cause()
def serve(**flags: Any) -> None:
    settings = load_settings(**flags)
    settings.refuse_open_network()
    settings = _start(settings)
    listener = _listen(settings)
    with loading_for_good():
        from app.runtime import serving

    serving.serve(settings, listener)


@_ending_with_the_cause()
def worker(*, supervised: bool) -> None:
    settings = _start(load_settings())
    if supervised:
        send_pulses()
    with loading_for_good():
        from app.jobs.worker import run_worker

    run_worker(settings, supervised=supervised)
