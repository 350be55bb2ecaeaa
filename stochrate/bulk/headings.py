"""Which field each column of a table holds."""

import difflib
import re
from collections.abc import Iterable, Mapping
from typing import Any, get_args, get_origin

from pydantic import BaseModel

from stochrate.base.errors import InputError, Notice, quoted
from stochrate.pricing.contracts import CONTRACTS
from stochrate.pricing.parameters import field_range
from stochrate.pricing.ranges import TimeRange
from stochrate.service.hints import plain_name
from stochrate.tables.records import Kind

Kinds = Mapping[str, Kind]

# Only words that can mean nothing else. A count of contracts, for one, is no quantity.
_OTHER_HEADINGS = {
    "id": "position_id trade_id",
    "market": "underlying ticker symbol stock",
    "quantity": "qty position",
    "type": "option_type right call_put put_call cp c_p p_c",
    "strike": "strike_price",
    "expiry": "expiration expiration_date expiry_date maturity",
    "exercise": "style exercise_style",
}
_FIELD_BY_HEADING = {
    word: name for name, words in _OTHER_HEADINGS.items() for word in words.split()
}
# Leaving one of these out would give a wrong size or sign.
_PART_OF_A_QUANTITY = re.compile(
    r"(contract_|lot_)?multiplier|(contract|lot)_size|side|buy_sell|long_short"
)
_LIKE_A_TYPING_ERROR = 0.8


def _takes_a_list(annotation: Any) -> bool:
    return get_origin(annotation) is list or any(map(_takes_a_list, get_args(annotation)))


def _takes_a_number(annotation: Any) -> bool:
    parts = () if get_origin(annotation) is list else get_args(annotation)
    return annotation is float or any(map(_takes_a_number, parts))


def _kind(schema: type[BaseModel], name: str) -> Kind:
    annotation, bounds = schema.model_fields[name].annotation, field_range(schema, name)
    if _takes_a_list(annotation):
        return "number_or_list" if _takes_a_number(annotation) else "list"
    return "word" if bounds is None else "time" if isinstance(bounds, TimeRange) else "number"


CONTRACT_KINDS: Kinds = {
    name: _kind(contract, name) for contract in CONTRACTS.values() for name in contract.model_fields
}
POSITION_KINDS: Kinds = {"id": "name", "market": "name", "quantity": "number", **CONTRACT_KINDS}
OPTION_KINDS: Kinds = {
    name: CONTRACT_KINDS[name] for name in ("type", "strike", "expiry", "exercise")
}


def _plain(heading: str) -> str:
    """Without a unit in brackets."""
    return plain_name(re.sub(r"[(\[].*", "", re.sub(r"(?i)^options?\.", "", heading)))


def field_of(heading: str, kinds: Kinds) -> str | None:
    name = _FIELD_BY_HEADING.get(_plain(heading), _plain(heading))
    return name if name in kinds else None


def fields_by_heading(
    headings: Iterable[str], kinds: Kinds, field: str
) -> tuple[dict[str, str], list[Notice]]:
    """A field's own name goes before another word for it."""
    found: dict[str, str] = {}
    others = []
    for heading in sorted(headings, key=lambda heading: _plain(heading) not in kinds):
        name = field_of(heading, kinds)
        rival = next((other for other, its in found.items() if its == name), None)
        if rival and (_plain(rival) in kinds) == (_plain(heading) in kinds):
            both = f"{quoted(rival)} and {quoted(heading)}"
            raise InputError(field, f"has two columns for {name}, {both}: rename one")
        if name and not rival:
            found[heading] = name
        else:
            others.append(heading)
    missing = kinds.keys() - found.values()
    for heading in others:
        if "quantity" in kinds and _PART_OF_A_QUANTITY.fullmatch(_plain(heading)):
            raise InputError(
                field,
                f"has the column {quoted(heading)}, which is not read: make quantity the number of "
                "shares that a position is on, negative if it is short, and remove that column",
            )
        for name in difflib.get_close_matches(_plain(heading), missing, 1, _LIKE_A_TYPING_ERROR):
            raise InputError(field, f"has the column {quoted(heading)}; did you mean {name}?")
    listed = ", ".join(map(quoted, others[:20]))
    notice = Notice("column_left_out", f"{field}: these columns were not read: {listed}.")
    return found, [notice] if others else []
