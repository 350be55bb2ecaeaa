"""A finished simulation beside Black-Scholes, from its tally."""

import math
from typing import Any, NamedTuple, cast

import numpy as np

from stochrate.base.errors import InputError, Notice
from stochrate.pricing.contracts.base import FormulaContract
from stochrate.pricing.dynamics.capabilities import historical_volatility
from stochrate.pricing.dynamics.joint import Dynamics
from stochrate.pricing.engines.base import Problem
from stochrate.pricing.engines.closed_form import ANALYTIC
from stochrate.pricing.engines.greeks import Wanted, promised_error
from stochrate.pricing.engines.simulation.risk_factors import by_greek, risk_factors
from stochrate.pricing.engines.simulation.rounds import Progress, Rounds
from stochrate.pricing.engines.simulation.sampler import TallyLayout
from stochrate.pricing.engines.simulation.samples import sample_paths
from stochrate.pricing.engines.simulation.statistics import Estimates, derived
from stochrate.pricing.numerics.arrays import Array, Values, significant_ratio
from stochrate.service.answers import Answer
from stochrate.service.simulation_requests import SimulationSettings

_FEW_PAYING_PATHS = 100
# With such an error, two of them to either side span more than the Greek itself.
_NOISY_SHARE = 0.25


class Compared(NamedTuple):
    """What the model is compared with."""

    black_scholes: Dynamics
    volatility: float
    rate: float
    deterministic_rates: Dynamics | None
    """None where the model's own are, or where nobody asks."""


def estimate_of(found: Estimates, progress: Progress) -> Answer:
    price, half_width = found.values[0], found.half_widths[0]
    if not math.isfinite(price + half_width):
        raise InputError("model", "gives paths too extreme to compute at this expiry")
    return {
        "price": price,
        "standard_error": found.standard_errors[0],
        "discretization_error": found.step_errors[0],
        "confidence_interval": [price - half_width, price + half_width],
        "paths": progress.done,
        "steps": progress.steps,
    }


