"""Values that are legal, but most likely in the wrong unit."""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

from stochrate.pricing.market.curve_quotes import CurveQuotes, discount_curve
from stochrate.pricing.parameters import field_range
from stochrate.pricing.ranges import Range
from stochrate.pricing.schema import Schema

# Longer than any listed or structured option, and as short as a count of days is likely to be.
_LONGEST_USUAL_EXPIRY = 40
# A discount factor is above this for decades, and a zero rate never is.
_LIKE_A_DISCOUNT_FACTOR = 0.5


@cache
def _ranges(schema: type[Schema]) -> dict[str, tuple[float, float, Range]]:
    ranges = {name: field_range(schema, name) for name in schema.model_fields}
    return {name: (*found.usual, found) for name, found in ranges.items() if found and found.usual}


def _doubt(field: str, value: float, bounds: Range) -> str:
    advice = bounds.hint
    if field.endswith("zero_rates") and value > _LIKE_A_DISCOUNT_FACTOR:
        advice += ", and give the prices of bonds as discount_factors"
    return f"{field} holds {value:g}, which was read as {100 * value:.4g} % a year; {advice}."


def _doubts(part: Any, path: str) -> Iterator[str]:
    ranges = _ranges(part.__class__)
    for name, value in part.__dict__.items():
        kind = type(value)
        if kind is float:
            if name in ranges and not ranges[name][0] <= value <= ranges[name][1]:
                yield _doubt(path + name, value, ranges[name][2])
        elif kind is list and name in ranges:
            low, high, bounds = ranges[name]
            yield from [_doubt(path + name, v, bounds) for v in value if not low <= v <= high][:1]
        elif kind is list:
            for position, item in enumerate(value):
                if type(item) is not float and isinstance(item, Schema):
                    yield from _doubts(item, f"{path}{name}.{position}.")
        elif value and kind is not str and isinstance(value, Schema):
            yield from _doubts(value, f"{path}{name}.")
            if isinstance(value, CurveQuotes) and value.discount_factors:
                yield from _discount_doubts(value, f"{path}{name}.discount_factors")


def _discount_doubts(quotes: CurveQuotes, field: str) -> Iterator[str]:
    (low, high, _), curve = _ranges(CurveQuotes)["zero_rates"], discount_curve(quotes)
    rates = [(time, -curve.log_discount(time) / time) for time in quotes.times if time]
    for time, rate in [pillar for pillar in rates if not low <= pillar[1] <= high][:1]:
        yield f"{field} were read as a rate of {rate:.0%} a year to time {time:g}; each is the price of 1."


def unit_doubts(parts: Mapping[str, Schema | None]) -> list[str]:
    """A sentence for each such field. `parts` are by the start of their paths."""
    return [doubt for path, part in parts.items() if part for doubt in _doubts(part, path)]


def expiry_doubts(expiry: float) -> list[str]:
    if expiry <= _LONGEST_USUAL_EXPIRY:
        return []
    return [f"The expiry was read as {expiry:g} years; for days, write {expiry:.0f}D."]
