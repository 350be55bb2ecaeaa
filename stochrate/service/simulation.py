"""A simulation request as rounds to run, and its result beside Black-Scholes."""

import math
import secrets
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any, cast

import numpy as np

from stochrate.base import limits
from stochrate.base.errors import InputError, LimitError, Notice
from stochrate.pricing.contracts.base import FormulaContract
from stochrate.pricing.dynamics.capabilities import historical_volatility
from stochrate.pricing.dynamics.joint import Dynamics, Joint
from stochrate.pricing.engines.base import Problem
from stochrate.pricing.engines.closed_form import ANALYTIC
from stochrate.pricing.engines.european import checked_log_discount
from stochrate.pricing.engines.exact import exact_engine
from stochrate.pricing.engines.greeks import Wanted, promised_error
from stochrate.pricing.engines.simulation.design import Design
from stochrate.pricing.engines.simulation.estimator import SIMULATED_GREEKS, bump_errors
from stochrate.pricing.engines.simulation.rounds import Progress, Rounds
from stochrate.pricing.engines.simulation.sampler import Sampler, TallyLayout
from stochrate.pricing.engines.simulation.samples import sample_paths
from stochrate.pricing.engines.simulation.statistics import Estimates, derived
from stochrate.pricing.numerics.arrays import Array, Values, significant_ratio
from stochrate.pricing.rates.gaussian.factors import GaussianRates
from stochrate.service.answers import (
    DeterministicRates,
    Estimate,
    SimulatedComparison,
    SimulatedGreeks,
    SimulationExtras,
    SimulationResult,
    WithGreeks,
)
from stochrate.service.comparison import comparison_dynamics, comparison_inputs
from stochrate.service.methods import refuse_unless_simulated
from stochrate.service.notices import dividend_notices, option_notices
from stochrate.service.simulation_requests import SimulateRequest
from stochrate.service.validation import validated

_DEFAULT_PATHS = 1 << 17
_FEW_PAYING_PATHS = 100
# With such an error, two of them to either side span more than the Greek itself.
_NOISY_SHARE = 0.25


