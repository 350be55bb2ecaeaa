"""A price beside its Black-Scholes comparison."""

from copy import copy
from typing import Self

import numpy as np

from stochrate.base.errors import InputError, NotApplicableError, Notice
from stochrate.pricing.dynamics.capabilities import historical_volatility
from stochrate.pricing.dynamics.joint import Dynamics
from stochrate.pricing.engines.base import Engine, Problem, Valuation
from stochrate.pricing.engines.european import no_arbitrage_bounds
from stochrate.pricing.engines.exact import exact_engine
from stochrate.pricing.engines.methods import AS_PUBLISHED, deterministic_rate_engine, engine_for
from stochrate.pricing.models.base import Model
from stochrate.pricing.numerics.arrays import (
    Values,
    largest,
    magnitude,
    ratio_or,
    significant_ratio,
)
from stochrate.pricing.numerics.legs import Legs
from stochrate.service.answers import Answer
from stochrate.service.chains import for_chains_too
from stochrate.service.columns import as_columns
from stochrate.service.comparison import (
    comparison_dynamics,
    comparison_inputs,
    european_implied_volatility,
)
from stochrate.service.methods import APPROXIMATE, ENGINES, choose_method
from stochrate.service.notices import distinct, dividend_notices, in_rows, option_notices
from stochrate.service.requests import ChainRequest, FormulaRequest
from stochrate.service.volatility_search import early_exercise_volatilities
from stochrate.service.work import Work, bounded

_PRINTED_FORMULA = Notice(
    "as_published",
    "This is Kung and Lee's formula as printed, and it is wrong: it holds the bond's volatility "
    "constant and gives the correlation term the wrong sign. Method analytic gives the model's price.",
)


class Plan:
    """A request with its method chosen and nothing computed yet."""

    __slots__ = ("engine", "is_chain", "method", "problem", "request")

    def __init__(
        self, request: FormulaRequest, legs: Legs | None = None, dynamics: Dynamics | None = None
    ) -> None:
        self.request, self.is_chain = request, isinstance(request, ChainRequest)
        legs = request.legs() if legs is None else legs
        dynamics = dynamics or request.model.parts()
        self.method = choose_method(
            request.model, legs, request.method, self.field, dynamics, request.stock
        )
        if request.tolerance is not None and self.method in APPROXIMATE:
            raise NotApplicableError(
                "tolerance", f"cannot be met by {self.method}, a fixed formula"
            )
        if self.method == AS_PUBLISHED:
            dynamics = self.dynamics_of(request.model)
        self.problem = Problem(dynamics, request.stock, legs, request.tolerance)
        self.engine = engine_for(self.method, self.problem) or ENGINES[self.method]

    def dynamics_of(self, model: Model) -> Dynamics:
        return model.parts(self.method)

    @property
    def field(self) -> str:
        return "options" if self.is_chain else "option"

    @property
    def comparison_engine(self) -> Engine:
        """For any Black-Scholes that is set up as the request says."""
        dynamics, _, legs, _ = self.problem
        compared = comparison_dynamics(self.request.black_scholes, dynamics, legs.expiry, 0.2, 0.0)
        return deterministic_rate_engine(self.problem._replace(dynamics=compared))

    def seconds(self, *, greeks: bool = False) -> float:
        return self.engine.seconds(self.problem, greeks=greeks)

    def with_dynamics(self, dynamics: Dynamics) -> Self:
        plan = copy(self)
        plan.problem = self.problem._replace(dynamics=dynamics)
        return plan

    def shaped(self, answer: Answer) -> Answer:
        return as_columns(answer, self.problem.legs.shape[0]) if self.is_chain else answer


