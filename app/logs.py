"""JSON logs on standard error, one object a line."""

import logging
import sys
import time
from contextvars import ContextVar
from functools import lru_cache
from typing import Any

import orjson

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)
logger = logging.getLogger("stochrate")


@lru_cache(maxsize=1)
def _second(epoch: int) -> str:
    return time.strftime("%Y-%m-%dT%H:%M:%S", time.gmtime(epoch))


def _line(level: str, message: str, fields: dict[str, Any]) -> str:
    now = time.time()
    entry = {
        "time": f"{_second(int(now))}.{int(now % 1 * 1000):03}Z",
        "level": level,
        "message": message,
        "request_id": request_id.get(),
    }
    return orjson.dumps(entry | fields, default=str).decode()


class _JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        fields = {"logger": record.name}
        if record.exc_info:
            fields["exception"] = self.formatException(record.exc_info)
        return _line(record.levelname.lower(), record.getMessage(), fields)


def configure(level: str) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_JsonFormatter())
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.captureWarnings(capture=True)
    logger.setLevel(level.upper())
    # With a handler of its own already there, DBOS does not add its plain-text one.
    dbos_logger = logging.getLogger("dbos")
    dbos_logger.handlers, dbos_logger.propagate = [handler], False
    dbos_logger.setLevel(logging.WARNING)


def event(message: str, **fields: Any) -> None:
    """An info line. It skips `logging`'s records, which would cost as much as a price does."""
    if logger.isEnabledFor(logging.INFO):
        sys.stderr.write(_line("info", message, fields) + "\n")
