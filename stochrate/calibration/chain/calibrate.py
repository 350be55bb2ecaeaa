"""From a chain's file to a stock and a model that reprice it."""

from datetime import date, timedelta
from typing import Any

import numpy as np

from stochrate.base import limits
from stochrate.base.errors import InputError, LimitError, Notice
from stochrate.calibration.chain import parity
from stochrate.calibration.chain.file import ChainFile
from stochrate.calibration.chain.request import ChainChoices, DatedModel
from stochrate.calibration.chain.selection import Selection, strays
from stochrate.calibration.chain.smile import (
    QuotedSmile,
    first_guess,
    fit_smile,
    volatilities_under,
)
from stochrate.calibration.curve import CurveHints, calibrate_curve
from stochrate.calibration.effort import CountedFourier
from stochrate.calibration.misses import CLOSE_SHARE, poor_fit_notices
from stochrate.pricing.fields import RATE, TIME
from stochrate.pricing.market.dates import DateConvention
from stochrate.pricing.market.stock import Stock
from stochrate.pricing.models import MODELS
from stochrate.pricing.models.base import Model
from stochrate.pricing.numerics.arrays import Array
from stochrate.pricing.numerics.implied import implied_variance
from stochrate.pricing.numerics.legs import Legs
from stochrate.pricing.volatility.heston import Heston
from stochrate.service.answers import Answer
from stochrate.service.notices import market_notices
from stochrate.service.validation import validated

_FRIDAY = 4
# As many as Heston has fields.
_FEWEST_QUOTES = 5
_VOLATILITY_PRECISION = 1e-5
# A yield beyond this means that the spot and the quotes are not of one moment, or not of one stock.
_HIGHEST_USUAL_YIELD = 0.15
_ANY_HESTON = Heston.example().model_dump() | {"stock_correlation": 0.0}


def _iso(day: float) -> str:
    return date.fromordinal(int(day)).isoformat()


