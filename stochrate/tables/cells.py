"""Dates and numbers as people and spreadsheets write them.

A file's conventions are read from all its cells together. Where they do not settle a reading, the
caller is asked; nothing is guessed.
"""

import re
import unicodedata
from contextlib import suppress
from datetime import date, timedelta
from typing import Literal, NamedTuple

DateOrder = Literal["day_first", "month_first"]
DecimalMark = Literal["point", "comma"]

_GAPS = {
    "",
    ".",
    "..",
    "-",
    "--",
    "–",
    "—",
    "na",
    "n/a",
    "n.a.",
    "#n/a",
    "nan",
    "null",
    "none",
    "nd",
}
_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_MONTHS = {
    name[:length]: number
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for length in (3, 4, 9)
}
_CLOCK = r"(?:[t ,]+\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)? ?(?:[ap]m)? ?(?:z|utc|[+-]\d\d(?::?\d\d)?)?)?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_PART = r"(\d{1,4}|[a-z]{3,9})"
_DATE = re.compile(rf"{_WEEKDAY}{_PART}[-/., ]+{_PART}[-/., ]+(\d{{1,4}})\.?{_CLOCK}", re.ASCII)
_FOREIGN_MONTHS = {
    name: _MONTH_NAMES.split()[number]
    for language in (
        "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
        "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre",
        "januar februar marz april mai juni juli august september oktober november dezember",
        "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
        "janeiro fevereiro marco abril maio junho julho agosto setembro outubro novembro dezembro",
        "januari februari maart april mei juni juli augustus september oktober november december",
    )
    for number, name in enumerate(language.split())
}
_DATE_IN_TEXT = re.compile(
    r"\b(?=(\d{4}-\d\d-\d\d|\d\d?[-/. ]+(?:\d\d?|[a-z]{3,10})[-/., ]+\d{4}|[a-z]{3,10}[. ]+\d\d?[, ]+\d{4}))"
)
_YEAR_FIRST_MONTH = re.compile(r"((?:18|19|20)\d\d)(?:[-/.,:]|-?m|(?=\d\d))(\d\d?)", re.ASCII)
_YEAR_LAST_MONTH = re.compile(r"([a-z]{3,9}|\d\d?(?=\W\d{4}))[-/., ]+(\d{4}|\d\d)", re.ASCII)
_COMPACT_DATE = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)", re.ASCII)
_SERIAL_DATE = re.compile(r"([1-7]\d{4})(?:[.,]0+)?", re.ASCII)
_SPREADSHEET_EPOCH = date(1899, 12, 30)
_NUMBER = re.compile(r"([+-]?)([\d.,]*\d[\d.,]*)(e[+-]?\d{1,3})?", re.ASCII)
_CURRENCY = re.compile(r"[$€£¥]|\b(?:usd|eur|gbp|chf|jpy)\b")
_GROUPING_SPACE = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")


def tidy(cell: str) -> str:
    """Without padding, invisible marks, or the wrappers that keep a spreadsheet from converting it."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("\N{MINUS SIGN}", "-")
        cell = "".join(char for char in cell if unicodedata.category(char) != "Cf")
    return " ".join(cell.split()).removeprefix("=").strip("\"'\x1a ")


def is_gap(cell: str) -> bool:
    return cell.lower() in _GAPS


class WrittenDate(NamedTuple):
    """`first` and `second` are month and day if `settled`, and otherwise in the order written."""

    year: int
    first: int
    second: int
    settled: bool
    has_short_year: bool = False

    def order(self) -> DateOrder | None:
        """What this date alone proves about its file."""
        if self.settled or max(self.first, self.second) <= 12:
            return None
        return "day_first" if self.first > 12 else "month_first"

    def is_ambiguous(self) -> bool:
        return not self.settled and self.first != self.second

    def resolve(self, order: DateOrder | None) -> date:
        if order == "day_first" and not self.settled:
            return date(self.year, self.second, self.first)
        return date(self.year, self.first, self.second)


def read_date(cell: str, *, serial: bool = False) -> WrittenDate | None:
    """`serial` also allows a spreadsheet's day number."""
    text = cell.lower()
    if match := _COMPACT_DATE.fullmatch(text):
        return WrittenDate(int(match[1]), int(match[2]), int(match[3]), settled=True)
    if serial and (match := _SERIAL_DATE.fullmatch(text)):
        day = _SPREADSHEET_EPOCH + timedelta(days=int(match[1]))
        return WrittenDate(day.year, day.month, day.day, settled=True)
    if len(text) > 50 or not (match := _DATE.fullmatch(text)):
        return None
    first, second, last = match.groups()
    if first.isdigit() and len(first) == 4:
        first, second, last, settled = second, last, first, True
    elif second in _MONTHS:
        first, second, settled = second, first, True
    else:
        settled = first in _MONTHS
    first = str(_MONTHS.get(first, first))
    if not (
        first.isdigit()
        and second.isdigit()
        and len(first) < 3 > len(second)
        and len(last) in (2, 4)
    ):
        return None
    # Two-digit years follow POSIX: 69 to 99 are last century's.
    year = int(last) + (0 if len(last) == 4 else 1900 if int(last) >= 69 else 2000)
    return WrittenDate(year, int(first), int(second), settled, len(last) == 2)


