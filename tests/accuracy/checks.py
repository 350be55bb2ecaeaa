"""Every engine against a different method. A check takes a random generator, and yields its findings."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tests.accuracy import early_exercise, formulas, identities, intervals, markets, paths
from tests.accuracy.identities import grid_under
from tests.accuracy.intervals import simulation_under
from tests.support import coverage


class Check(NamedTuple):
    run: Callable
    in_the_sweep: int
    in_the_tests: int
    """How many cases each draws."""


PRICES = {
    "hull_white_formula": Check(formulas.hull_white, 2000, 20),
    "cir_fourier": Check(formulas.cir, 300, 3),
    "heston_fourier": Check(formulas.heston, 2000, 20),
    "heston_fourier_with_correlated_rates": Check(formulas.heston_with_correlated_rates, 16, 0),
    "forward_starts": Check(paths.forward_starts, 300, 5),
    "single_barriers": Check(formulas.single_barriers, 500, 8),
    "double_barriers": Check(formulas.double_barriers, 500, 8),
    "grid": Check(grid_under(markets.certain_rates, "certain rates"), 1500, 40),
    "grid_hull_white": Check(grid_under(markets.hull_white, "Hull-White"), 400, 6),
    "grid_cir": Check(grid_under(markets.cir, "CIR"), 200, 4),
    "grid_ckls": Check(grid_under(markets.ckls, "CKLS"), 100, 2),
    "grid_g2": Check(grid_under(markets.g2, "`g2`", greeks_one_in=10), 100, 2),
    "grid_heston": Check(grid_under(markets.heston, "Heston"), 300, 10),
    "grid_heston_hull_white": Check(
        grid_under(markets.heston_hull_white, "Heston and Hull-White", greeks_one_in=20), 80, 2
    ),
    "mirrored_barriers": Check(identities.mirrored_barrier, 200, 6),
    "barriers": Check(paths.barriers, 200, 3),
    "dropping_stock": Check(paths.dropping_stock, 100, 2),
    "americans": Check(early_exercise.certain_rates, 1000, 10),
    "americans_with_dividends": Check(early_exercise.dividends_and_pillars, 300, 4),
    "americans_one_rate": Check(early_exercise.one_random_rate, 300, 4),
    "americans_three_axes": Check(early_exercise.three_axes, 60, 1),
    "bermudans_one_rate": Check(early_exercise.one_early_date, 300, 6),
    "americans_heston": Check(early_exercise.under_heston, 100, 2),
    "never_exercised": Check(identities.never_exercised, 200, 6),
}
INTERVALS = {
    "simulation_hull_white": Check(simulation_under(markets.hull_white, "Hull-White"), 2000, 60),
    "simulation_cir": Check(simulation_under(markets.cir, "CIR"), 600, 20),
    "simulation_heston": Check(simulation_under(markets.heston, "Heston"), 600, 20),
    "simulation_heston_hull_white": Check(
        simulation_under(markets.heston_hull_white, "Heston and Hull-White"), 300, 6
    ),
} | {
    f"simulation_case_{number}": Check(intervals.named_case(case), 100, 0)
    for number, case in enumerate(coverage.CASES, 1)
}
CHECKS = PRICES | INTERVALS


def findings_of(name, seed, number):
    """One case. Each check draws its own, whatever the others do."""
    return list(CHECKS[name].run(np.random.default_rng([seed, number, *name.encode()])))
