"""A model's parameters from a history of the stock and the short rate."""

import math
from collections.abc import Callable
from datetime import date

import numpy as np
from numpy.typing import NDArray

from stochrate.base.errors import InputError, Notice
from stochrate.calibration.moments import ELASTICITIES, Increments, Moments, estimate
from stochrate.calibration.plausibility import jump_notices, unit_notices
from stochrate.calibration.series import (
    History,
    HistoryChoices,
    HistoryHints,
    HistoryRequest,
    history_from_files,
    history_from_json,
)
from stochrate.pricing.fields import MEAN_REVERSION
from stochrate.pricing.models import MODELS
from stochrate.pricing.numerics.arrays import Array
from stochrate.pricing.numerics.decay import duration
from stochrate.service.answers import Answer
from stochrate.service.validation import validated
from stochrate.service.work import Work

FEWEST_PERIODS = 30
# The 5 % point of the Dickey-Fuller statistic with an intercept.
_UNIT_ROOT_THRESHOLD = -2.86
_USUAL_FREQUENCIES = (52, 26, 12, 4, 2, 1)
_LONGEST_MARKET_CLOSURE = 7
# Mean reversion times the years of data comes out too high by about 4, and has a variance of twice itself.
# The margin, in roots of it, and the least share left were set by simulation for an interval of 95 %.
_REVERSION_BIAS = 4.0
_REVERSION_MARGIN = 0.95
_LEAST_REVERSION_SHARE = 0.04
_ELASTICITY: dict[str, float | None] = {"cir": 0.5, "ckls": None}


def _sampling(dates: list[date]) -> tuple[float, NDArray[np.bool_]]:
    """Observations a year, and which intervals are one period long rather than a gap."""
    days = np.diff([day.toordinal() for day in dates])
    typical = float(np.median(days))
    if typical < 2:
        weekends = np.mean([day.weekday() >= 5 for day in dates]) > 0.2
        return (365.0, days == 1) if weekends else (252.0, days <= _LONGEST_MARKET_CLOSURE)
    regular = (days <= max(1.5 * typical, typical + 3)) & (days >= 0.4 * typical)
    observed = 365.25 / days[regular].mean()
    return float(
        next((n for n in _USUAL_FREQUENCIES if abs(observed / n - 1) < 0.08), observed)
    ), regular


def _fields(moments: Moments, period: float) -> dict[str, float]:
    """Every field that some model takes, from the exact discretisation of a linear drift."""
    kappa = -math.log1p(moments.slope) / period
    spread = math.sqrt(duration(2 * kappa, period))
    volatility = moments.stock_deviation / math.sqrt(period)
    rho = moments.correlation * spread * math.sqrt(period) / duration(kappa, period)
    rho = min(max(rho, -1.0), 1.0)
    return {
        "equity_volatility": volatility,
        "asset_sensitivity": volatility * math.sqrt(1 - rho**2),
        "rate_sensitivity": volatility * rho,
        "correlation": float(rho),
        "drift": moments.intercept / period,
        "mean_reversion": kappa + 0.0,
        "long_run_rate": -moments.intercept / moments.slope if moments.slope else math.nan,
        "rate_volatility": moments.rate_deviation / spread,
        "elasticity": moments.elasticity,
    }


def _standard_errors(
    fields: Callable[[Moments], dict[str, float]], moments: Moments, covariance: Array
) -> dict[str, float]:
    """By the delta method."""
    steps = 1e-4 * np.sqrt(np.diag(covariance))
    slopes = []
    for step, move in zip(steps, np.diag(steps), strict=True):
        up, down = (list(fields(Moments(*(moments + sign * move))).values()) for sign in (1, -1))
        slopes.append(np.subtract(up, down) / (2 * step) if step else np.zeros(len(up)))
    jacobian = np.array(slopes)
    variances = np.einsum("if,ij,jf->f", jacobian, covariance, jacobian)
    return dict(zip(fields(moments), np.sqrt(np.abs(variances)).tolist(), strict=True))


def _caution(reversions: float) -> float:
    """The long-run rate's error is inverse to the mean reversion, so it is taken at a low value of that.

    The bias is that of Kendall, "Note on Bias in the Estimation of Autocorrelation" (1954).
    """
    low = reversions - _REVERSION_BIAS - _REVERSION_MARGIN * math.sqrt(reversions)
    return 1 / max(low / reversions, _LEAST_REVERSION_SHARE)


