"""A simulation request as rounds to run."""

import secrets
from collections.abc import Callable
from functools import lru_cache, partial

from stochrate.base import limits
from stochrate.base.errors import InputError, LimitError
from stochrate.pricing.contracts.base import Contract, FormulaContract
from stochrate.pricing.dynamics.joint import Dynamics, Joint
from stochrate.pricing.engines.closed_form import ANALYTIC
from stochrate.pricing.engines.european import checked_log_discount
from stochrate.pricing.engines.exact import exact_engine
from stochrate.pricing.engines.simulation.cost import seconds_a_path
from stochrate.pricing.engines.simulation.design import Design
from stochrate.pricing.engines.simulation.rounds import Progress, Rounds
from stochrate.pricing.engines.simulation.sampler import Sampler
from stochrate.pricing.rates.gaussian.factors import GaussianRates
from stochrate.service.answers import Answer
from stochrate.service.comparison import comparison_dynamics, comparison_inputs
from stochrate.service.methods import refuse_unless_simulated
from stochrate.service.notices import dividend_notices, option_notices
from stochrate.service.simulation_requests import SimulateRequest
from stochrate.service.simulation_result import Compared, SimulationReport, estimate_of
from stochrate.service.validation import validated

_DEFAULT_PATHS = 1 << 17


def _compared(request: SimulateRequest, dynamics: Dynamics, *, in_a_book: bool) -> Compared:
    expiry, rates, setup = request.option.expiry, dynamics.rates, request.black_scholes
    log_discount = checked_log_discount(rates.log_discount(expiry))
    inputs = comparison_inputs(setup, dynamics, expiry, log_discount, exact_engine(dynamics))
    volatility, rate = map(float, inputs)
    black_scholes = comparison_dynamics(setup, dynamics, expiry, volatility, rate)
    for discounting in (dynamics, black_scholes):
        request.stock.diffusing(expiry, discounting.rates.log_discount)
    deterministic = None
    if not (rates.is_deterministic or in_a_book):
        deterministic = Joint(GaussianRates(rates.bond_curve(expiry)), dynamics.volatility)
    return Compared(black_scholes, volatility, rate, deterministic)


def _design(
    request: SimulateRequest, contract: Contract, dynamics: Dynamics, compared: Compared, seed: int
) -> Design:
    """What has a formula is not simulated."""
    settings, stock, deterministic = request.simulation, request.stock, compared.deterministic_rates
    has_formula = isinstance(contract, FormulaContract) and not stock.drops_by(contract.expiry)
    comparison = None if has_formula else compared.black_scholes
    if deterministic == comparison or (
        deterministic and has_formula and ANALYTIC.supports(deterministic)
    ):
        deterministic = None
    return Design(
        contract=contract,
        stock=stock,
        dynamics=dynamics,
        comparison=comparison,
        seed=seed,
        euler=settings.scheme == "euler",
        greeks=settings.greeks,
        deterministic_rates=deterministic,
        correlations=settings.greeks and compared.deterministic_rates is not None,
    )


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
        dynamics, expiry = dynamics or request.model.parts(), request.option.expiry
        refuse_unless_simulated(request.model, dynamics, request.option)
        contract, self._notices = request.option.settled(request.stock.spot)
        self._notices += option_notices(request, dynamics, expiry)
        self._compared = _compared(request, dynamics, in_a_book=in_a_book)
        design = _design(request, contract, dynamics, self._compared, seed)
        if design.comparison is not None:
            self._notices += dividend_notices(request.stock, self._compared.volatility, expiry)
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
        return start.target * seconds_a_path(self.rounds.design, start.steps)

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

    def estimate(self, progress: Progress) -> Answer | None:
        """The price so far."""
        if progress.tally is None:
            return None
        return estimate_of(self.rounds.estimates(progress), progress)

    def result(self, progress: Progress) -> Answer:
        report = SimulationReport(self.rounds, progress, self._settings, self._compared)
        return report.result(self._notices)


def drawn_seed() -> int:
    """Below 2⁵³, so that every JSON reader gets it back exactly."""
    return secrets.randbits(53)


def simulate(body: object, show: Callable[[float], None] = lambda _: None) -> Answer:
    request = validated(SimulateRequest, body)
    seed = request.simulation.seed
    simulation = Simulation(request, drawn_seed() if seed is None else seed)
    return simulation.result(simulation.run(show))
