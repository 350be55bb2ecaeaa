"""Starts the workers of `stochrate serve`, restarts those that die, and stops them."""

import subprocess
import sys
import threading
import time

from app import logs

# -P: a folder called app in the working directory must not stand in for this package.
WORKER_COMMAND = (sys.executable, "-P", "-m", "app", "worker", "--supervised")
_LONGEST_PAUSE = 10.0
_STABLE_SECONDS = 3.0


class Supervisor:
    """Each worker reads a pipe from this process, and so ends with it even after SIGKILL."""

    def __init__(self, workers: int) -> None:
        self._stopping, self._lock = threading.Event(), threading.Lock()
        self._processes: dict[int, subprocess.Popen[bytes]] = {}
        self._threads = [
            threading.Thread(target=self._keep_alive, args=(slot,), daemon=True)
            for slot in range(workers)
        ]

    def start(self) -> None:
        for thread in self._threads:
            thread.start()

    def _keep_alive(self, slot: int) -> None:
        pause = 0.0
        while not self._stopping.wait(pause):
            with self._lock:
                if self._stopping.is_set():
                    return
                process = self._processes[slot] = subprocess.Popen(
                    WORKER_COMMAND, stdin=subprocess.PIPE
                )
            started = time.monotonic()
            with process:
                code = process.wait()
            if not self._stopping.is_set():
                logs.logger.warning(
                    "worker %d ended with status %d, and is restarted", process.pid, code
                )
            stable = time.monotonic() - started > _STABLE_SECONDS
            pause = 0.0 if stable else min(2 * pause + 0.25, _LONGEST_PAUSE)

    def stop(self) -> None:
        with self._lock:
            self._stopping.set()
        for process in self._processes.values():
            process.terminate()
        for process in self._processes.values():
            try:
                process.wait(timeout=5)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()
