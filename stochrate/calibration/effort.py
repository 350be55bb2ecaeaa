"""A bound on the work of a search that prices by Fourier inversion.

Quotes that no market gives draw Heston's fields to a tiny variance with a huge volatility, where one price
takes a hundred times as many frequencies as usual. They are counted, since a clock would make the answer
depend on the machine.
"""

from stochrate.pricing.engines.base import Problem, Valuation
from stochrate.pricing.engines.fourier.engine import FourierEngine
from stochrate.pricing.engines.fourier.solution import Solved

# Only those beyond what an expiry usually needs count, so a long chain is not cut short.
# The allowance lasts about two seconds.
_USUAL_FREQUENCIES = 2_000
_ALLOWED_FREQUENCIES = 10_000_000


class CountedFourier:
    def __init__(self) -> None:
        self._frequencies = 0

    def value(self, problem: Problem) -> Valuation:
        solved: Solved = {}
        valuation = FourierEngine(solved).value(problem)
        for solution in solved.values():
            self._frequencies += max(len(solution.spectrum.levels) - _USUAL_FREQUENCIES, 0)
        return valuation

    def is_spent(self) -> bool:
        return self._frequencies > _ALLOWED_FREQUENCIES
