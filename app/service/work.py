"""A computation with its expected cost, so that a server can place it or refuse it beforehand."""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

from app import limits
from app.errors import LimitError


class Work(NamedTuple):
    seconds: float
    run: Callable[[], Any]


def bounded(seconds: float, run: Callable[[], Any], field: str) -> Work:
    if seconds > limits.WORK_SECONDS:
        raise LimitError(
            field,
            f"would take about {seconds:,.0f} s of computing, and the limit for one request is "
            f"{limits.WORK_SECONDS} s; split it",
        )
    return Work(seconds, run)


class Deadline:
    """Stops a loop whose items turn out far harder than their sizes suggested."""

    def __init__(self, field: str) -> None:
        self._field, self._end = field, time.monotonic() + limits.OVERRUN_SECONDS

    def check(self) -> None:
        if time.monotonic() > self._end:
            message = f"took more than the limit of {limits.OVERRUN_SECONDS} s to compute; split it"
            raise LimitError(self._field, message)