class Priced:
    """The model's valuation and the comparison's."""

    __slots__ = ("bias", "compared", "comparison", "plan", "rate", "valuation", "volatility")

    def __init__(self, plan: Plan, kept: dict[Engine, Engine] | None = None) -> None:
        """`kept` lets the comparison share its grids with those for other spots."""
        self.plan = plan
        dynamics, legs = plan.problem.dynamics, plan.problem.legs
        self.valuation = plan.engine.value(plan.problem)
        european_engine = exact_engine(dynamics) if plan.method == "pde" else ENGINES[plan.method]
        self.volatility, self.rate = comparison_inputs(
            plan.request.black_scholes,
            dynamics,
            legs.expiry,
            self.valuation.log_discount,
            european_engine,
        )
        certain = comparison_dynamics(
            plan.request.black_scholes, dynamics, legs.expiry, self.volatility, self.rate
        )
        self.comparison = Problem(certain, plan.problem.stock, legs, plan.problem.tolerance)
        engine = deterministic_rate_engine(self.comparison)
        if kept is not None:
            engine = kept.setdefault(engine, engine.for_one_problem())
        self.compared = engine.value(self.comparison)
        self.bias: Values = self.compared.price - self.valuation.price
        if not largest(magnitude(self.bias)) < np.inf:
            raise InputError("model", "gives a price too extreme to compute for this contract")

    @property
    def noise(self) -> Values:
        """The numerical error of the price, as opposed to an approximate formula's own error."""
        return 0.0 if self.plan.method in APPROXIMATE else self.valuation.error

    @property
    def relative_bias(self) -> Values:
        return significant_ratio(self.bias, self.valuation.price, self.noise)

    def notices(self) -> list[Notice]:
        plan, valuation = self.plan, self.valuation
        legs, tolerance = plan.problem.legs, plan.problem.tolerance
        notices = option_notices(plan.request, plan.problem.dynamics, legs.expiry)
        notices += plan.request.contract_notices()
        if plan.problem.stock.dividends and legs.is_path_dependent:
            volatility = historical_volatility(plan.problem.dynamics, legs.expiry)
            notices += dividend_notices(plan.problem.stock, volatility, legs.expiry)
        if plan.method == AS_PUBLISHED:
            notices.append(_PRINTED_FORMULA)
        elif plan.method == "expansion":
            notices += _outside_bounds(legs, valuation)
        elif plan.method != "analytic":
            notices += [*valuation.notices, *self.compared.notices]
            if tolerance is not None and largest(valuation.error) > tolerance:
                message = (
                    f"The error may reach {largest(valuation.error):.2g}, above the tolerance."
                )
                notices.append(Notice("accuracy_not_reached", message))
            return distinct(notices)
        return notices

    def _error_estimate(self) -> Values:
        """For an approximate formula on a single request: its distance from the exact price."""
        plan = self.plan
        if plan.method not in APPROXIMATE:
            return self.valuation.error
        if plan.is_chain:
            return np.nan
        dynamics = plan.request.model.parts()
        exact = exact_engine(dynamics).value(plan.problem._replace(dynamics=dynamics))
        return magnitude(self.valuation.price - exact.price) + exact.error

    def _implied_volatility(self) -> Values:
        problem, valuation = self.plan.problem, self.valuation
        legs = problem.legs
        columns = vars(self.plan.request).get("columns")
        if not legs.vanilla or (columns and "implied_volatility" not in map(str.strip, columns)):
            return np.nan
        if legs.exercise == "european" and not problem.stock.drops_by(legs.expiry):
            return european_implied_volatility(legs, valuation, 2 * self.noise)
        at_zero_rate = self.plan.request.black_scholes.rate == "zero_rate"
        known = (self.volatility, self.compared.price) if at_zero_rate else (np.nan, np.nan)
        return early_exercise_volatilities(problem, valuation, known)

    def _premium(self, valuation: Valuation) -> Values:
        if valuation.european_price is None or self.plan.problem.legs.exercise == "european":
            return 0.0
        return valuation.price - valuation.european_price

    def answer(self) -> Answer:
        valuation = self.valuation
        discount = np.exp(valuation.log_discount)
        comparison: Answer = {
            "price": self.compared.price,
            "rate": self.rate,
            "volatility": self.volatility,
            "bias": self.bias,
            "relative_bias": self.relative_bias,
        }
        answer: Answer = {
            "price": valuation.price,
            "method": self.plan.method,
            "error_estimate": self._error_estimate(),
            "black_scholes": comparison,
            "discount_factor": discount,
            "forward": ratio_or(valuation.prepaid, discount, np.nan),
            "implied_volatility": self._implied_volatility(),
            "warnings": self.notices(),
        }
        if valuation.european_price is not None:
            answer["early_exercise_premium"] = self._premium(valuation)
            comparison["early_exercise_premium"] = self._premium(self.compared)
            comparison["error_estimate"] = self.compared.error
        return answer


def _outside_bounds(legs: Legs, valuation: Valuation) -> list[Notice]:
    lowest, highest = no_arbitrage_bounds(legs, valuation.prepaid, np.exp(valuation.log_discount))
    excess = np.maximum(lowest - valuation.price, valuation.price - highest)
    outside = excess > 1e-13 * magnitude(valuation.price)
    if not np.any(outside):
        return []
    rows = in_rows(outside) if np.ndim(outside) else ""
    message = (
        f"The expansion leaves the no-arbitrage bounds{rows}, by up to {largest(excess):.3g}. "
        "Method auto gives the exact price."
    )
    return [Notice("outside_no_arbitrage_bounds", message)]


@for_chains_too
def price_work(request: FormulaRequest) -> Work[Answer]:
    plan = Plan(request)
    return bounded(plan.seconds(), lambda: plan.shaped(Priced(plan).answer()), plan.field)
