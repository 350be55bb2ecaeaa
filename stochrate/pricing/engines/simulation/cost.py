"""A simulation's rough cost, from the request alone. It sizes the pieces of a job."""

import numpy as np

from stochrate.pricing.contracts.base import FormulaContract
from stochrate.pricing.engines.simulation.design import Design

# Measured nanoseconds for one path on one core.
_A_PATH = 30
_NOISE_A_STEP = 9
_A_LEG = 40
_AN_OBSERVATION = 8
_DIVIDENDS_FROM_A_TABLE = 100
_DIVIDENDS_BY_FORMULA = 20
_EACH_DIVIDEND = 4
_A_DROP = 20
# Greeks need paths at four more volatilities, and the payoff there, at six spots and at four curves.
_PATH_SETS_FOR_GREEKS = 5
_PAYOFFS_FOR_GREEKS = 15


def _nanoseconds_a_payoff(design: Design, steps: int) -> float:
    contract, drops = design.contract, len(design.drop_times)
    legs = np.size(contract.legs().strike) if isinstance(contract, FormulaContract) else 1
    worth = 0
    if dividends := len(design.stock.dividend_schedule(contract.expiry)[0]):
        by_formula = _DIVIDENDS_BY_FORMULA + _EACH_DIVIDEND * dividends
        worth = (
            by_formula if design.dynamics.rates.has_closed_form_bonds else _DIVIDENDS_FROM_A_TABLE
        )
    if design.is_smoothed:
        worth += _A_DROP * drops
    if design.continuous:
        observing = steps * (_AN_OBSERVATION + 2 * worth)
    else:
        observing = (len(contract.dates()) + drops) * (_AN_OBSERVATION + worth)
    return _A_LEG * legs + contract.nanoseconds_a_path + observing


def seconds_a_path(design: Design, steps: int) -> float:
    models = 1 if design.comparison is None else 2
    path_sets, payoffs = (_PATH_SETS_FOR_GREEKS, _PAYOFFS_FOR_GREEKS) if design.greeks else (1, 1)
    more = 0 if design.deterministic_rates is None else 1
    if design.correlations:
        more += 2 * design.dynamics.rates.factor_count
    # Each coarser level has half the steps of the one before.
    runs = (2 - 0.5 ** (design.levels - 1)) * (models * path_sets + more)
    stepping = steps * (_NOISE_A_STEP + runs * design.scheme.nanoseconds_a_step(euler=design.euler))
    paying = ((design.levels + models - 1) * payoffs + more) * _nanoseconds_a_payoff(design, steps)
    return 1e-9 * (_A_PATH + stepping + paying)