class SimulationReport:
    def __init__(
        self, rounds: Rounds, progress: Progress, settings: SimulationSettings, compared: Compared
    ) -> None:
        assert progress.tally is not None
        self._design, self._progress, self._tally = rounds.design, progress, progress.tally
        self._settings, self._compared = settings, compared
        self._found, self._layout = rounds.estimates(progress), TallyLayout.of(rounds.design)
        factors = risk_factors(self._design, self._design.dynamics) if settings.greeks else []
        self._factors = dict(by_greek(factors))

    def result(self, notices: list[Notice]) -> Answer:
        result = estimate_of(self._found, self._progress) | {
            "seed": self._design.seed,
            "scheme": self._settings.scheme,
            "black_scholes": self._comparison(),
            "deterministic_rates": self._with_deterministic_rates(),
            "warnings": notices + self._accuracy_notices() + self._noise_notices(),
        }
        result |= self._greeks(self._layout.model) | self._correlations() | self._figures()
        if self._settings.sample_paths:
            times, stock, rates = sample_paths(self._design, self._settings.sample_paths)
            result["sample_paths"] = {"times": times, "stock": stock, "short_rate": rates}
        return result

    def _with_step_errors(self, rows: slice) -> Array:
        errors: Array = np.hypot(self._found.standard_errors[rows], self._found.gaps[rows])
        return errors

    def _greeks(self, rows: slice) -> Answer:
        if not self._factors:
            return {}
        values, last_steps = self._found.values[rows][1:].reshape(2, -1)
        sampling = self._with_step_errors(rows)[1:]
        errors = {
            name: np.hypot(sampling[row], factor.bump_error(values[row], last_steps[row]))
            for row, (name, factor) in enumerate(self._factors.items())
        }
        return {"greeks": dict(zip(errors, values, strict=True)), "greek_standard_errors": errors}

    def _by_formula(self, dynamics: Dynamics) -> Problem:
        return Problem(
            dynamics, self._design.stock, cast(FormulaContract, self._design.contract).legs()
        )

    def _exact_greeks(self, problem: Problem) -> Answer:
        if not self._factors:
            return {}
        exact = ANALYTIC.risk(problem, {}, Wanted(tuple(self._factors))).greeks
        return {"greeks": exact, "greek_standard_errors": dict.fromkeys(exact, 0.0)}

    def _comparison(self) -> Answer:
        found, layout = self._found, self._layout
        price, price_error = found.values[0], found.standard_errors[0]
        if self._design.comparison is None:
            problem = self._by_formula(self._compared.black_scholes)
            compared, error, bias_error = ANALYTIC.value(problem).price, 0.0, price_error
            greeks = self._exact_greeks(problem)
        else:
            compared, greeks = (
                found.values[layout.comparison.start],
                self._greeks(layout.comparison),
            )
            error, bias_error = found.standard_errors[[layout.comparison.start, layout.bias.start]]
        return {
            "price": compared,
            "rate": self._compared.rate,
            "volatility": self._compared.volatility,
            "bias": compared - price,
            "relative_bias": significant_ratio(compared - price, price, price_error),
            "standard_error": error,
            "bias_standard_error": bias_error,
            **greeks,
        }

    def _with_deterministic_rates(self) -> Answer:
        found, layout, dynamics = self._found, self._layout, self._compared.deterministic_rates
        rows, bias_rows = layout.deterministic_rates, layout.deterministic_rates_bias
        if dynamics == self._design.comparison:
            rows, bias_rows = layout.comparison, layout.bias
        if dynamics is None:
            price, error, bias_error = found.values[0], found.standard_errors[0], 0.0
        elif rows.stop > rows.start:
            price, error = found.values[rows.start], found.standard_errors[rows.start]
            (bias_error,) = self._with_step_errors(bias_rows)
        else:
            price, error = ANALYTIC.value(self._by_formula(dynamics)).price, 0.0
            (bias_error,) = self._with_step_errors(slice(1))
        return {
            "price": price,
            "standard_error": error,
            "bias": price - found.values[0],
            "bias_standard_error": bias_error,
        }

    def _correlations(self) -> dict[str, Any]:
        """Shaped like the model's own fields. With deterministic rates, a correlation has no effect."""
        design, rows = self._design, self._layout.correlations
        factors = len(design.dynamics.correlations.stock_rate)
        if not (design.greeks and factors):
            return {}
        figures = np.zeros((2, factors))
        if design.correlations:
            figures[:] = self._found.values[rows], self._with_step_errors(rows)
            figures[:, [not any(design.dynamics.correlation_room(n)) for n in range(factors)]] = (
                np.nan
            )
        values, errors = ([{"correlation": figure} for figure in row] for row in figures.tolist())
        return {
            "sensitivities": values[0] if factors == 1 else {"factors": values},
            "sensitivity_standard_errors": errors[0] if factors == 1 else {"factors": errors},
        }

    def _figures(self) -> dict[str, Any]:
        """What the contract reports beside its price."""
        contract, tally, rows = self._design.contract, self._tally, self._layout.measures
        if not len(tally.sums[rows]):
            return {}

        def figure(name: str) -> tuple[Values, Values]:
            return derived(
                lambda means: contract.figures(means)[name], tally, self._progress.done, rows
            )

        found = {name: figure(name) for name in contract.figures(tally.sums[rows, 0, 0])}
        values, errors = ({name: pair[part] for name, pair in found.items()} for part in (0, 1))
        return values | {"standard_errors": errors, "measure": "risk_neutral"}

    def _accuracy_notices(self) -> list[Notice]:
        design, settings, notices = self._design, self._settings, []
        half_width, expiry = self._found.half_widths[0], design.contract.expiry
        if settings.tolerance is not None and half_width > settings.tolerance:
            fixed_steps = settings.steps and self._found.gaps[0] > half_width / 2
            cause = (
                "the steps given allow no better" if fixed_steps else "the work limit was reached"
            )
            message = (
                f"The interval's half-width is {half_width:.3g}, above the tolerance: {cause}."
            )
            notices.append(Notice("tolerance_not_reached", message))
        if settings.steps is not None and settings.steps != self._progress.steps:
            steps = self._progress.steps
            message = f"{steps} steps were taken, to meet every date and measure the step error."
            notices.append(Notice("steps_rounded", message))
        deviation = float(historical_volatility(design.dynamics, expiry)) * math.sqrt(expiry)
        is_certain = deviation == 0 and (expiry == 0 or design.dynamics.rates.is_deterministic)
        carrying = self._tally.paying
        if not design.contract.may_be_negative:
            carrying = min(carrying, self._tally.carrying)
        if carrying < min(_FEW_PAYING_PATHS, self._progress.done / 4) and not (
            is_certain or design.contract.is_worthless
        ):
            message = f"Only {carrying} paths carry the value, so the interval may be too narrow."
            notices.append(Notice("few_paying_paths", message))
        if design.has_heavy_tails:
            message = "Rare paths carry much of the value here, so the interval may be too narrow."
            notices.append(Notice("heavy_tails", message))
        return notices

    def _noise_notices(self) -> list[Notice]:
        """A Greek that is known to be next to nothing is not noise."""
        found, spot, noisy = self._greeks(self._layout.model), self._design.stock.spot, []
        for name in self._factors:
            value, error = found["greeks"][name], found["greek_standard_errors"][name]
            if error > max(_NOISY_SHARE * abs(value), promised_error(name, 0.0, spot)):
                noisy.append(f"{name} ({value:.3g} ± {error:.2g})")
        message = f"Mostly noise: {', '.join(noisy)}. Ask for more paths, or use /greeks where it applies."
        return [Notice("noisy_greeks", message)] if noisy else []
