"""At-the-money swaption volatilities from a file: a row an expiry, and a column a swap's tenor."""

import re
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import BeforeValidator

from stochrate.base.errors import InputError, Notice
from stochrate.pricing.numerics.arrays import Array
from stochrate.pricing.rates.gaussian.swaptions import VolatilityType
from stochrate.tables.figures import Figures, NumberHints, Reading
from stochrate.tables.source import Row, Source
from stochrate.tables.tenors import read_tenor

_Unit = Literal["basis_points", "percent", "decimal"]
_ALIASES = {"bp": "basis_points", "bps": "basis_points", "%": "percent"}
Unit = Annotated[
    _Unit,
    BeforeValidator(
        lambda given: _ALIASES.get(name := str(given).strip().lower().replace(" ", "_"), name)
    ),
]
_DIVISORS = {"basis_points": 1e4, "percent": 100.0, "decimal": 1.0}
# Written figures above these can only be basis points of a normal volatility, or percent of a lognormal one.
_UNMISTAKABLE: dict[VolatilityType, tuple[float, _Unit]] = {
    "normal": (10, "basis_points"),
    "lognormal": (3, "percent"),
}
# Years this near are the same pillar.
_SAME_TIME = 0.005


class Matrix(NamedTuple):
    expiries: Array
    tenors: Array
    volatilities: Array
    reading: Reading
    notices: list[Notice]


def _years(cell: str) -> float | None:
    return read_tenor(cell) or (float(cell) if re.fullmatch(r"\d\d?(\.\d+)?", cell) else None)


def _corner(header: Row, first: Row) -> int | None:
    """The column of expiries, if the row is the header: it has no tenor over it, as most others have."""
    filled = [cell for cell in header.cells if cell]
    if 2 * sum(bool(_years(cell)) for cell in filled) < len(filled):
        return None
    columns = (
        n for n, cell in enumerate(header.cells) if not _years(cell) and _years(first.cell(n))
    )
    return next(columns, None)


def _picked(found: Array, wanted: list[float] | None, field: str) -> Array:
    """As ones and zeros."""
    if wanted is None:
        return np.ones(len(found))
    matches = abs(found - np.array(wanted)[:, None]) < _SAME_TIME * np.sqrt(found + 1)
    for position in np.flatnonzero(~matches.any(axis=1))[:1]:
        listed = ", ".join(f"{time:.4g}" for time in found)
        raise InputError(f"{field}.{position}", f"is not in the file, which has {listed} years")
    return np.where(matches.any(axis=0), 1.0, 0.0)


def read_matrix(
    content: bytes,
    hints: NumberHints,
    kind: VolatilityType,
    unit: _Unit | None,
    wanted: tuple[list[float] | None, list[float] | None],
) -> Matrix:
    """`wanted` are the expiries and the tenors to keep. Gaps are left out."""
    source = Source.of(content, "volatilities", hints.sheet)
    delimiter = source.usual_delimiter()
    rows = source.rows(delimiter)
    corners = enumerate(map(_corner, rows, rows[1:]))
    first, corner = next((found for found in corners if found[1] is not None), (0, None))
    if corner is None:
        cause = "has no row of swap tenors, such as expiry,1Y,2Y,5Y, above a row for each expiry"
        raise InputError("volatilities", cause)
    header = rows[first]
    columns = [n for n, cell in enumerate(header.cells) if _years(cell)]
    below = [row for row in rows[first + 1 :] if any(map(row.cell, columns))]
    figures = Figures(source, delimiter, below)
    for row in below:
        if not _years(row.cell(corner)):
            raise figures.fault(row, corner, "is not an expiry, such as 6M or 5Y")
        if row.filled_width > len(header.cells):
            raise figures.fault(row, row.filled_width - 1, "stands under no tenor")
    values, has_percent_signs = figures.values(columns, hints)
    down, across = (
        np.array([_years(cell) for cell in cells], float)
        for cells in ([row.cell(corner) for row in below], map(header.cell, columns))
    )
    # The corner names the rows first, as in "Expiry \ Tenor". "Option Tenor" is an expiry.
    if re.match(r"(swap|underlying)|tenor\W+(exp|option)", header.cell(corner).lower()):
        values, down, across = values.T, across, down
    kept = (
        np.outer(_picked(down, wanted[0], "expiries"), _picked(across, wanted[1], "tenors"))
        * values
        > 0
    )
    if not kept.any():
        raise InputError(
            "volatilities", "holds no positive volatility for these expiries and tenors"
        )
    notices, (least, usual) = [], _UNMISTAKABLE[kind]
    if re.fullmatch("tenors?", header.cell(corner).lower()):
        advice = 'If they are the swaps\' tenors, write "swap tenor" in the corner.'
        notices.append(Notice("assumed", f"The rows were taken as expiries. {advice}"))
    if has_percent_signs and unit not in (None, "percent"):
        raise InputError("unit", f"is {unit}, but volatilities holds percent signs")
    if unit is None and has_percent_signs:
        unit = "percent"
    if unit is None:
        if np.median(values[kept]) < least:
            raise InputError("unit", "is needed: set it to basis_points, percent or decimal")
        unit = usual
        notices.append(
            Notice("assumed", f"The volatilities were taken as {unit}. Set unit to settle it.")
        )
    expiries, tenors = np.nonzero(kept)
    reading = figures.reading(
        [header.cell(column) for column in columns], f"{kind} volatility in {unit}"
    )
    return Matrix(down[expiries], across[tenors], values[kept] / _DIVISORS[unit], reading, notices)
