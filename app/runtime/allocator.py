"""How the service's processes manage their memory."""

import ctypes
import gc
import platform
from collections.abc import Iterator
from contextlib import contextmanager

from stochrate.base.limits import MEBIBYTE

# The numbers of M_TRIM_THRESHOLD, M_TOP_PAD, M_MMAP_THRESHOLD and M_ARENA_MAX in glibc's malloc.h.
# With an arena for each thread, every one of them would keep freed memory of its own.
_OPTIONS = {-1: 128 * MEBIBYTE, -2: 16 * MEBIBYTE, -3: 32 * MEBIBYTE, -8: 2}


def keep_freed_memory() -> None:
    """Otherwise every large array is mapped afresh, and page faults take a third of a chain's time."""
    if platform.libc_ver()[0] == "glibc":
        for option, size in _OPTIONS.items():
            ctypes.CDLL(None).mallopt(option, size)


@contextmanager
def loading_for_good() -> Iterator[None]:
    """For imports and kernels. What they allocate lives as long as the process, so the collector
    need not search it for garbage: neither now, where that takes a sixth of the time, nor later."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
