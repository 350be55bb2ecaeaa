"""Greeks, sensitivities to every parameter, key rates and the hedge."""

from functools import partial
from itertools import pairwise
from typing import Any, Literal

import numpy as np

from stochrate.base import limits
from stochrate.base.errors import LimitError, Notice
from stochrate.pricing.engines.base import ParameterBump, Risk
from stochrate.pricing.engines.closed_form import ANALYTIC
from stochrate.pricing.engines.greeks import (
    EVERYTHING,
    PROMISED,
    Greek,
    Greeks,
    Wanted,
    promised_error,
)
from stochrate.pricing.models.base import Parameter, Path
from stochrate.pricing.numerics.arrays import Values, ratio_or
from stochrate.service.answers import Answer
from stochrate.service.chains import for_chains_too
from stochrate.service.notices import in_rows
from stochrate.service.pricing import Plan, Priced
from stochrate.service.requests import ChosenFigures, FormulaRequest
from stochrate.service.work import Work, bounded

UNITS = {
    "delta": "money per 1.00 of spot",
    "gamma": "delta per 1.00 of spot",
    "vega": "money per 1.00 of volatility (divide by 100 for one point)",
    "theta": "money a year (divide by 365 for a day)",
    "rho": "money per 1.00 parallel shift of the zero curve (divide by 10,000 for a basis point)",
    "vanna": "delta per 1.00 of volatility",
    "volga": "vega per 1.00 of volatility",
    "carry_theta": "money a year, as the curve's forward rates are realised",
    "sensitivities": "money per 1.00 of the field",
}
# These fields are Greeks already, so they are not differentiated a second time.
_SAME_AS_GREEK: dict[str, Literal["vega", "rho"]] = {
    "equity_volatility": "vega",
    "forward_volatility": "vega",
    "curve": "rho",
}
_COLUMNS_WITHOUT_KEY_RATES = 40
# Of the time that all figures take.
_SHARE_A_FIGURE = 0.2


def _bump(plan: Plan, parameter: Parameter) -> ParameterBump:
    bounds = parameter.bounds
    shifted = partial(plan.request.model.shifted, parameter.path)
    return ParameterBump(
        move=lambda amount: plan.dynamics_of(shifted(amount)),
        room_below=parameter.lowest - bounds.low,
        room_above=bounds.high - parameter.highest,
        scale=parameter.scale,
    )


def _put(tree: Any, path: Path, value: Values) -> None:
    """Store a value where its field is in the model: `factors` is a list there, and so here."""
    for key, following in pairwise(path):
        empty: object = [] if isinstance(following, int) else {}
        if isinstance(key, str):
            tree.setdefault(key, empty)
        elif key == len(tree):
            tree.append(empty)
        tree = tree[key]
    tree[path[-1]] = value


def _hedge(priced: Priced, risk: Risk) -> Answer:
    problem = priced.plan.problem
    rates, stock, legs = problem.dynamics.rates, problem.stock, problem.legs
    shares, discount = risk.greeks["delta"], np.exp(priced.valuation.log_discount)
    rest = priced.valuation.price - shares * stock.spot
    if priced.plan.engine is ANALYTIC and not stock.dividends:
        return {"shares": shares, "bonds": rest / discount, "cash": 0.0}
    to_short_rate = risk.to_short_rate
    if to_short_rate is None:
        to_short_rate = risk.sensitivities["initial_rate"]
    bonds = ratio_or(-to_short_rate, discount * rates.rate_duration(legs.expiry), rest / discount)
    return {"shares": shares, "bonds": bonds, "cash": rest - bonds * discount}


def _refuse_excess_columns(plan: Plan, wanted: Wanted) -> None:
    pillars = plan.problem.dynamics.rates.pillars
    if plan.is_chain and wanted.key_rates and pillars is not None:
        numbers = plan.problem.legs.shape[0] * (_COLUMNS_WITHOUT_KEY_RATES + len(pillars.times))
        if numbers > limits.ANSWER_NUMBERS:
            raise LimitError(
                "options",
                f"with their key rates would make an answer of {numbers:,} numbers, and the limit "
                f"is {limits.ANSWER_NUMBERS:,}; split them",
            )


