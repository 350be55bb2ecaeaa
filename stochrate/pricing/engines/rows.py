"""Splits a chain into groups of rows that one numerical solution serves, and joins the answers."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from stochrate.base.checkpoints import checkpoint
from stochrate.pricing.engines.base import Problem, Risk, Valuation
from stochrate.pricing.numerics.arrays import Array, Indices, Values, entry
from stochrate.pricing.numerics.legs import Legs

Answer = TypeVar("Answer")


def _groups(columns: Sequence[Array]) -> list[Indices]:
    """The positions of the rows that agree in every column."""
    order = np.lexsort(columns)
    changes = np.any([np.diff(column[order]) != 0 for column in columns], axis=0)
    return np.split(order, np.flatnonzero(changes) + 1)


def _select(legs: Legs, rows: Indices) -> Legs:
    def part(column: Values) -> Array:
        return (
            column[rows]
            if isinstance(column, np.ndarray) and column.ndim
            else np.full(len(rows), column)
        )

    return replace(
        legs,
        sign=part(legs.sign),
        strike=part(legs.strike),
        expiry=entry(legs.expiry, rows[0]),
        asset=part(legs.asset),
        cash=part(legs.cash),
    )


def _join(parts: list[Any], positions: list[Indices]) -> Any:
    first = parts[0]
    if first is None:
        return None
    if isinstance(first, Valuation):
        notices = tuple({notice.code: notice for p in parts for notice in p.notices}.values())
        columns = zip(*(part._replace(notices=None) for part in parts), strict=True)
        return Valuation(*(_join(list(c), positions) for c in columns))._replace(notices=notices)
    if isinstance(first, Risk):
        fields = ("greeks", "sensitivities", "key_rates", "to_short_rate", "errors")
        return Risk(*(_join([getattr(part, name) for part in parts], positions) for name in fields))
    if isinstance(first, dict):
        return {key: _join([part[key] for part in parts], positions) for key in first}
    if isinstance(first, list):
        return [_join(list(column), positions) for column in zip(*parts, strict=True)]
    joined = np.empty(sum(map(len, positions)))
    for part, rows in zip(parts, positions, strict=True):
        joined[rows] = part
    return joined


def by_groups(
    problem: Problem, shared: Sequence[Values], solve: Callable[[Problem], Answer]
) -> Answer:
    """Call `solve` once for each group of rows that agree in `shared`, with the expiry a number."""
    varying = [np.asarray(column) for column in shared if np.ndim(column)]
    if not varying:
        return solve(problem)
    positions, parts = _groups(varying), []
    for rows in positions:
        checkpoint()
        dynamics, legs = problem.dynamics.of_row(rows[0]), _select(problem.legs, rows)
        parts.append(solve(problem._replace(dynamics=dynamics, legs=legs)))
    joined: Answer = _join(parts, positions)
    return joined
