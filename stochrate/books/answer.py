"""A book's answer, added up from its parts. Its positions are columns until they leave as JSON."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, TypedDict

import numpy as np

from stochrate.base.errors import InputError, Notice, quoted
from stochrate.base.flattening import AnyColumn
from stochrate.base.problems import problem_of
from stochrate.books.holdings import Holding, id_of
from stochrate.books.parts import Valuations, error_of
from stochrate.books.request import PortfolioRequest
from stochrate.pricing.engines.greeks import Greek
from stochrate.pricing.numerics.arrays import Array
from stochrate.service.chains import picked_names

TEXT_COLUMNS = ("id", "market", "method", "error")
# They are in shares of one stock, so those of several cannot be added.
_OF_ONE_STOCK = ("delta", "gamma", "vanna")
_LARGEST_BIASES = 10


class BookAnswer(TypedDict):
    positions: dict[str, AnyColumn]
    """By dotted name."""
    problems: dict[str, Any]
    """Of the positions that were skipped, by row."""
    totals: dict[str, Any]
    by_market: dict[str, Any]
    largest_biases: list[dict[str, Any]]
    scenarios: list[dict[str, Any]]
    seed: int | None
    warnings: list[Any]


def column_names(greeks: Sequence[Greek]) -> list[str]:
    own = ["id", "market", "quantity", "price", "value", "bias", "method", "error_estimate"]
    compared = [f"black_scholes.{name}" for name in ("price", "value", "bias")]
    risks = [f"{part}.{name}" for part in ("greeks", "greek_errors") for name in greeks]
    return [*own, *compared, *risks, "error"]


def _summarised(notices: list[Notice]) -> list[Notice]:
    """The first of each code, which says how many more there are."""
    counts, first = Counter(notice.code for notice in notices), dict[str, Notice]()
    for notice in notices:
        more = f" {counts[notice.code] - 1:,} more like this." if counts[notice.code] > 1 else ""
        first.setdefault(notice.code, Notice(notice.code, notice.message + more))
    return list(first.values())


class Ledger:
    def __init__(
        self,
        request: PortfolioRequest,
        holdings: Sequence[Holding],
        faults: dict[int, InputError],
        notices: list[Notice],
        seed: int | None,
    ) -> None:
        self._request, self._faults, self._notices, self._seed = request, faults, notices, seed
        rows = len(request.positions)
        self._ids, self._markets, self._methods = np.full((3, rows), None)
        self._quantities = np.full(rows, np.nan)
        for holding in holdings:
            self._ids[holding.row], self._markets[holding.row] = holding.id, holding.market
            self._quantities[holding.row] = holding.quantity
        self._units = np.full((3 + 2 * len(request.only), rows), np.nan)
        self._sums = np.zeros((1 + len(request.scenarios), 3))
        self._of_one_holding = np.zeros_like(self._sums)

    def enter(
        self,
        holdings: Sequence[Holding],
        first_scenario: int,
        found: Valuations,
        refusal: Callable[[int, InputError], InputError],
    ) -> None:
        rows = [holding.row for holding in holdings]
        for place, fault in sorted(found["faults"]):
            error = refusal(rows[place], error_of(fault))
            if self._request.on_error == "refuse":
                raise error
            self._faults.setdefault(rows[place], error)
        if found["units"] is not None:
            self._units[:, rows], self._methods[rows] = (
                np.array(found["units"], float),
                found["methods"],
            )
        self._notices += [Notice(*notice) for notice in found["notices"]]
        # A holding that fails in a later part must not stay in the scenarios of an earlier one.
        end = first_scenario + len(found["sums"])
        self._of_one_holding[first_scenario:end] = found["sums"]
        if end == len(self._sums) and not (len(rows) == 1 and rows[0] in self._faults):
            self._sums += self._of_one_holding

    def _columns(self) -> dict[str, AnyColumn]:
        quantities, units, errors = self._quantities, self._units, np.full(len(self._ids), None)
        for row, error in self._faults.items():
            self._ids[row] = id_of(self._request.positions[row], row)
            units[:, row], self._methods[row], errors[row] = (
                np.nan,
                None,
                problem_of(error)["detail"],
            )
        (price, error, compared), (greeks, greek_errors) = units[:3], np.split(units[3:], 2)
        columns = (
            *(self._ids, self._markets, quantities, price, quantities * price + 0.0),
            *(quantities * (compared - price) + 0.0, self._methods, abs(quantities) * error),
            *(compared, quantities * compared + 0.0, compared - price),
            *(quantities * greeks + 0.0),
            *(abs(quantities) * greek_errors),
            errors,
        )
        return dict(zip(column_names(self._request.only), columns, strict=True))

    def _totals(
        self, columns: dict[str, AnyColumn], rows: Any, *, of_one_stock: bool
    ) -> dict[str, Any]:
        def total(name: str) -> float:
            return float(columns[name][rows].sum())

        greeks = [name for name in self._request.only if of_one_stock or name not in _OF_ONE_STOCK]
        return {
            "value": total("value"),
            "black_scholes_value": total("black_scholes.value"),
            "bias": total("bias"),
            "error_estimate": total("error_estimate"),
            "greeks": {name: total(f"greeks.{name}") for name in greeks},
        }

    def _largest_biases(self, biases: Array) -> list[dict[str, Any]]:
        sizes = np.nan_to_num(abs(biases))
        return [
            {
                "id": self._ids[row],
                "market": self._markets[row],
                "bias": biases[row],
                "share": sizes[row] / sizes.sum(),
            }
            for row in np.argsort(-sizes, kind="stable")[:_LARGEST_BIASES]
            if sizes[row]
        ]

    def _scenarios(self) -> list[dict[str, Any]]:
        today, _, compared_today = self._sums[0]
        return [
            {
                "name": str(number) if scenario.name is None else scenario.name,
                "value": value,
                "profit": value - today,
                "black_scholes_value": compared,
                "black_scholes_profit": compared - compared_today,
                "error_estimate": error,
            }
            for number, (scenario, (value, error, compared)) in enumerate(
                zip(self._request.scenarios, self._sums[1:], strict=True)
            )
        ]

    def _own_notices(self, columns: dict[str, AnyColumn], counted: list[int]) -> list[Notice]:
        notices = []
        if self._faults:
            message = (
                f"{len(self._faults):,} of {len(self._ids):,} positions have an error, and are in no "
                f"total or scenario. The first is {quoted(self._ids[min(self._faults)])}."
            )
            notices.append(Notice("positions_left_out", message))
        for name in self._request.only:
            for place in np.flatnonzero(~np.isfinite(columns[f"greeks.{name}"][counted]))[:1]:
                first = quoted(self._ids[counted[place]])
                message = f"Position {first} has no {name}, so its totals have none."
                notices.append(Notice("greeks_undefined", message))
        return notices

    def answer(self) -> BookAnswer:
        columns, by_market = self._columns(), dict[str, list[int]]()
        counted = [row for row in range(len(self._ids)) if row not in self._faults]
        for row in counted:
            by_market.setdefault(self._markets[row], []).append(row)
        wanted = self._request.columns
        # A skipped position must stay visible, whatever was picked.
        names = (
            picked_names(columns, [*wanted, *(["error"] if self._faults else [])])
            if wanted
            else columns
        )
        return {
            "positions": {name: columns[name] for name in names},
            "problems": {str(row): problem_of(error) for row, error in self._faults.items()},
            "totals": self._totals(columns, counted, of_one_stock=len(by_market) <= 1),
            "by_market": {
                name: self._totals(columns, rows, of_one_stock=True)
                for name, rows in by_market.items()
            },
            "largest_biases": self._largest_biases(columns["bias"]),
            "scenarios": self._scenarios(),
            "seed": self._seed,
            "warnings": _summarised(self._own_notices(columns, counted) + self._notices),
        }
