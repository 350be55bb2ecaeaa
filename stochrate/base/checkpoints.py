"""Places where a long computation can be stopped or made to wait.

Python cannot stop a thread from outside. So every loop that may run long calls `checkpoint`, at
least every few tenths of a second, and whoever runs the computation decides what happens there.
"""

from collections.abc import Callable
from contextvars import ContextVar

_checks: ContextVar[tuple[Callable[[], None], ...]] = ContextVar("checks", default=())


class Abandoned(BaseException):
    """Nobody wants the result any more. It is no `Exception`, so that no handler swallows it."""


def checkpoint() -> None:
    for check in _checks.get():
        check()


class Watched:
    """A context in which `check` runs at every checkpoint. It may raise, or block for a while."""

    __slots__ = ("_check", "_token")

    def __init__(self, check: Callable[[], None]) -> None:
        self._check = check

    def __enter__(self) -> None:
        self._token = _checks.set((*_checks.get(), self._check))

    def __exit__(self, *_: object) -> None:
        _checks.reset(self._token)
