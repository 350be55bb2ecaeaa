"""Writes log lines from a thread of its own, so that a full disk or an unread pipe stops nobody."""

import os
import select
import threading
import time
from collections import deque
from collections.abc import Callable

from stochrate.base import limits

# Waking for every line would cost a busy service a tenth of its speed.
_SECONDS_BETWEEN_WRITES = 0.01


class LogWriter:
    """Lines that cannot wait or cannot be written are dropped. `report` words how many were."""

    def __init__(self, descriptor: int, report: Callable[[int], bytes]) -> None:
        self._descriptor, self._report = descriptor, report
        self._lines: deque[bytes] = deque()
        # Reentrant, since a signal handler or a finaliser may log in the middle of a `write`.
        self._lock, self._has_lines = threading.RLock(), threading.Event()
        self._unwritten_bytes = self.dropped = self._reported = 0
        self._line_is_cut = False
        threading.Thread(target=self._run, daemon=True, name="log").start()

    def write(self, line: bytes) -> None:
        with self._lock:
            if self._unwritten_bytes + len(line) > limits.LOG_BYTES_WAITING:
                self.dropped += 1
                return
            self._unwritten_bytes += len(line)
            self._lines.append(line)
        if not self._has_lines.is_set():
            self._has_lines.set()

    def flush(self, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        while self._unwritten_bytes and time.monotonic() < deadline:
            time.sleep(_SECONDS_BETWEEN_WRITES)

    def _run(self) -> None:
        while self._has_lines.wait():
            self._has_lines.clear()
            while self._lines:
                batch = self._next_batch()
                lost = self._send(batch)
                with self._lock:
                    self._unwritten_bytes -= len(batch)
                    self.dropped += lost
            dropped = self.dropped
            if dropped > self._reported and not self._send(self._report(dropped - self._reported)):
                self._reported = dropped
            time.sleep(_SECONDS_BETWEEN_WRITES)

    def _next_batch(self) -> bytes:
        """Whole lines, no more than a pipe takes in one piece: several processes may share it."""
        batch = self._lines.popleft()
        while self._lines and len(batch) + len(self._lines[0]) <= select.PIPE_BUF:
            batch += self._lines.popleft()
        return batch

    def _send(self, batch: bytes) -> int:
        """How many of its lines were lost."""
        try:
            if self._line_is_cut:
                os.write(self._descriptor, b"\n")
                self._line_is_cut = False
            while batch:
                written = os.write(self._descriptor, batch)
                self._line_is_cut, batch = batch[written - 1 : written] != b"\n", batch[written:]
        except OSError:
            return batch.count(b"\n")
        return 0
