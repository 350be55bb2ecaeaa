"""`stochrate compile`: every family of kernels, on all cores."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from stochrate.base.cores import available_cores
from stochrate.pricing.numerics.compiling import load_elementwise
from stochrate.service.warm_up import FORMULAS, SIMULATIONS
from stochrate.tables.short_texts import warm_short_texts

# Each process compiles Numba's own parts again, so more would gain little.
_MOST_PROCESSES = 4


def compile_all() -> None:
    np.seterr(all="ignore")
    families = [*FORMULAS, *SIMULATIONS, load_elementwise, warm_short_texts]
    processes = min(available_cores(), _MOST_PROCESSES)
    with ProcessPoolExecutor(processes, multiprocessing.get_context("fork")) as pool:
        for compiled in [pool.submit(family) for family in families]:
            compiled.result()
