"""Which column of a chain holds what: an option a row, or calls and puts side by side."""

import re
from collections.abc import Sequence

from stochrate.base.errors import InputError
from stochrate.tables.source import Row

OCC_SYMBOL = re.compile(
    r"(?:o:|[.-])?([a-z][a-z0-9./]{0,6}?) *(\d\d)(\d\d)(\d\d)([cp])(\d{8})(?:-\w+)?", re.IGNORECASE
)

Columns = dict[str, int]
"""By role."""

# Of a heading in lower case, with no marks and without the word call or put. The better ones come first.
_ROLES = {
    "bid": ("bid", "bidprice", "bestbid", "bidpx", "pxbid", "bid1545", "bideod"),
    "ask": (
        "ask",
        "askprice",
        "offer",
        "bestask",
        "bestoffer",
        "askpx",
        "pxask",
        "ask1545",
        "askeod",
    ),
    "price": (
        "mid",
        "midprice",
        "mark",
        "price",
        "premium",
        "settle",
        "last",
        "lastprice",
        "lastsale",
        "close",
    ),
    "strike": ("strike", "strikeprice", "exerciseprice", "k"),
    "expiry": (
        "expiry",
        "expiration",
        "expirationdate",
        "expirydate",
        "expiredate",
        "expdate",
        "exdate",
        "maturity",
        "exp",
    ),
    "type": ("optiontype", "type", "right", "cp", "cpflag", "callput", "putcall", "side", "kind"),
    "traded": ("lasttradedate", "lasttrade", "lasttradetime", "tradetime"),
    "spot": (
        "spot",
        "spotprice",
        "underlyingprice",
        "underlyinglast",
        "stockprice",
        "underlying",
        "underlyingclose",
    ),
    "date": ("quotedate", "valuationdate", "date", "datadate", "asof", "tradedate", "timestamp"),
}
_OWN_ROLES = ("bid", "ask", "price", "symbol")
_SIDE = re.compile(r"^(calls?|puts?|[cp](?=[\W_]))|(calls?|puts?)$")
_HEADER_ROWS = 50


def _parts(heading: str) -> tuple[str, str]:
    """Its role, if any, and c or p if it names a side."""
    lowered = heading.lower().strip("[] ")
    for text, side in ((lowered, None), (_SIDE.sub("", lowered, count=1), _SIDE.search(lowered))):
        plain = re.sub(r"[\W_]", "", text)
        for role, names in _ROLES.items():
            if plain in names:
                return f"{role} {names.index(plain):02}", side[0][0] if side else ""
    return "", ""


def header_position(rows: list[Row]) -> int:
    """The first row that names a price, and a strike unless symbols stand below it."""
    for position, row in enumerate(rows[: min(_HEADER_ROWS, len(rows) - 1)]):
        roles = {_parts(cell)[0].partition(" ")[0] for cell in row.cells}
        has_symbols = any(map(OCC_SYMBOL.fullmatch, rows[position + 1].cells))
        if roles & {"bid", "price"} and ("strike" in roles or has_symbols):
            return position
    raise InputError(
        "chain", "has no heading for a bid and an ask, or a price, beside a strike or an OCC symbol"
    )


def _best(roles: Sequence[tuple[int, str]]) -> Columns:
    columns: Columns = {}
    for column, ranked in sorted(roles, key=lambda item: (item[1], item[0])):
        columns.setdefault(ranked.partition(" ")[0], column)
    return columns


def _leading_side(above: list[Row], header: Row) -> str | None:
    """c or p: the first of those words in the headings, or in a banner over them."""
    for row in (header, *above[::-1]):
        words = [
            cell.lower()[0]
            for cell in row.cells
            if cell.lower() in ("call", "calls", "put", "puts")
        ]
        if words:
            return words[0]
    return None


def option_columns(above: list[Row], header: Row, first: Row) -> dict[str, Columns]:
    """For each option in a row, by its side: c, p, or nothing if the row says it or the layout does not."""
    parts = [(column, *_parts(cell)) for column, cell in enumerate(header.cells)]
    parts += [
        (column, "symbol", "")
        for column, cell in enumerate(first.cells)
        if OCC_SYMBOL.fullmatch(cell)
    ]
    own = [(column, role, side) for column, role, side in parts if role.startswith(_OWN_ROLES)]
    shared = _best(
        [(column, role) for column, role, _ in parts if role and not role.startswith(_OWN_ROLES)]
    )
    if any(side for *_, side in own):
        sides = sorted({side for *_, side in own if side})
        return {
            side: shared | _best([(c, role) for c, role, its in own if its == side])
            for side in sides
        }
    roles = [role for _, role, _ in own]
    if len(set(roles)) == len(roles):
        return {"": shared | _best([(column, role) for column, role, _ in own])}
    halves: tuple[list[tuple[int, str]], list[tuple[int, str]]] = ([], [])
    for column, role, _ in sorted(own):
        halves[any(role == seen for _, seen in halves[0])].append((column, role))
    leading = _leading_side(above, header)
    names = ("left", "right") if leading is None else (leading, "p" if leading == "c" else "c")
    return {name: shared | _best(half) for name, half in zip(names, halves, strict=True)}