class Simulation:
    """Building one refuses whatever cannot be simulated, and runs no path."""

    def __init__(
        self,
        request: SimulateRequest,
        seed: int,
        dynamics: Dynamics | None = None,
        *,
        in_a_book: bool = False,
    ) -> None:
        self._settings = settings = request.simulation
        stock, dynamics, expiry = (
            request.stock,
            dynamics or request.model.parts(),
            request.option.expiry,
        )
        refuse_unless_simulated(request.model, dynamics, request.option)
        contract, self._notices = request.option.settled(stock.spot)
        self._notices += option_notices(request, dynamics, expiry)
        log_discount = checked_log_discount(dynamics.rates.log_discount(expiry))
        self._volatility, self._rate = map(
            float,
            comparison_inputs(
                request.black_scholes, dynamics, expiry, log_discount, exact_engine(dynamics)
            ),
        )
        self._compared = comparison_dynamics(
            request.black_scholes, dynamics, expiry, self._volatility, self._rate
        )
        for discounting in (dynamics, self._compared):
            stock.diffusing(expiry, discounting.rates.log_discount)
        has_formula = isinstance(contract, FormulaContract) and not stock.drops_by(contract.expiry)
        comparison = None if has_formula else self._compared
        if not has_formula:
            self._notices += dividend_notices(stock, self._volatility, expiry)
        rates, is_random = dynamics.rates, not (dynamics.rates.is_deterministic or in_a_book)
        self._deterministic_rates: Dynamics = dynamics
        if is_random:
            self._deterministic_rates = Joint(
                GaussianRates(rates.bond_curve(expiry)), dynamics.volatility
            )
        is_exact = has_formula and ANALYTIC.supports(self._deterministic_rates)
        is_known = is_exact or self._deterministic_rates == comparison
        design = Design(
            contract=contract,
            stock=stock,
            dynamics=dynamics,
            comparison=comparison,
            seed=seed,
            euler=settings.scheme == "euler",
            greeks=settings.greeks,
            deterministic_rates=self._deterministic_rates if is_random and not is_known else None,
            correlations=settings.greeks and is_random,
        )
        self._layout = TallyLayout.of(design)
        paths = None if settings.tolerance else settings.paths or _DEFAULT_PATHS
        self.rounds = Rounds(design, paths, settings.tolerance, settings.steps)
        self._refuse_bad_sizes()

    def _refuse_bad_sizes(self) -> None:
        design, start = self.rounds.design, self.rounds.start()
        if start.steps < design.fewest_steps:
            raise InputError(
                "simulation.steps",
                f"must be at least {design.fewest_steps} to follow this mean reversion",
            )
        if start.steps > limits.STEPS:
            raise LimitError(
                "simulation.steps",
                f"would be {start.steps:,} for these dates and this mean reversion, and the limit "
                f"is {limits.STEPS:,}",
            )
        if start.steps * start.target > limits.PATH_STEPS:
            raise LimitError(
                "simulation.paths",
                f"times {start.steps:,} steps is over the limit of {limits.PATH_STEPS:,}",
            )

    def seconds(self) -> float:
        """Of its first round, from the request alone."""
        start = self.rounds.start()
        return start.target * self.rounds.design.seconds_a_path(start.steps)

    def run(self, show: Callable[[float], None] = lambda _: None) -> Progress:
        """Here, in the chunks that workers use, and so to the same digits.

        `show` is given the share of the work that is done.
        """
        rounds, progress = self.rounds, self.rounds.start()
        sampler = lru_cache(maxsize=1)(partial(Sampler, rounds.design))
        while not progress.finished:
            chunk = rounds.chunk(progress, 0)
            tally = sampler(chunk.steps).tally(chunk.first_path, chunk.paths)
            progress = rounds.absorb(progress, chunk, tally)
            show(progress.share)
        return progress

    def estimate(self, progress: Progress) -> Estimate | None:
        """The price so far."""
        if progress.tally is None:
            return None
        found = self.rounds.estimates(progress)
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

    def result(self, progress: Progress) -> SimulationResult:
        design, found = self.rounds.design, self.rounds.estimates(progress)
        estimate = self.estimate(progress)
        assert estimate is not None
        return {
            **estimate,
            "seed": design.seed,
            "scheme": self._settings.scheme,
            "black_scholes": self._comparison(found),
            "deterministic_rates": self._with_deterministic_rates(found),
            "warnings": self._notices + self._accuracy_notices(progress, found),
            **self._extras(progress, found),
        }

    def _extras(self, progress: Progress, found: Estimates) -> SimulationExtras:
        extras = cast(
            SimulationExtras,
            self._greeks(found, self._layout.model)
            | self._correlations(found)
            | self._figures(progress),
        )
        if self._settings.sample_paths:
            times, stock, rates = sample_paths(self.rounds.design, self._settings.sample_paths)
            extras["sample_paths"] = {"times": times, "stock": stock, "short_rate": rates}
        return extras

    def _with_deterministic_rates(self, found: Estimates) -> DeterministicRates:
        design, layout = self.rounds.design, self._layout
        price, error, bias_error = found.values[0], found.standard_errors[0], 0.0
        rows, bias_rows = layout.deterministic_rates, layout.deterministic_rates_bias
        if (
            self._deterministic_rates is not design.dynamics
            and self._deterministic_rates == design.comparison
        ):
            rows, bias_rows = layout.comparison, layout.bias
        if rows.stop > rows.start:
            price, error = found.values[rows.start], found.standard_errors[rows.start]
            (bias_error,) = _with_step_errors(found, bias_rows)
        elif self._deterministic_rates is not design.dynamics:
            legs = cast(FormulaContract, design.contract).legs()
            price = ANALYTIC.value(Problem(self._deterministic_rates, design.stock, legs)).price
            error, (bias_error,) = 0.0, _with_step_errors(found, slice(1))
        bias = price - found.values[0]
        return {
            "price": price,
            "standard_error": error,
            "bias": bias,
            "bias_standard_error": bias_error,
        }

    def _correlations(self, found: Estimates) -> dict[str, Any]:
        """Shaped like the model's own fields. With deterministic rates, a correlation has no effect."""
        design, rows = self.rounds.design, self._layout.correlations
        factors = len(design.dynamics.correlations.stock_rate)
        if not (design.greeks and factors):
            return {}
        figures = np.zeros((2, factors))
        if design.correlations:
            figures[:] = found.values[rows], _with_step_errors(found, rows)
            figures[:, [not any(design.dynamics.correlation_room(n)) for n in range(factors)]] = (
                np.nan
            )
        values, errors = ([{"correlation": figure} for figure in row] for row in figures.tolist())
        return {
            "sensitivities": values[0] if factors == 1 else {"factors": values},
            "sensitivity_standard_errors": errors[0] if factors == 1 else {"factors": errors},
        }

    def _figures(self, progress: Progress) -> dict[str, Any]:
        """What the contract reports beside its price."""
        contract, tally, rows = self.rounds.design.contract, progress.tally, self._layout.measures
        assert tally is not None
        if not len(tally.sums[rows]):
            return {}

        def figure(name: str) -> tuple[Values, Values]:
            return derived(lambda means: contract.figures(means)[name], tally, progress.done, rows)

        found = {name: figure(name) for name in contract.figures(tally.sums[rows, 0, 0])}
        values, errors = ({name: pair[part] for name, pair in found.items()} for part in (0, 1))
        return values | {"standard_errors": errors, "measure": "risk_neutral"}

    def _greeks(self, found: Estimates, which: slice) -> WithGreeks:
        if not self.rounds.design.greeks:
            return {}
        return _with_greeks(*_greeks_and_errors(found, which))

    def _exact_comparison_greeks(self, problem: Problem) -> WithGreeks:
        if not self.rounds.design.greeks:
            return {}
        exact = ANALYTIC.risk(problem, {}, Wanted(SIMULATED_GREEKS)).greeks
        values = np.array([exact[name] for name in SIMULATED_GREEKS])
        return _with_greeks(values, np.zeros(len(values)))

    def _comparison(self, found: Estimates) -> SimulatedComparison:
        design, price = self.rounds.design, found.values[0]
        price_error = found.standard_errors[0]
        if design.comparison is None and isinstance(design.contract, FormulaContract):
            problem = Problem(self._compared, design.stock, design.contract.legs())
            compared, error, bias_error = ANALYTIC.value(problem).price, 0.0, price_error
            greeks = self._exact_comparison_greeks(problem)
        else:
            rows, bias = self._layout.comparison, self._layout.bias
            compared = found.values[rows.start]
            error, bias_error = found.standard_errors[[rows.start, bias.start]]
            greeks = self._greeks(found, rows)
        return {
            "price": compared,
            "rate": self._rate,
            "volatility": self._volatility,
            "bias": compared - price,
            "relative_bias": significant_ratio(compared - price, price, price_error),
            "standard_error": error,
            "bias_standard_error": bias_error,
            **greeks,
        }

    def _accuracy_notices(self, progress: Progress, found: Estimates) -> list[Notice]:
        design, settings, notices = self.rounds.design, self._settings, []
        half_width, expiry = found.half_widths[0], design.contract.expiry
        if settings.tolerance is not None and half_width > settings.tolerance:
            fixed_steps = settings.steps and found.gaps[0] > half_width / 2
            cause = (
                "the steps given allow no better" if fixed_steps else "the work limit was reached"
            )
            message = (
                f"The interval's half-width is {half_width:.3g}, above the tolerance: {cause}."
            )
            notices.append(Notice("tolerance_not_reached", message))
        if settings.steps is not None and settings.steps != progress.steps:
            message = (
                f"{progress.steps} steps were taken, to meet every date and measure the step error."
            )
            notices.append(Notice("steps_rounded", message))
        assert progress.tally is not None
        deviation = float(historical_volatility(design.dynamics, expiry)) * math.sqrt(expiry)
        certain = deviation == 0 and (expiry == 0 or design.dynamics.rates.is_deterministic)
        carrying = progress.tally.paying
        if not design.contract.may_be_negative:
            carrying = min(carrying, progress.tally.carrying)
        if carrying < min(_FEW_PAYING_PATHS, progress.done / 4) and not (
            certain or design.contract.is_worthless
        ):
            message = f"Only {carrying} paths carry the value, so the interval may be too narrow."
            notices.append(Notice("few_paying_paths", message))
        if design.has_heavy_tails:
            message = "Rare paths carry much of the value here, so the interval may be too narrow."
            notices.append(Notice("heavy_tails", message))
        return notices + (
            _noise_notices(found, self._layout.model, design.stock.spot) if design.greeks else []
        )


