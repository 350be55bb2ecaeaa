"""Measurements. Run them from the repository's root: see docs/performance.md."""

import os

from app.runtime.allocator import keep_freed_memory

# As the service does, and before NumPy loads: one core for us and for every peer.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
keep_freed_memory()
