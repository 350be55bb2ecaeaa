"""One group's prices in one setting: by a formula or a grid where there is one, and else by simulation."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple, cast

import numpy as np

from stochrate.base.errors import NotApplicableError, Notice
from stochrate.books.holdings import Holding
from stochrate.books.request import PortfolioRequest, Stress
from stochrate.books.scenarios import StressedMarket, setting_of
from stochrate.pricing.contracts.base import Contract, LegsContract
from stochrate.pricing.contracts.vanilla import Vanilla
from stochrate.pricing.engines.base import Engine
from stochrate.pricing.engines.greeks import Greeks, Wanted
from stochrate.pricing.engines.simulation.design import can_simulate
from stochrate.pricing.engines.simulation.rounds import Progress
from stochrate.pricing.numerics.arrays import Values
from stochrate.pricing.numerics.legs import Legs
from stochrate.service.greeks import accuracy_notices
from stochrate.service.notices import dividend_notices
from stochrate.service.pricing import Plan, Priced
from stochrate.service.requests import FormulaRequest
from stochrate.service.simulation import Simulation
from stochrate.service.simulation_requests import SimulateRequest, SimulationSettings

# A simulated theta is the change over a day, or over this share of the wait for the first date.
_A_DAY = 1 / 365
_SHARE_OF_THE_WAIT = 0.1
# In prices: each Greek, and a scenario that moves only the spot and so finds its grids solved.
_PRICES_A_GREEK = 0.8
_PRICES_A_SPOT = 0.3


class Valued(NamedTuple):
    """For one unit of each holding, or for all of them alike."""

    method: str
    price: Values
    error: Values
    compared: Values
    greeks: Greeks
    greek_errors: Greeks
    notices: Sequence[Notice] = ()


class Cost(NamedTuple):
    """In seconds, for the whole group."""

    today: float
    a_setting: float
    a_spot: float
    is_simulated: bool = False


class Group:
    """It keeps its grids for as long as only the spot changes."""

    def __init__(self, holdings: Sequence[Holding], request: PortfolioRequest, seed: int) -> None:
        self._request, self._seed, self._contract = request, seed, holdings[0].contract
        self._holdings, self._market = holdings, request.markets[holdings[0].market]
        self._spot_today = self._market.stock.spot
        self._engines: dict[Engine, Engine] = {}
        self._compared_engines: dict[Engine, Engine] = {}
        self._columns = None
        if type(self._contract) is Vanilla:
            calls_and_puts = cast(list[Vanilla], [holding.contract for holding in holdings])
            self._columns = np.array(
                [(c.sign, c.strike, c.expiry) for c in calls_and_puts]
            ).T.copy()

    def forget_grids(self) -> None:
        self._engines.clear()
        self._compared_engines.clear()

    def _legs(self, contract: LegsContract, spot: float, elapsed: float) -> Legs:
        if self._columns is None:
            return contract.legs_left(spot)
        (signs, strikes, expiries), terms = self._columns, contract.legs()
        return Legs.of_vanillas(
            signs,
            strikes,
            np.maximum(expiries - elapsed, 0.0),
            terms.exercise,
            terms.exercise_times,
            terms.exercise_from,
        )

    def _plan(self, contract: Contract, setting: StressedMarket, elapsed: float) -> Plan | None:
        """None if it must be simulated."""
        if not isinstance(contract, LegsContract):
            return None
        request = FormulaRequest.model_construct(
            stock=setting.stock,
            model=setting.model,
            black_scholes=setting.comparison,
            tolerance=self._request.tolerance,
        )
        try:
            return Plan(
                request, self._legs(contract, setting.stock.spot, elapsed), setting.dynamics
            )
        except NotApplicableError:
            if not can_simulate(setting.dynamics, contract):
                raise
        return None

    def _simulations(
        self, contract: Contract, setting: StressedMarket, elapsed: float
    ) -> list[Contract]:
        """Calls and puts have none in common."""
        if self._columns is None:
            return [contract]
        return [
            Vanilla(type="call" if sign > 0 else "put", strike=strike, expiry=expiry).aged(elapsed)
            for sign, strike, expiry in self._columns.T.tolist()
        ]

    def _simulation(
        self, contract: Contract, setting: StressedMarket, *, greeks: bool
    ) -> Simulation:
        request = SimulateRequest.model_construct(
            option=contract,
            stock=setting.stock,
            model=setting.model,
            black_scholes=setting.comparison,
            simulation=SimulationSettings.model_construct(
                **dict(self._request.simulation), greeks=greeks
            ),
        )
        return Simulation(request, self._seed, setting.dynamics, in_a_book=True)

    def cost(self, setting: StressedMarket) -> Cost:
        """It refuses what cannot be priced."""
        contract, greeks = self._contract, len(self._request.only)
        if contract is None:
            return Cost(0.0, 0.0, 0.0)
        if plan := self._plan(contract, setting, 0.0):
            seconds = plan.seconds()
            a_spot = seconds * (1.0 if plan.method == "analytic" else _PRICES_A_SPOT)
            return Cost(seconds * (1 + _PRICES_A_GREEK * greeks), seconds, a_spot)
        today, moved = (
            sum(
                self._simulation(one, setting, greeks=with_greeks).seconds()
                for one in self._simulations(contract, setting, 0.0)
            )
            for with_greeks in (bool(greeks), False)
        )
        return Cost(
            today + (moved if "theta" in self._request.only else 0.0),
            moved,
            moved,
            is_simulated=True,
        )

    def valued(
        self, setting: StressedMarket, elapsed: float = 0.0, *, is_today: bool = False
    ) -> Valued:
        """Only today has Greeks."""
        wanted = Wanted(tuple(self._request.only) if is_today else ())
        if self._contract is None:
            spot, zeros = setting.stock.spot, dict.fromkeys(wanted.greeks, 0.0)
            greeks: Greeks = {name: float(name == "delta") for name in wanted.greeks}
            return Valued("shares", spot, 0.0, spot, greeks, dict(zeros))
        if not elapsed:
            return self._valued(self._contract, setting, 0.0, wanted)
        # What is dated today has seen today's spot. Only later dates see the scenario's.
        if self._contract.expiry == 0:
            setting = setting.with_spot(self._spot_today)
        today = self._contract.observed(0.0, self._spot_today)
        later = today.contract.observed(elapsed, setting.stock.spot)
        left = self._valued(later.contract.aged(elapsed), setting, elapsed, wanted)
        received = today.received + later.received
        price, compared = (
            np.where(exercised > 0, exercised, value + received)
            for exercised, value in zip(
                self._exercised_today, (left.price, left.compared), strict=True
            )
        )
        return left._replace(price=price, compared=compared)

    @cached_property
    def _exercised_today(self) -> tuple[Values, Values]:
        """What a Bermudan's holder takes on a date of today, under the model and under Black-Scholes.

        It is 0 where the option is kept.
        """
        if self._columns is None or 0 not in (cast(Vanilla, self._contract).exercise_times or ()):
            return 0.0, 0.0
        setting = setting_of(self._market, self._request.black_scholes, Stress())
        today = Group(self._holdings, self._request, self._seed).valued(setting)
        signs, strikes, _ = self._columns
        payoffs = signs * (self._spot_today - strikes)
        return payoffs * (today.price <= payoffs), payoffs * (today.compared <= payoffs)

    def _valued(
        self, contract: Contract, setting: StressedMarket, elapsed: float, wanted: Wanted
    ) -> Valued:
        """`contract` has aged by `elapsed` already."""
        if plan := self._plan(contract, setting, elapsed):
            return self._by_engine(plan, wanted)
        rows = [
            self._simulated(one, setting, wanted)
            for one in self._simulations(contract, setting, elapsed)
        ]
        prices, errors, compared = np.array([row[1:4] for row in rows]).T
        values, greek_errors = (
            {name: np.array([part[name] for part in parts]) for name in wanted.greeks}
            for parts in ([row.greeks for row in rows], [row.greek_errors for row in rows])
        )
        notices = [notice for row in rows for notice in row.notices]
        return Valued("simulation", prices, errors, compared, {**values}, {**greek_errors}, notices)

    def _by_engine(self, plan: Plan, wanted: Wanted) -> Valued:
        plan.engine = self._engines.setdefault(plan.engine, plan.engine.for_one_problem())
        priced, problem = Priced(plan, self._compared_engines), plan.problem
        valuation, greeks, errors = priced.valuation, Greeks(), Greeks()
        notices = [*valuation.notices, *priced.compared.notices]
        if problem.legs.is_path_dependent:
            notices += dividend_notices(problem.stock, priced.volatility, problem.legs.expiry)
        if wanted.greeks:
            risk = plan.engine.risk(problem, {}, wanted)
            greeks, errors = risk.greeks, dict.fromkeys(wanted.greeks, 0.0) | risk.errors
            notices += accuracy_notices(greeks, errors, problem.stock.spot, by_row=False)
        return Valued(
            plan.method,
            valuation.price,
            valuation.error,
            priced.compared.price,
            greeks,
            errors,
            notices,
        )

    def _simulated(self, contract: Contract, setting: StressedMarket, wanted: Wanted) -> Valued:
        simulation = self._simulation(contract, setting, greeks=bool(wanted.greeks))
        progress = simulation.run()
        result = simulation.result(progress)
        found = dict(result.get("greeks", {})), dict(result.get("greek_standard_errors", {}))
        if "theta" in wanted.greeks:
            found[0]["theta"], found[1]["theta"] = self._theta(contract, setting, progress)
        greeks, errors = (
            cast(Greeks, {name: part.get(name, math.nan) for name in wanted.greeks})
            for part in found
        )
        low, high = result["confidence_interval"]
        compared = result["black_scholes"]["price"]
        return Valued(
            "simulation",
            result["price"],
            (high - low) / 2,
            compared,
            greeks,
            errors,
            result["warnings"],
        )

    def _theta(
        self, contract: Contract, setting: StressedMarket, today: Progress
    ) -> tuple[float, float]:
        """With its standard error, from the replicates of two runs on the same random numbers."""
        dates = (*contract.dates(), *setting.stock.dates(), contract.expiry)
        step = min(_A_DAY, _SHARE_OF_THE_WAIT * min((time for time in dates if time), default=0.0))
        if not step:
            return 0.0, 0.0
        later = self._simulation(contract.aged(step), setting.after(step), greeks=False).run()
        slopes = (later.replicate_prices() - today.replicate_prices()) / step
        return float(slopes.mean()), float(slopes.std(ddof=1) / math.sqrt(len(slopes)))