def _with_step_errors(found: Estimates, rows: slice) -> Array:
    errors: Array = np.hypot(found.standard_errors[rows], found.gaps[rows])
    return errors


def _greeks_and_errors(found: Estimates, which: slice) -> tuple[Array, Array]:
    greeks, last_steps = found.values[which][1:].reshape(2, -1)
    sampling = _with_step_errors(found, which)[1 : 1 + len(greeks)]
    return greeks, np.hypot(sampling, bump_errors(greeks, last_steps))


def _noise_notices(found: Estimates, rows: slice, spot: float) -> list[Notice]:
    """A Greek that is known to be next to nothing is not noise."""
    noisy = [
        f"{name} ({value:.3g} ± {error:.2g})"
        for name, value, error in zip(
            SIMULATED_GREEKS, *_greeks_and_errors(found, rows), strict=True
        )
        if error > max(_NOISY_SHARE * abs(value), promised_error(name, 0.0, spot))
    ]
    message = (
        f"Mostly noise: {', '.join(noisy)}. Ask for more paths, or use /greeks where it applies."
    )
    return [Notice("noisy_greeks", message)] if noisy else []


def _named(values: Array) -> SimulatedGreeks:
    delta, gamma, vega, rho = values
    return {"delta": delta, "gamma": gamma, "vega": vega, "rho": rho}


def _with_greeks(values: Array, errors: Array) -> WithGreeks:
    return {"greeks": _named(values), "greek_standard_errors": _named(errors)}


def drawn_seed() -> int:
    """Below 2⁵³, so that every JSON reader gets it back exactly."""
    return secrets.randbits(53)


def simulate(body: object, show: Callable[[float], None] = lambda _: None) -> SimulationResult:
    request = validated(SimulateRequest, body)
    seed = request.simulation.seed
    simulation = Simulation(request, drawn_seed() if seed is None else seed)
    return simulation.result(simulation.run(show))
