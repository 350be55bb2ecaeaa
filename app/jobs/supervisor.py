"""Starts the workers of `stochrate serve`, replaces those that die or hang, and stops them."""

import os
import selectors
import subprocess
import sys
import threading
import time
from contextlib import suppress

from app.runtime import logs
from stochrate.base.service_package import BESIDE_THE_LIBRARY, service_folder

# A copy of the service that lies elsewhere is on the path by its own name. With -P, no folder of either
# name in the working directory can stand in.
_ENTRY = "stochrate" if service_folder() == BESIDE_THE_LIBRARY else "app"
WORKER_COMMAND = (sys.executable, "-P", "-m", _ENTRY, "worker", "--supervised")
_LONGEST_PAUSE = 10.0
_STABLE_SECONDS = 3.0
_PULSE_SECONDS = 1.0


def send_pulses() -> None:
    """In a supervised worker: tell the supervisor that Python still runs here."""

    def pulse() -> None:
        with suppress(OSError):
            while os.write(sys.stdout.fileno(), b"."):
                time.sleep(_PULSE_SECONDS)

    threading.Thread(target=pulse, daemon=True, name="pulse").start()


def _falls_silent(process: subprocess.Popen[bytes], seconds: float) -> bool:
    """False when it ends by itself. Waits are counted, not timed: a paused machine is no hang."""
    assert process.stdout is not None
    with selectors.DefaultSelector() as selector:
        selector.register(process.stdout, selectors.EVENT_READ)
        missed = 0
        while missed * _PULSE_SECONDS < seconds:
            if not selector.select(_PULSE_SECONDS):
                missed += 1
            elif os.read(process.stdout.fileno(), 4096):
                missed = 0
            else:
                return False
    return True


class Supervisor:
    """Each worker reads a pipe from this process, and so ends with it even after SIGKILL."""

    def __init__(self, workers: int, hang_seconds: float) -> None:
        self._hang_seconds = hang_seconds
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
                    WORKER_COMMAND, stdin=subprocess.PIPE, stdout=subprocess.PIPE
                )
            started = time.monotonic()
            with process:
                if _falls_silent(process, self._hang_seconds):
                    logs.logger.warning("worker %d hangs, and is killed", process.pid)
                    process.kill()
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
