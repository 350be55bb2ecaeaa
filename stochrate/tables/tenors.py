"""Maturities as headings write them: 3 Mo, 10YR, BC_1YEAR, DGS10 or RIFLGFCY02_N.B."""

import re

_UNITS = r"(d|days?|w|wks?|weeks?|m|mos?|mths?|months?|y|yrs?|years?)"
_TENOR = re.compile(rf"(?<![\d.,])(\d{{1,3}}(?:[.,]\d+)?)[-_ ]*{_UNITS}(?![a-z])")
_A_YEAR = {"d": 365, "w": 365 / 7, "m": 12, "y": 1}
# The series of FRED, of the Federal Reserve's H.15 release, and of its fitted curves.
_CODES = (
    (re.compile(r"(?:d?gs|dtb|tb)(\d{1,2})(?:mo?|ms)"), "m"),
    (re.compile(r"dtb(\d{1,2})"), "m"),
    (re.compile(r"(?:d?gs|dswp|sven(?:y|py|1?f))(\d{1,2})"), "y"),
    (re.compile(r"(?:h15/h15/)?riflgfcm(\d\d)_n\.[a-z]+"), "m"),
    (re.compile(r"(?:h15/h15/)?riflgfcy(\d\d)_n\.[a-z]+"), "y"),
)
_OVERNIGHT = ("on", "o/n", "overnight")


def tenors_in(text: str) -> list[float]:
    """In years."""
    lowered = text.lower()
    for code, unit in _CODES:
        if match := code.fullmatch(lowered):
            return [int(match[1]) / _A_YEAR[unit]]
    found = _TENOR.findall(lowered)
    return [float(count.replace(",", ".")) / _A_YEAR[unit[0]] for count, unit in found]


def read_tenor(cell: str) -> float | None:
    """A cell that is a maturity and nothing else, such as 18MO or 1Y6M, in years."""
    if cell.lower() in _OVERNIGHT:
        return 1 / 365
    return (sum(tenors_in(cell)) or None) if not _TENOR.sub("", cell.lower()).strip() else None
