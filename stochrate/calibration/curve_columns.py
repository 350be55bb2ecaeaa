"""What the columns of a curve file hold, as far as their headings say."""

import re
from typing import Literal, NamedTuple

import numpy as np

from stochrate.base.errors import InputError, Notice, quoted
from stochrate.pricing.numerics.arrays import Array

Quotes = Literal["par_yields", "zero_rates", "swap_rates"]
Kind = Literal[Quotes, "discount_factors", "bank_discounts", "forwards", "other", "unknown"]

# The first that matches wins.
_WORDS: tuple[tuple[Kind, str], ...] = (
    ("other", r"spread|minus|break-?even|inflation|\breal\b|tips|change|volatility|premium"),
    ("forwards", r"forward|\bfwd|\bif_\d|sven1?f\d"),
    ("discount_factors", r"discount[ _]factor|\bdf\b"),
    ("par_yields", r"coupon equivalent|investment (rate|basis)|\bpar\b|\bpy_\d|svenpy"),
    ("bank_discounts", r"discount|\bd?tb\d"),
    ("zero_rates", r"spot|zero|\bsr_\d|sveny\d"),
    ("swap_rates", r"swap|\bois\b|dswp"),
    ("par_yields", r"constant maturity|\bd?gs\d|riflgfc|\bbc_\d|treasury"),
)
# The US Treasury heads its par yields with nothing but these.
_TREASURY = re.compile(r"[\d.]+ (mo|month|yr)")
_PREFERRED: tuple[Kind, ...] = (
    "discount_factors",
    "zero_rates",
    "par_yields",
    "swap_rates",
    "unknown",
)
_DESCRIPTIONS = {
    "forwards": "forward rates",
    "other": "a spread or another figure that is no rate of the curve",
}


class CurveColumn(NamedTuple):
    position: int
    heading: str
    years: float
    kind: Kind


def kind_of(labels: list[str], title: str) -> Kind:
    """A column's own labels go before the file's title, which cannot make a column a spread."""
    own = " ".join(labels).lower()
    for text, words in ((own, _WORDS), (title.lower(), _WORDS[1:])):
        for kind, pattern in words:
            if re.search(pattern, text):
                return kind
    return "par_yields" if _TREASURY.fullmatch(own) else "unknown"


def _left_out(column: CurveColumn, cause: str) -> Notice:
    return Notice(
        "column_left_out", f"CurveColumn {quoted(column.heading)} {cause}, and was left out."
    )


def chosen_columns(
    columns: list[CurveColumn], asked: Quotes | None
) -> tuple[list[CurveColumn], Kind, list[Notice]]:
    """One for each maturity, shortest first, with the kind of quote that they give."""
    usable = [column for column in columns if column.kind not in _DESCRIPTIONS]
    if not usable:
        raise InputError(
            "curve",
            f"holds {_DESCRIPTIONS[columns[0].kind]}, as in {quoted(columns[0].heading)}. A few of those do "
            "not determine a curve: download zero rates, par yields or swap rates",
        )

    def quote(column: CurveColumn) -> Kind:
        return "par_yields" if column.kind == "bank_discounts" else column.kind

    kinds = set(map(quote, usable))
    if asked and not kinds & {asked, "unknown"}:
        message = f"is {asked}, but the heading {quoted(usable[0].heading)} says {quote(usable[0])}"
        raise InputError("quotes", message)
    kind: Kind = asked or next(kind for kind in _PREFERRED if kind in kinds)
    notices = [_left_out(c, f"holds {_DESCRIPTIONS[c.kind]}") for c in columns if c not in usable]
    chosen: dict[float, CurveColumn] = {}
    # A bill's yield goes before its discount, and a heading that says what it is before one that does not.
    for column in sorted(usable, key=lambda column: column.kind != kind):
        rival = chosen.get(column.years)
        if quote(column) not in (kind, "unknown"):
            notices.append(_left_out(column, f"holds {quote(column)} among {kind}"))
        elif rival is None:
            chosen[column.years] = column
        elif rival.kind != column.kind:
            notices.append(_left_out(column, f"has the maturity of {quoted(rival.heading)}"))
        else:
            both = f"{quoted(rival.heading)} and {quoted(column.heading)}"
            raise InputError("curve", f"has two columns for one maturity, {both}: remove one")
    if kind == "unknown":
        kind = "par_yields"
        message = (
            "The headings do not say what the rates are, so they were taken as par_yields. "
            "Set quotes to par_yields, zero_rates or swap_rates to settle it."
        )
        notices.append(Notice("assumed", message))
    return [chosen[years] for years in sorted(chosen)], kind, notices


def yields_of_bills(discounts: Array, years: Array) -> Array:
    """A bill costs 1 - discount·days/360. Its yield is simple up to half a year, and semiannual beyond."""
    growth = 1 / (1 - discounts * np.round(years * 365) / 360)
    return np.where(years <= 0.5, (growth - 1) / years, 2 * (growth ** (0.5 / years) - 1))
