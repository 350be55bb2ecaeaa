"""Dates, tenors and day counts: how a time in a request becomes years."""

import calendar
import re
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Literal, NamedTuple

from dateutil.relativedelta import relativedelta

from stochrate.base.errors import quoted

NEEDS_A_VALUATION_DATE = "is a date, so the request needs a valuation_date"
DayCount = Literal["ACT/365F", "ACT/360", "ACT/ACT", "30/360"]

_ISO_DATE = re.compile(
    r"\d{4}-\d{2}-\d{2}([T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d(:?\d\d)?)?)?", re.ASCII
)
_TENOR = re.compile("".join(rf"(?:(\d{{1,5}}) ?{unit})?" for unit in "YMWDH"), re.ASCII)
_OVERNIGHT = ("ON", "O/N")
_A_DAY = timedelta(days=1)
# 30/360 counts no time between a 31st and one of its neighbours. This many years keep them in order.
UNCOUNTED_DAY = 2e-12


def has_passed(time: float, elapsed: float) -> bool:
    """A time that differs by rounding alone, as 0.1 + 0.2 does from 0.3, has."""
    return time <= elapsed * (1 + 1e-14)


def is_date(text: str) -> bool:
    """With or without a time of day."""
    return _ISO_DATE.fullmatch(text.strip()) is not None


def parse_moment(value: object) -> date:
    """A `datetime` if it has a time of day."""
    if not isinstance(value, str) or not (match := _ISO_DATE.fullmatch(value.strip())):
        raise ValueError(
            f"must be an ISO date such as 2025-06-20 or 2025-06-20T16:00, not {quoted(value)}"
        )
    try:
        return (datetime if match[1] else date).fromisoformat(match[0])
    except ValueError:
        what = "a time" if match[1] else "a day"
        raise ValueError(f"{quoted(value)} is not {what} of the calendar") from None


def parse_date(value: object) -> date:
    moment = parse_moment(value)
    return moment.date() if isinstance(moment, datetime) else moment


class _Span(NamedTuple):
    months: int
    days: int
    hours: int


def _span(text: str) -> _Span | None:
    """Of a tenor such as 3M, 1Y6M or ON."""
    text = text.strip().upper()
    match = _TENOR.fullmatch("1D" if text in _OVERNIGHT else text)
    if not (text and match):
        return None
    years, months, weeks, days, hours = (int(count or 0) for count in match.groups())
    return _Span(12 * years + months, 7 * weeks + days, hours)


class PastDateError(ValueError):
    pass


def year_fraction(start: date, end: date, day_count: DayCount) -> float:
    """ACT/ACT is the ISDA rule and 30/360 the bond basis."""
    if day_count == "ACT/ACT":
        return end.year - start.year + (_share_of_year(end) - _share_of_year(start))
    if day_count == "30/360":
        first = min(start.day, 30)
        last = min(end.day, 30) if first == 30 else end.day
        return (360 * (end.year - start.year) + 30 * (end.month - start.month) + last - first) / 360
    return (end - start).days / (360 if day_count == "ACT/360" else 365)


def _share_of_year(day: date) -> float:
    return (day - date(day.year, 1, 1)).days / (366 if calendar.isleap(day.year) else 365)


@dataclass(frozen=True, slots=True)
class DateConvention:
    """A request's valuation date and day count. There are no holidays: dates are as given."""

    valuation_date: date | None = None
    day_count: DayCount = "ACT/365F"
    time_of_day: time = time()
    """Of the valuation, with its zone. A date with no time of its own has this one."""

    @classmethod
    def at(cls, moment: date, day_count: DayCount) -> "DateConvention":
        if isinstance(moment, datetime):
            return cls(moment.date(), day_count, moment.timetz())
        return cls(moment, day_count)

    def _moment(self, text: str) -> date | None:
        if self.valuation_date is None:
            return None
        if is_date(text):
            return parse_moment(text)
        if (span := _span(text)) is None:
            return None
        try:
            day = self.valuation_date + relativedelta(months=span.months, days=span.days)
            if not span.hours:
                return day
            return datetime.combine(day, self.time_of_day) + timedelta(hours=span.hours)
        except (OverflowError, ValueError):
            raise ValueError(f"{quoted(text)} is beyond the calendar") from None

    def day(self, text: str) -> date | None:
        """The day that a date or tenor names. None without a valuation date, or with a time of day."""
        moment = self._moment(text)
        return None if isinstance(moment, datetime) else moment

    def years_to(self, moment: date) -> float:
        assert self.valuation_date is not None
        if isinstance(moment, datetime):
            return self._years_to_timestamp(moment)
        if moment < self.valuation_date:
            raise PastDateError(f"{moment} is before the valuation date, {self.valuation_date}")
        years = year_fraction(self.valuation_date, moment, self.day_count)
        if self.day_count == "30/360" and moment.day == 31 and moment > self.valuation_date:
            counts_as_the_30th = self.valuation_date.day >= 30
            return years + (UNCOUNTED_DAY if counts_as_the_30th else -UNCOUNTED_DAY)
        return years

    def years_to_start_of(self, day: date) -> float:
        """To its midnight, in the valuation's zone."""
        return self.years_to(datetime.combine(day, time(), self.time_of_day.tzinfo))

    def _years_to_timestamp(self, moment: datetime) -> float:
        """Whole days by the day count, and the rest as a share of the next day."""
        assert self.valuation_date is not None
        now = datetime.combine(self.valuation_date, self.time_of_day)
        if (moment.tzinfo is None) != (now.tzinfo is None):
            has = (
                "has no zone, but valuation_date has"
                if now.tzinfo
                else "has a zone, but valuation_date has not"
            )
            raise ValueError(f"{moment.isoformat()} {has}: give both a zone, or neither")
        if moment < now:
            raise PastDateError(f"{moment.isoformat()} is before the valuation, {now.isoformat()}")
        days, rest = divmod(moment - now, _A_DAY)
        day = self.valuation_date + days * _A_DAY
        start, share = self.years_to(day), rest / _A_DAY
        if share and self._is_uncounted(day):
            # In its second half, since the first may be too near today to be a valid time.
            return start + UNCOUNTED_DAY * (1 + share) / 2
        days_a_year = {"ACT/365F": 365, "ACT/ACT": 365 + calendar.isleap(day.year)}
        return start + share / days_a_year.get(self.day_count, 360)

    def _is_uncounted(self, day: date) -> bool:
        """Whether the day count has no time between it and the next."""
        return (
            day < date.max and self.years_to(day + _A_DAY) - self.years_to(day) < 2 * UNCOUNTED_DAY
        )

    def years(self, text: str) -> float | None:
        """The time that a date or tenor names, or None for other text."""
        moment = self._moment(text)
        if moment is not None:
            return self.years_to(moment)
        if is_date(text):
            raise ValueError(f"{quoted(text)} {NEEDS_A_VALUATION_DATE}")
        span = _span(text)
        return None if span is None else span.months / 12 + (span.days + span.hours / 24) / 365


UNDATED = DateConvention()