class _Fit:
    def __init__(self, history: History, choices: HistoryChoices) -> None:
        self._history, self._name = history, choices.model
        self._takes = MODELS[choices.model].model_fields
        self.notices = list(history.notices)
        self._refuse_too_few(len(history.dates) - 1)
        inferred, regular = _sampling(history.dates)
        self.periods_per_year = choices.periods_per_year or inferred
        self._refuse_too_few(int(regular.sum()))
        if not regular.all():
            first = history.dates[int(np.argmin(regular))]
            self._warn(
                "gaps_skipped", f"{(~regular).sum()} gaps were skipped, the first after {first}."
            )
        returns = np.diff(np.log(history.prices))
        self._data = Increments(
            returns[regular], history.rates[:-1][regular], np.diff(history.rates)[regular]
        )
        self._check_data()

    def _warn(self, code: str, message: str) -> None:
        self.notices.append(Notice(code, message))

    def _refuse_too_few(self, periods: int) -> None:
        if periods < FEWEST_PERIODS:
            raise InputError(
                "stock",
                f"and rates have too few days in common: {len(self._history.dates)} give "
                f"{max(periods, 0)} changes, and a fit needs {FEWEST_PERIODS}",
            )

    def _check_data(self) -> None:
        dates, prices, rates, *_ = self._history
        if self._name in _ELASTICITY and rates.min() < 0:
            row = int(np.argmax(rates < 0))
            raise InputError(
                "rates",
                f"are negative on {np.count_nonzero(rates < 0)} days, first {rates[row]:g} on "
                f"{dates[row]}, which {self._name} does not allow; fit vasicek or hull_white",
            )
        for field, changes in (("stock", self._data.returns), ("rates", self._data.changes)):
            if changes.std() < 1e-12:
                raise InputError(
                    field, "shows no random change, so its volatility cannot be fitted"
                )
        self.notices += jump_notices(dates, prices, rates)
        self.notices += unit_notices(rates, self._history.read[1]["columns"][0])

    def _moments(self) -> tuple[Moments, Array]:
        elasticity, reverts = _ELASTICITY.get(self._name, 0.0), "mean_reversion" in self._takes
        moments, covariance = estimate(self._data, elasticity, with_slope=reverts)
        if moments.slope <= max(math.expm1(-MEAN_REVERSION.high / self.periods_per_year), -0.99):
            rates = self._history.rates
            raise InputError(
                "rates",
                f"barely move: they jitter between {rates.min():.3%} and {rates.max():.3%}, and forget each "
                "move at once, as an overnight rate does between policy decisions. That says nothing of "
                "long-term rates: use a three-month bill's yield, or fit swaptions with /calibrate/swaptions",
            )
        if reverts and moments.slope >= 0:
            self._warn(
                "no_mean_reversion", "The rates show no mean reversion, so mean_reversion is 0."
            )
            return estimate(self._data, elasticity, with_slope=False)
        slope = Moments._fields.index("slope")
        if reverts and moments.slope > _UNIT_ROOT_THRESHOLD * math.sqrt(covariance[slope, slope]):
            self._warn(
                "no_mean_reversion",
                "The rates show no mean reversion that a random walk could not give (Dickey-Fuller, "
                "5 %). The estimate of mean_reversion is then too high on average.",
            )
        return moments, covariance

    def parameters(self) -> tuple[dict[str, float], dict[str, float]]:
        moments, covariance = self._moments()
        period, rates = 1 / self.periods_per_year, self._history.rates
        values = _fields(moments, period)
        errors = _standard_errors(lambda moved: _fields(moved, period), moments, covariance)
        if not moments.slope:
            errors["mean_reversion"] = math.nan
        else:
            errors["long_run_rate"] *= _caution(
                values["mean_reversion"] * period * len(self._data.changes)
            )
        lowest = 0 if self._name in _ELASTICITY else -1
        if "long_run_rate" in self._takes and not lowest <= values["long_run_rate"] <= 1:
            values["long_run_rate"], errors["long_run_rate"] = float(rates.mean()), math.nan
            self._warn(
                "long_run_rate_not_determined",
                "The data give no long-run rate, so it is the mean rate.",
            )
        if "elasticity" in self._takes and moments.elasticity in ELASTICITIES:
            self._warn(
                "at_bound",
                f"The data ask for an elasticity beyond {moments.elasticity}, the model's bound.",
            )
        if "drift" in self._takes or "mean_reversion" in self._takes:
            self._warn(
                "historical_drift",
                "A historical drift is not a risk-neutral one: they differ by the price of rate risk. "
                "Fit the drift's parameters to quotes with /calibrate/options before relying on them.",
            )
        else:
            self._warn(
                "historical_drift",
                "A historical drift is not a risk-neutral one, so none is used: the curve sets it.",
            )
        if "curve" in self._takes:
            self._warn(
                "flat_curve",
                "The curve is flat at the last rate. /calibrate/curve gives a real one.",
            )
        values |= dict.fromkeys(("initial_rate", "curve"), float(rates[-1]))
        return (
            {name: values[name] for name in self._takes if name != "name"},
            {name: errors[name] for name in self._takes if name in errors},
        )


def calibrate_history(history: History, choices: HistoryChoices) -> Answer:
    fit = _Fit(history, choices)
    values, errors = fit.parameters()
    model: dict[str, object] = {"name": choices.model, **values}
    try:
        fit.notices += validated(MODELS[choices.model], model).notices()
    except InputError as error:
        raise InputError(
            "model", f"cannot be fitted to these data: the estimate of {error}"
        ) from None
    return {
        "model": model,
        "standard_errors": errors,
        "observations": len(history.dates),
        "periods_per_year": fit.periods_per_year,
        "first_date": history.dates[0].isoformat(),
        "last_date": history.dates[-1].isoformat(),
        "read": history.read,
        "warnings": fit.notices,
    }


def history_work(request: HistoryRequest) -> Work[Answer]:
    return Work(0.0, lambda: calibrate_history(history_from_json(request), request))


def calibrate_from_files(stock: bytes, rates: bytes, hints: HistoryHints) -> Answer:
    return calibrate_history(history_from_files(stock, rates, hints), hints)