class _ChainFit:
    def __init__(self, content: bytes, choices: ChainChoices) -> None:
        self._file, self._choices = ChainFile(content, choices), choices
        self._notices = list(self._file.notices)
        self._day = choices.valuation_date or self._day_of_the_file()
        self._today, self._selection = self._day.toordinal(), Selection(self._file.quotes)
        self._exercise = choices.exercise or self._file.exercise() or self._assumed_exercise()
        self._selection.drop_unusable(self._today, self._first_day())
        self._selection.drop(
            "beyond_the_limit", self._selection.quotes.days > self._today + 365 * limits.YEARS
        )
        self._refuse_too_few()
        pairs = self._selection.pairs(self._today)
        if not pairs:
            raise InputError(
                "chain", "has no strike with both a call and a put, so parity gives no forward"
            )
        if len(pairs) > limits.VOLATILITY_STEPS:
            raise LimitError(
                "chain", f"has more expiries than the limit of {limits.VOLATILITY_STEPS}"
            )
        self._days, self._pairs = np.array(list(pairs), float), list(pairs.values())
        self._spot = choices.spot or self._file.spot() or self._implied_spot()
        if not 0 < self._spot < np.inf:
            raise InputError("spot", "is needed: the file gives no positive price for the stock")

    def _assume(self, message: str) -> None:
        self._notices.append(Notice("assumed", message))

    def _day_of_the_file(self) -> date:
        day = self._file.day()
        if day is None:
            raise InputError(
                "valuation_date", "is needed: the file does not say of which day its quotes are"
            )
        if day.weekday() <= _FRIDAY:
            return day
        friday = day - timedelta(days=day.weekday() - _FRIDAY)
        self._assume(
            f"The file is stamped {day}, on a weekend, so its quotes were taken as those of {friday}."
        )
        return friday

    def _assumed_exercise(self) -> str:
        self._assume(
            "The options were taken as European. Those on single stocks are mostly American: set exercise."
        )
        return "european"

    def _first_day(self) -> float:
        try:
            return (
                self._today
                + 365 * TIME.parse_time(self._choices.min_expiry, DateConvention(self._day))
                - 1e-6
            )
        except ValueError as error:
            raise InputError("min_expiry", str(error)) from None

    def _implied_spot(self) -> float:
        _, strikes, calls, puts, _ = self._pairs[0].nearest(3)
        spot = float(np.median(strikes + calls - puts))
        self._assume(
            f"The file gives no spot, so the first forward, {spot:.6g}, stands in for it. Set spot."
        )
        return spot

    def _refuse_too_few(self) -> None:
        count, left_out = len(self._selection.quotes.days), self._selection.left_out
        if count >= _FEWEST_QUOTES:
            return
        reasons = ", ".join(f"{number:,} {reason}" for reason, number in left_out.most_common())
        if (
            not count
            and left_out["before_min_expiry"]
            and left_out.keys() <= {"before_min_expiry", "expired", "empty"}
        ):
            last = _iso(np.nanmax(self._file.quotes.days))
            raise InputError(
                "min_expiry", f"leaves no quote ({reasons}): the file's last expiry is {last}"
            )
        raise InputError(
            "chain",
            f"has {count} usable quotes, and a fit needs {_FEWEST_QUOTES}; left out: {reasons or 'none'}",
        )

    def _validated(self, model: dict[str, Any]) -> Model:
        return validated(
            DatedModel, {"valuation_date": self._day.isoformat(), "model": model}
        ).model

    def _implied_curve(self) -> Any:
        if self._exercise == "american":
            rate = parity.american_rate(self._pairs, self._spot)
            self._assume(
                f"American quotes tell the rate only roughly, and it was taken as {rate:.2%}. Give curve."
            )
            return rate
        discounts = parity.european_discounts(self._pairs, self._spot)
        if not np.all(abs(np.log(discounts)) < (self._days - self._today) / 365):
            raise InputError(
                "curve", "is needed: parity gives no plausible discount factors from these quotes"
            )
        return {"times": list(map(_iso, self._days)), "discount_factors": discounts.tolist()}

    def _rate_model(self) -> dict[str, Any]:
        """As a request would write it, with its curve."""
        written, curve = (
            self._choices.model | {"equity_volatility": _ANY_HESTON},
            self._choices.curve,
        )
        if isinstance(curve, bytes):
            found = calibrate_curve(curve, validated(CurveHints, {"date": self._day.isoformat()}))
            curve, self._notices = found["curve"], self._notices + found["warnings"]
        model = MODELS.get(str(written.get("name")).strip().lower())
        if curve is not None or (
            model and "curve" in model.model_fields and written.get("curve") is None
        ):
            self._validated(written | {"curve": 0.0})
            written["curve"] = self._implied_curve() if curve is None else curve
        return written

    def _stock(self, discounts: Array) -> tuple[dict[str, Any], Array]:
        """With the steps of yield that give each expiry its forward, and those forwards."""
        forwards = parity.forwards(
            self._pairs, discounts, self._spot, are_american=self._exercise == "american"
        )
        times, carries = (
            (self._days - self._today) / 365,
            np.log(self._spot / (forwards * discounts)),
        )
        yields = np.diff(carries, prepend=0.0) / np.diff(times, prepend=0.0)
        for row in np.flatnonzero(~(abs(yields) <= RATE.high))[:1]:
            raise InputError(
                "spot",
                f"is {self._spot:g}, and parity gives a forward of {forwards[row]:.6g} for "
                f"{_iso(self._days[row])}, which no yield can reach: check the spot, or raise min_expiry",
            )
        if abs(average := carries[-1] / times[-1]) > _HIGHEST_USUAL_YIELD:
            message = f"The forwards imply a yield of {average:.1%}: check the spot and the curve."
            self._notices.append(Notice("implausible_input", message))
        steps = {"times": list(map(_iso, self._days)), "values": yields.tolist()}
        return {"spot": self._spot, "dividend_yield": steps}, forwards

    def _volatilities(self, forwards: Array, discounts: Array) -> Array:
        """Of the bids, mids and asks, without the quotes that are in the money or stray."""
        selection, (lowest, highest) = self._selection, self._choices.moneyness
        selection.drop("no_forward", ~np.isin(selection.quotes.days, self._days))

        def moneyness() -> Array:
            return (
                selection.quotes.strikes / forwards[self._days.searchsorted(selection.quotes.days)]
            )

        selection.drop("in_the_money", (moneyness() >= 1) != (selection.quotes.signs > 0))
        selection.drop("outside_moneyness", (moneyness() < lowest) | (moneyness() > highest))
        quotes = selection.quotes
        found = np.empty((3, len(quotes.days)))
        for day, forward, discount in zip(
            self._days.tolist(), forwards.tolist(), discounts.tolist(), strict=True
        ):
            rows, expiry = quotes.days == day, (day - self._today) / 365
            legs = Legs.of_vanillas(quotes.signs[rows], quotes.strikes[rows], expiry)
            for row, column in enumerate(
                (quotes.bids, quotes.mids, quotes.asks) if rows.any() else ()
            ):
                prices = column[rows]
                if self._exercise == "american":
                    prices = parity.european_prices(legs, prices, self._spot, forward, discount)
                variances = implied_variance(
                    legs.sign, prices, forward * discount, legs.strike * discount, 0.0
                )
                found[row, rows] = np.sqrt(variances / expiry)
        usable = found.compress(selection.drop("stale", np.isnan(found.sum(axis=0))), axis=1)
        return usable[:, selection.drop("stale", strays(selection.quotes.days, usable))]

    def _miss_notices(self, beyond_the_spread: Array, mids: Array) -> list[Notice]:
        quotes = self._selection.quotes

        def describe(row: int) -> str:
            return (
                f"the strike {quotes.strikes[row]:g} of {_iso(quotes.days[row])}, by "
                f"{100 * abs(beyond_the_spread[row]):.2g} volatility points beyond its bid and ask"
            )

        advice = (
            f"A typical quote was read as a volatility of {np.median(mids):.1%}. If that is wrong, check "
            "the spot and the prices' unit. If not, raise min_expiry or narrow moneyness."
        )
        return poor_fit_notices(beyond_the_spread, CLOSE_SHARE * mids, describe, advice)

    def answer(self) -> Answer:
        written, times = self._rate_model(), (self._days - self._today) / 365
        discounts = np.exp(np.asarray(self._validated(written).parts().rates.log_discount(times)))
        stock, forwards = self._stock(discounts)
        bids, mids, asks = self._volatilities(forwards, discounts)
        self._refuse_too_few()
        quotes = self._selection.quotes
        in_years = stock | {"dividend_yield": stock["dividend_yield"] | {"times": times.tolist()}}
        legs = Legs.of_vanillas(quotes.signs, quotes.strikes, (quotes.days - self._today) / 365)
        market = QuotedSmile(Stock(**in_years), legs, mids, asks - bids)
        written["equity_volatility"] = first_guess(market)
        fit = fit_smile(self._validated(written), market, stepped=self._choices.stepped)
        written["equity_volatility"] = dict(fit.model)["equity_volatility"].model_dump()
        errors, notices = fit.errors_and_notices(_VOLATILITY_PRECISION)
        fitted = volatilities_under(fit.model.parts(), market, CountedFourier())
        notices += self._miss_notices(fitted - np.clip(fitted, bids, asks), mids)
        columns = zip(
            quotes.signs.tolist(),
            quotes.strikes.tolist(),
            map(_iso, quotes.days),
            bids.tolist(),
            asks.tolist(),
            fitted.tolist(),
            strict=True,
        )
        return {
            "valuation_date": self._day.isoformat(),
            "stock": stock,
            "model": written | {"name": fit.model.name},
            "exercise": self._exercise,
            "forwards": [
                {"expiry": _iso(day), "forward": forward, "discount_factor": discount}
                for day, forward, discount in zip(self._days, forwards, discounts, strict=True)
            ],
            "quotes": [
                {
                    "type": "call" if sign > 0 else "put",
                    "strike": strike,
                    "expiry": day,
                    "bid_volatility": bid,
                    "ask_volatility": ask,
                    "model_volatility": own,
                }
                for sign, strike, day, bid, ask, own in columns
            ],
            "rms_error": np.sqrt(np.mean((fitted - mids) ** 2)),
            "standard_errors": errors,
            "left_out": dict(self._selection.left_out),
            "read": [self._file.reading([self._day])],
            "warnings": self._notices
            + market_notices(fit.model, fit.model.parts(), legs.expiry)
            + notices,
        }


def calibrate_chain(content: bytes, choices: ChainChoices) -> Answer:
    return _ChainFit(content, choices).answer()
