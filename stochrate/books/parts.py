"""What one part of a book gives: some holdings, today and in some scenarios. It is stored as JSON."""

from collections.abc import Sequence
from typing import Any, TypedDict

import numpy as np

from stochrate.base.checkpoints import checkpoint
from stochrate.base.errors import InputError, LimitError, NotApplicableError, Notice, quoted
from stochrate.books.holdings import Holding, groups_of
from stochrate.books.request import PortfolioRequest, Stress
from stochrate.books.scenarios import StressedMarket, setting_of, without_spot
from stochrate.books.valuation import Group, Valued
from stochrate.pricing.numerics.arrays import Array

TODAY = Stress()
_ERRORS = {error.code: error for error in (InputError, LimitError, NotApplicableError)}

Fault = tuple[str, str, str]
"""A refusal's code, field and cause."""


def fault_of(error: InputError) -> Fault:
    return error.code, *error.causes[0]


def error_of(fault: Sequence[str]) -> InputError:
    code, field, cause = fault
    return _ERRORS[code](field, cause)


class Valuations(TypedDict):
    """Rows are the holdings, in the order in which they were given."""

    methods: list[str | None]
    units: Any
    """[price, its error, the comparison's price, each Greek, each Greek's error][row], or None."""
    sums: Any
    """[scenario][value, its error, the comparison's value], of the rows that have no fault."""
    faults: list[tuple[int, Fault]]
    notices: list[tuple[str, str]]


def about(holdings: Sequence[Holding], notice: Notice) -> Notice:
    first, others = holdings[0], len(holdings) - 1
    where = (
        f"Among {quoted(first.id)} and {others:,} like it"
        if others
        else f"Position {quoted(first.id)}"
    )
    return Notice(notice.code, f"{where}: {notice.message}")


class Revaluation:
    """Scenario 0 is today, and the request's scenarios follow."""

    def __init__(self, request: PortfolioRequest, seed: int, scenarios: range) -> None:
        self._request, self._seed, self._numbers = request, seed, scenarios
        every = [TODAY, *request.scenarios]
        self._by_setting: dict[str, list[tuple[int, Stress]]] = {}
        for position, number in enumerate(scenarios):
            members = self._by_setting.setdefault(without_spot(every[number]), [])
            members.append((position, every[number]))
        self._settings: dict[tuple[str, str], StressedMarket] = {}

    def _setting(self, market: str, key: str, scenario: Stress) -> StressedMarket:
        if (market, key) not in self._settings:
            given = self._request.markets[market], self._request.black_scholes
            self._settings[market, key] = setting_of(*given, scenario)
        return self._settings[market, key]

    def _group(self, holdings: list[Holding]) -> tuple[Valued | None, Array, list[Notice]]:
        """Today's figures if they are asked for, and the sums by scenario."""
        group, today, notices = (
            Group(holdings, self._request, self._seed),
            None,
            dict[str, Notice](),
        )
        quantities = np.array([holding.quantity for holding in holdings])
        sums = np.zeros((len(self._numbers), 3))
        for key, members in self._by_setting.items():
            group.forget_grids()
            for position, scenario in members:
                checkpoint()
                setting = self._setting(holdings[0].market, key, scenario)
                where = "" if scenario is TODAY else f"in scenario {self._name(position)}, "
                try:
                    found = group.valued(
                        setting.with_spot_moved(scenario.spot), scenario.time, is_today=not where
                    )
                except InputError as error:
                    raise type(error)(error.field, where + error.causes[0][1]) from None
                weighted = quantities * found.price, abs(quantities) * found.error
                sums[position] = np.sum([*weighted, quantities * found.compared], axis=1)
                today = today if where else found
                for notice in found.notices:
                    notices.setdefault(notice.code, Notice(notice.code, where + notice.message))
        return today, sums, [about(holdings, notice) for notice in notices.values()]

    def _name(self, position: int) -> str:
        number = self._numbers[position] - 1
        return quoted(self._request.scenarios[number].name or number)

    def of(self, holdings: Sequence[Holding]) -> Valuations:
        places = {holding.row: place for place, holding in enumerate(holdings)}
        units = np.full((3 + 2 * len(self._request.only), len(holdings)), np.nan)
        found = Valuations(
            methods=[None] * len(holdings),
            units=units if 0 in self._numbers else None,
            sums=np.zeros((len(self._numbers), 3)),
            faults=[],
            notices=[],
        )
        pending = groups_of(holdings)[::-1]
        while pending:
            group = pending.pop()
            rows = [places[holding.row] for holding in group]
            try:
                today, sums, notices = self._group(group)
            except InputError as error:
                # Halves are tried until the holdings that cause it stand alone.
                if any(holding.contract != group[0].contract for holding in group):
                    pending += [group[len(group) // 2 :], group[: len(group) // 2]]
                else:
                    found["faults"] += [(row, fault_of(error)) for row in rows]
                continue
            found["sums"] += sums
            found["notices"] += [(notice.code, notice.message) for notice in notices]
            if today is not None:
                greeks = (part[name] for part in today[4:6] for name in self._request.only)
                for line, figure in zip(units, (*today[1:4], *greeks), strict=True):
                    line[rows] = figure
                for row in rows:
                    found["methods"][row] = today.method
        return found