def _wanted(request: FormulaRequest) -> Wanted:
    only = request.only if isinstance(request, ChosenFigures) else None
    if only is None:
        return EVERYTHING
    greeks = tuple(name for name in EVERYTHING.greeks if name in only)
    return Wanted(greeks, "sensitivities" in only, "key_rates" in only, "hedge" in only)


def _model_risk(plan: Plan, wanted: Wanted) -> Risk:
    """With what the sensitivities and the hedge are made of."""
    greeks: list[Greek] = (
        [*wanted.greeks, *_SAME_AS_GREEK.values()] if wanted.sensitivities else [*wanted.greeks]
    )
    if wanted.hedge:
        greeks.append("delta")
    bumps = {
        parameter.name: _bump(plan, parameter)
        for parameter in plan.request.model.parameters()
        if parameter.name not in _SAME_AS_GREEK
        and (wanted.sensitivities or (wanted.hedge and parameter.name == "initial_rate"))
    }
    return plan.engine.risk(
        plan.problem, bumps, wanted._replace(greeks=tuple(dict.fromkeys(greeks)))
    )


def _sensitivities(plan: Plan, risk: Risk) -> dict[str, object]:
    sensitivities: dict[str, object] = {"expiry": risk.sensitivities["expiry"]}
    for parameter in plan.request.model.parameters():
        greek = _SAME_AS_GREEK.get(parameter.name)
        value = risk.greeks[greek] if greek else risk.sensitivities[parameter.name]
        _put(sensitivities, parameter.path, value)
    return sensitivities


def accuracy_notices(
    greeks: Greeks, errors: Greeks, spot: float, *, by_row: bool = True
) -> list[Notice]:
    rough = {
        name: np.asarray(error > promised_error(name, greeks[name], spot))
        for name, error in errors.items()
        if name in PROMISED
    }
    if not (names := [name for name, rows in rough.items() if rows.any()]):
        return []
    affected = np.logical_or.reduce([rough[name] for name in names])
    rows = in_rows(affected) if affected.ndim and by_row else ""
    goals = ", ".join(f"{name} ({100 * PROMISED[name].share_of_itself:g} %)" for name in names)
    message = f"The error may be above its goal for {goals}{rows}: see greek_errors."
    return [Notice("greeks_not_resolved", message)]


def _greeks(plan: Plan, wanted: Wanted) -> Answer:
    plan.engine = plan.engine.for_one_problem()
    priced, risk = Priced(plan), _model_risk(plan, wanted)
    greeks = {name: risk.greeks[name] for name in wanted.greeks}
    errors = {name: risk.errors[name] for name in wanted.greeks if name in risk.errors}
    answer = priced.answer()
    answer["greeks"], answer["greek_errors"], answer["units"] = greeks, errors, UNITS
    answer["warnings"] += accuracy_notices(greeks, errors, plan.problem.stock.spot)
    compared = plan.comparison_engine.risk(priced.comparison, {}, Wanted(wanted.greeks))
    answer["black_scholes"]["greeks"] = compared.greeks
    if compared.errors:
        answer["black_scholes"]["greek_errors"] = compared.errors
    if wanted.sensitivities:
        answer["sensitivities"] = _sensitivities(plan, risk)
    if wanted.key_rates:
        pillars = plan.problem.dynamics.rates.pillars
        pairs = zip(pillars.times.tolist() if pillars else [], risk.key_rates, strict=True)
        answer["key_rates"] = [{"time": time, "rho": rho} for time, rho in pairs]
    if wanted.hedge:
        answer["hedge"] = _hedge(priced, risk)
    return plan.shaped(answer)


@for_chains_too
def greeks_work(request: FormulaRequest) -> Work[Answer]:
    plan, wanted = Plan(request), _wanted(request)
    _refuse_excess_columns(plan, wanted)
    seconds = plan.seconds(greeks=True)
    if not (wanted.sensitivities or wanted.key_rates):
        seconds = min(
            seconds,
            plan.seconds() + seconds * _SHARE_A_FIGURE * (len(wanted.greeks) + wanted.hedge),
        )
    return bounded(seconds, partial(_greeks, plan, wanted), plan.field)
