"""A computation with its expected cost, so that a server can place it or refuse it beforehand."""

import time
from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

from stochrate.base import limits
from stochrate.base.checkpoints import Watched
from stochrate.base.errors import LimitError

Answer_co = TypeVar("Answer_co", covariant=True)


class Work(NamedTuple, Generic[Answer_co]):
    seconds: float
    run: Callable[[], Answer_co]


def timed(seconds: float, run: Callable[[], Answer_co], field: str) -> Work[Answer_co]:
    """Work that is refused, in the name of `field`, once it has really taken too long."""

    def run_within_deadline() -> Answer_co:
        with Watched(Deadline(field).check):
            return run()

    return Work(seconds, run_within_deadline)


def bounded(seconds: float, run: Callable[[], Answer_co], field: str) -> Work[Answer_co]:
    """As `timed`, but refused at once if the estimate is too long already."""
    if seconds > limits.WORK_SECONDS:
        raise LimitError(
            field,
            f"would take about {seconds:,.0f} s of computing, and the limit for one request is "
            f"{limits.WORK_SECONDS} s; split it",
        )
    return timed(seconds, run, field)


class Deadline:
    """Stops a computation that turns out far harder than its sizes suggested."""

    def __init__(self, field: str) -> None:
        self._field, self._end = field, time.monotonic() + limits.OVERRUN_SECONDS

    def check(self) -> None:
        if time.monotonic() > self._end:
            message = f"took more than the limit of {limits.OVERRUN_SECONDS} s to compute; split it"
            raise LimitError(self._field, message)
