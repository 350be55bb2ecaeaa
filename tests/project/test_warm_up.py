import subprocess
import sys

from tests.support.processes import ROOT

PROGRAM = """
import gc
from stochrate.service.bias import bias_work
from stochrate.service.greeks import greeks_work
from stochrate.service.requests import ChainRequest, PriceRequest
from stochrate.service.term_structure import TermStructureRequest, term_structure
from stochrate.service.validation import validated
from stochrate.service.warm_up import warm_formulas, warm_simulation
from tests.support.coverage import simulate_here
from tests.support.heston import INDEX
from tests.support.requests import DIVIDENDS, EXAMPLES, WITH_PDE, request, with_term_structures

RANDOM = {"equity_volatility": INDEX | {"long_run_variance": {"times": [0.2, 1], "values": [0.1, 0.05]}}}

def compiled():
    kernels = [item for item in gc.get_objects() if type(item).__name__ == "CPUDispatcher"]
    python = [kernel for kernel in kernels if kernel.py_func.__module__.startswith("stochrate.")]
    return {(kernel.py_func.__name__, types) for kernel in python for types in kernel.signatures}

warm_formulas()
warm_simulation()
before = compiled()
assert len(before) > 10
for name, heston in [*((name, {}) for name in EXAMPLES), ("black_scholes", RANDOM), ("g2", RANDOM)]:
    def body(**option):
        return request(with_term_structures(name) | heston, {"dividends": DIVIDENDS}, expiry=0.35, **option)
    bias_work(validated(PriceRequest, body(kind="digital"))).run()
    chain = body(strike=[90, 110])
    chain["options"] = chain.pop("option")
    greeks_work(validated(ChainRequest, chain)).run()
    described = {"model": body()["model"], "stock": {"spot": 1}, "times": [1]}
    term_structure(validated(TermStructureRequest, described))
    if name in ("black_scholes", "vasicek", "ckls"):
        greeks_work(validated(PriceRequest, body(exercise="american"))).run()
    barrier = {"kind": "barrier", "barrier": 80, "direction": "down", "knock": "in"}
    for option in ({}, {"kind": "asian", "fixing_times": [0.1, 0.2]}, barrier):
        for scheme in ("auto", "euler"):
            simulate_here(body(**option), 1, paths=64, steps=8, greeks=True, sample_paths=1, scheme=scheme)
assert compiled() == before, compiled() - before
"""


def test_no_request_needs_a_kernel_that_start_up_has_not_loaded():
    subprocess.run([sys.executable, "-c", PROGRAM], cwd=ROOT, check=True)
