"""JSON logs on standard error, one object a line. Logging never raises and never waits."""

import json
import logging
import sys
import threading
import time
from contextvars import ContextVar
from functools import cache, lru_cache
from typing import Any

import orjson

from app.runtime.log_writer import LogWriter

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)
logger = logging.getLogger("stochrate")

_SECONDS_TO_FLUSH = 1.0
# What libraries report as faults, though here it is how a cancel or a dropped caller ends.
_ROUTINE_ENDINGS = ("recorded outcome", "ASGI callable returned without completing response.")


@lru_cache(maxsize=1)
def _second(epoch: int) -> str:
    return time.strftime("%Y-%m-%dT%H:%M:%S", time.gmtime(epoch))


def _line(level: str, message: str, fields: dict[str, Any]) -> bytes:
    now = time.time()
    entry = {
        "time": f"{_second(int(now))}.{int(now % 1 * 1000):03}Z",
        "level": level,
        "message": message,
        "request_id": request_id.get(),
        **fields,
    }
    try:
        return orjson.dumps(entry, default=str, option=orjson.OPT_APPEND_NEWLINE)
    except TypeError:
        # Half of a surrogate pair, which only an escape can carry.
        return json.dumps(entry, default=str).encode() + b"\n"


@cache
def _writer() -> LogWriter:
    # With standard error closed, its number may belong to a database file by now.
    descriptor = -1 if sys.__stderr__ is None else sys.__stderr__.fileno()
    return LogWriter(
        descriptor, lambda count: _line("warning", "log lines were dropped", {"lines": count})
    )


class _JsonHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if _is_routine(record):
            return
        fields = {"logger": record.name}
        if record.exc_info:
            fields["exception"] = logging.Formatter().formatException(record.exc_info)
        try:
            message = record.getMessage()
        except (TypeError, ValueError):
            message = str(record.msg)
        _writer().write(_line(record.levelname.lower(), message, fields))


def _is_routine(record: logging.LogRecord) -> bool:
    error = record.exc_info[1] if record.exc_info else None
    cancelled = type(error).__name__ == "DBOSAwaitedWorkflowCancelledError"
    return cancelled or str(record.msg).endswith(_ROUTINE_ENDINGS)


def configure(level: str) -> None:
    handler = _JsonHandler()
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.captureWarnings(capture=True)
    logger.setLevel(level.upper())
    # With a handler of its own already there, DBOS does not add its plain-text one.
    dbos_logger = logging.getLogger("dbos")
    dbos_logger.handlers, dbos_logger.propagate = [handler], False
    dbos_logger.setLevel(logging.WARNING)
    # These would write to standard error by themselves, and so could block.
    threading.excepthook = lambda args: logger.error("a thread failed", exc_info=args.exc_value)
    sys.unraisablehook = lambda args: logger.warning("a clean-up failed", exc_info=args.exc_value)


def event(message: str, **fields: Any) -> None:
    """An info line. It skips `logging`'s records, which would cost as much as a price does."""
    if logger.isEnabledFor(logging.INFO):
        _writer().write(_line("info", message, fields))


def dropped_lines() -> int:
    return _writer().dropped


def flush() -> None:
    """Give the last lines a moment to leave, before the process ends."""
    _writer().flush(_SECONDS_TO_FLUSH)
