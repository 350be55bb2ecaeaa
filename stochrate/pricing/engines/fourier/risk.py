"""Greeks of one expiry. Those in volatility, time and parameters are differences at a frozen resolution."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache, cached_property

import numpy as np

from stochrate.pricing.dynamics.capabilities import characteristic_function
from stochrate.pricing.dynamics.joint import Dynamics
from stochrate.pricing.engines.base import (
    Bumps,
    ParameterBump,
    Risk,
)
from stochrate.pricing.engines.european import (
    european_risk,
    moved_prepaid,
)
from stochrate.pricing.engines.expansion import EXPANSION
from stochrate.pricing.engines.fourier.solution import Solution, is_first_order
from stochrate.pricing.engines.greeks import Greek, Greeks, Wanted
from stochrate.pricing.numerics.arrays import Array, Values
from stochrate.pricing.numerics.differences import at_two_widths, derivatives

# Relative. Its square, the error of a central difference, is about the spectrum's own error over it.
_BUMP = 3e-4
# In every model, ψ is negligible where its exponent is beyond this.
_LARGEST_EXPONENT = 100.0


class FourierRisk:
    def __init__(self, solution: Solution) -> None:
        self._solution, self._problem = solution, solution.problem

    def _revalue(self, moved: Dynamics, elapsed: float = 0.0, extension: float = 0.0) -> Array:
        """The price and its slope in ln(prepaid)."""
        expiry = self._problem.expiry + extension - elapsed
        if is_first_order(moved, expiry):
            partials = EXPANSION.partials(self._problem._replace(dynamics=moved), 0)[0]
        else:
            log_discount = float(moved.rates.log_discount(expiry))
            spectrum = self._solution.spectrum.recomputed(
                characteristic_function(moved, expiry, log_discount)
            )
            prepaid = float(moved_prepaid(self._problem, moved.rates, elapsed, extension))
            partials = self._solution.partials(spectrum, prepaid, log_discount)
        return np.array([partials.value, partials.slope])

    def _slopes(
        self, revalue: Callable[[float], Array], step: float, *room: float
    ) -> tuple[Array, Array]:
        """[first or second derivative, price or slope], and their errors, from a bump twice as wide."""
        found = at_two_widths(lambda size: revalue(size) if size else self._centre, step, *room)
        return found.narrow, 2 * found.gap

    @cached_property
    def _centre(self) -> Array:
        return self._revalue(self._problem.dynamics)

    def _in_time(self, wanted: Wanted) -> tuple[Greeks, Greeks, dict[str, Values]]:
        """Theta, its bump's error, and the expiry's sensitivity."""
        dynamics, expiry = self._problem.dynamics, self._problem.expiry
        # Both look only at a shorter life, so that no step or dividend crosses the expiry or today.
        events = [expiry, *dynamics.breaks(), *self._problem.stock.dates()]
        step = min(_BUMP / 3 * expiry, min(events) / 8)
        shorter = cache(lambda size: self._revalue(dynamics, extension=-size))
        later = cache(lambda size: self._revalue(dynamics.aged(size), elapsed=size))
        sensitivities: dict[str, Values] = {}
        if wanted.sensitivities:
            sensitivities["expiry"] = -derivatives(shorter, self._centre, step, 0.0)[0][0]
        if not wanted.has("theta", "carry_theta"):
            return {}, {}, sensitivities
        theta, error = self._slopes(later if len(events) > 1 else shorter, step, 0.0)
        return (
            {"theta": theta[0, 0]},
            {"theta": error[0, 0], "carry_theta": error[0, 0]},
            sensitivities,
        )

    def _errors(self, wanted: Wanted, of_bumps: Greeks) -> Greeks:
        """The price's error times what each derivative does to the highest frequency, and its bump's."""
        problem, variance = self._problem, self._solution.spectrum.variance
        escrowed = problem.stock.escrowed(problem.expiry, problem.dynamics.rates.log_discount)
        highest = 1 + self._solution.spectrum.frequencies[-1]
        by_spot = highest / escrowed
        exponent = min(highest**2 * variance, _LARGEST_EXPONENT)
        by_time = highest + exponent / problem.expiry
        by_volatility = exponent * math.sqrt(problem.expiry / variance)
        # A vanilla's slope has the error of a digital, which is known.
        vanilla_error, digital_error = self._solution.spectrum.errors
        first = min(2 * digital_error / vanilla_error, highest) if problem.legs.vanilla else highest
        gains: dict[Greek, Values] = {
            "delta": first / escrowed,
            "gamma": first / escrowed * by_spot,
            "vega": by_volatility,
            "theta": by_time,
            "rho": first / escrowed * problem.stock.spot * problem.expiry,
            "vanna": by_spot * by_volatility,
            "volga": by_volatility**2,
            "carry_theta": by_time,
        }
        error = self._solution.value().error
        of_bumps = of_bumps | {"vanna": of_bumps.get("vanna", 0.0) / escrowed}
        return {
            name: error * gains[name] + problem.legs.total(of_bumps.get(name, 0.0))
            for name in wanted.greeks
        }

    def risk(self, bumps: Bumps, wanted: Wanted) -> Risk:
        dynamics, expiry = self._problem.dynamics, self._problem.expiry
        revalued, of_bumps, sensitivities = self._in_time(wanted)
        if wanted.has("vega", "vanna", "volga"):
            step = _BUMP * math.sqrt(self._solution.spectrum.variance / expiry)
            found = self._slopes(
                lambda size: self._revalue(dynamics.with_volatility_shift(size)), step
            )
            for greeks, ((vega, vanna), (volga, _)) in zip(
                (revalued, of_bumps), found, strict=True
            ):
                greeks.update({"vega": vega, "vanna": vanna, "volga": volga})
        for name, bump in bumps.items():
            sensitivities[name] = self._sensitivity(bump)
        partials = self._solution.partials(
            self._solution.spectrum, self._solution.prepaid, self._solution.log_discount
        )
        risk = european_risk(
            self._problem, dynamics.rates, partials, wanted, revalued, sensitivities
        )
        return replace(risk, errors=self._errors(wanted, of_bumps))

    def _sensitivity(self, bump: ParameterBump) -> Values:
        room = bump.room_below, bump.room_above
        slopes, _ = derivatives(
            lambda size: self._revalue(bump.move(size)), self._centre, _BUMP * bump.scale, *room
        )
        slope: Values = slopes[0]
        return slope
