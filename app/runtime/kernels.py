"""Loads a process's kernels. Those that no cache holds are compiled by other processes.

Numba compiles one kernel at a time in a process, so a request there would wait for all that came before.
"""

import fcntl
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

from app.runtime import logs
from stochrate.pricing.numerics.compiling import before_compiling

# Behind any request, which compiles what it needs itself.
_COMPILE = ("nice", "-n", "15", sys.executable, "-P", "-m", "stochrate", "compile")


class _NotCached(BaseException):
    """It is no `Exception`, so that Numba does not take it for a fault in the kernel."""


def _refuse() -> None:
    raise _NotCached


def _is_loaded_from_the_cache(warm: Callable[[], None]) -> bool:
    try:
        with before_compiling(_refuse):
            warm()
    except _NotCached:
        return False
    return True


def load_kernels(warm: Callable[[], None], data_dir: Path) -> None:
    """`warm` runs each kernel that this process needs."""
    if _is_loaded_from_the_cache(warm):
        return
    with (data_dir / "compile.lock").open("w") as lock:
        # One process has them compiled, and the others then find them in the cache.
        fcntl.flock(lock, fcntl.LOCK_EX)
        if _is_loaded_from_the_cache(warm):
            return
        logs.event("compiling the kernels")
        quiet = subprocess.DEVNULL
        subprocess.run(_COMPILE, stdin=quiet, stdout=quiet, stderr=quiet, check=False)
    # If that failed, they are compiled here, and any fault shows.
    warm()