def date_within(text: str, order: DateOrder | None) -> date | None:
    """The first date in a title, such as "Date: 11 de noviembre de 2024". None if it is ambiguous."""
    plain = unicodedata.normalize("NFKD", text.lower()).encode("ascii", "ignore").decode()
    plain = re.sub(r"\b(de|of)\b|(?<=\d)(st|nd|rd|th|er)\b", " ", plain)
    for match in _DATE_IN_TEXT.finditer(" ".join(plain.split())):
        english = re.sub(r"[a-z]+", lambda word: _FOREIGN_MONTHS.get(word[0], word[0]), match[1])
        written = read_date(english)
        if written and (written.order() or order or not written.is_ambiguous()):
            with suppress(ValueError):
                return written.resolve(written.order() or order)
    return None


def month_as_day(cell: str) -> str | None:
    """The first day of a month that is written as 2020-01, 2020.01, 2020M1, 202001, 01/2020 or Jan 2020."""
    text = cell.lower()
    if match := _YEAR_FIRST_MONTH.fullmatch(text):
        # A spreadsheet writes the number 2020.10 as 2020.1.
        year, month = match[1], "10" if text[4:] in (".1", ",1") else match[2]
    elif match := _YEAR_LAST_MONTH.fullmatch(text):
        year, month = match[2], str(_MONTHS.get(match[1], match[1]))
    else:
        return None
    return _first_of(year, month)


def _first_of(year: str, month: str) -> str | None:
    if not (month.isdigit() and 1 <= int(month) <= 12):
        return None
    return f"1 {_MONTH_NAMES.split()[int(month) - 1]} {year}"


class WrittenNumber(NamedTuple):
    sign: str
    digits: str
    """With its points and commas."""
    exponent: str
    percent: bool

    def _reading(self, mark: DecimalMark) -> str | None:
        decimal, grouping = ".," if mark == "point" else ",."
        whole, _, fraction = self.digits.partition(decimal)
        first, *groups = whole.split(grouping)
        if fraction and not fraction.isdigit():
            return None
        if groups:
            # Indian grouping has pairs before the last three digits.
            regular = len(groups[-1]) == 3 and all(len(group) in (2, 3) for group in groups)
            if not (regular and 0 < len(first) < 4 and first[0] != "0"):
                return None
        return f"{self.sign}{first}{''.join(groups)}.{fraction}0{self.exponent}"

    def mark(self) -> DecimalMark | None:
        """What this number alone proves about its file."""
        as_point, as_comma = self._reading("point"), self._reading("comma")
        return (
            None if (as_point is None) == (as_comma is None) else "point" if as_point else "comma"
        )

    def is_ambiguous(self) -> bool:
        return not self.digits.isdigit()

    def resolve(self, mark: DecimalMark) -> float:
        reading = self._reading(mark)
        if reading is None:
            raise ValueError
        return float(reading)


def read_number(cell: str) -> WrittenNumber | None:
    text = _GROUPING_SPACE.sub("", _CURRENCY.sub("", cell.lower())).strip()
    percent = text.endswith("%")
    text = text.removesuffix("%").strip()
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1].strip()
    elif text.endswith("-"):
        text = "-" + text[:-1]
    if len(text) > 40 or not (match := _NUMBER.fullmatch(text.replace("- ", "-"))):
        return None
    return WrittenNumber(match[1], match[2], match[3] or "", percent)
