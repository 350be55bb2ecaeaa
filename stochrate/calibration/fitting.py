"""Bounded least squares on named fields of a model.

The search is SciPy's trust-region reflective method: Branch, Coleman and Li, "A Subspace, Interior,
and Conjugate Gradient Method for Large-Scale Bound-Constrained Minimization Problems" (1999).
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import Field
from scipy.optimize import least_squares, leastsq

from stochrate.base.checkpoints import checkpoint
from stochrate.base.errors import InputError, Notice
from stochrate.pricing.market.steps import Steps
from stochrate.pricing.models.base import Model, Parameter, Path
from stochrate.pricing.numerics.arrays import Array, Values
from stochrate.pricing.parameters import dotted
from stochrate.service import paths

FreeFields = Annotated[
    list[Annotated[str, Field(max_length=100)]], Field(min_length=1, max_length=20)
]

_MOST_EVALUATIONS = 200
# Positions are in units of each field's typical size, around this, since relative steps vanish at 0.
_ORIGIN = 10.0
# A residual where the model is too extreme to price, which turns the search back.
_FAR_OFF = 1e3
# MINPACK's first step as a share of the start, and its status when it runs out of evaluations.
_FIRST_STEP = 1.0
_RAN_OUT = 5
# In typical sizes. Prices depend on a volatility's square, so a search only creeps towards a bound of 0.
_AT_A_BOUND = 2e-3


class _Unknown(NamedTuple):
    path: Path
    start: float
    low: float
    high: float
    scale: float


def _bounds(model: Model, parameter: Parameter, names: list[str]) -> tuple[float, float]:
    """A correlation stays where it forms a valid matrix with those that are not free."""
    low, high, others = parameter.bounds.low, parameter.bounds.high, set(names) - {parameter.name}
    if parameter.bounds.unit != "correlation" or any("correlation" in name for name in others):
        return low, high

    def is_valid(value: float) -> bool:
        moved = model.shifted(parameter.path, value - parameter.lowest)
        try:
            type(model)(**dict(moved))
        except ValueError:
            return False
        return True

    def edge(outside: float) -> float:
        inside = parameter.lowest
        while not is_valid(outside) and abs(outside - inside) > 1e-9:
            middle = (inside + outside) / 2
            inside, outside = (middle, outside) if is_valid(middle) else (inside, middle)
        return outside if is_valid(outside) else inside

    low, high = edge(low), edge(high)
    if math.isclose(low, high, abs_tol=1e-6):
        raise InputError(
            "free", f"holds {parameter.name}, which the other correlations leave no room to move"
        )
    return low, high


class Unknowns:
    """Steps count value by value."""

    def __init__(self, model: Model, free: Sequence[str]) -> None:
        parameters = {parameter.name: parameter for parameter in model.parameters()}
        unknowns: list[_Unknown] = []
        names = [".".join(paths.split(name)).removeprefix("model.") for name in free]
        for position, name in enumerate(names):
            if name not in parameters:
                hint = paths.suggestion(name, list(parameters))
                raise InputError(
                    f"free.{position}", f"is not a numeric field of this model; {hint}"
                )
            if name in names[:position]:
                raise InputError(f"free.{position}", "is listed twice")
            parameter, value = parameters[name], paths.value_at(model, name.split("."))
            starts = {parameter.path: value}
            if isinstance(value, Steps):
                starts = {
                    (*parameter.path, "values", i): step for i, step in enumerate(value.values)
                }
            bounds = _bounds(model, parameter, names)
            unknowns += [
                _Unknown(path, start, *bounds, parameter.scale) for path, start in starts.items()
            ]
        self._model, self.paths = model, [unknown.path for unknown in unknowns]
        self._starts, self.lows, self.highs, self.scales = np.array([u[1:] for u in unknowns]).T

    def __len__(self) -> int:
        return len(self.paths)

    def _position(self, values: Array) -> Array:
        position: Array = _ORIGIN + (values - self._starts) / self.scales
        return position

    def values_at(self, position: Array) -> Array:
        values: Array = np.clip(
            self._starts + (position - _ORIGIN) * self.scales, self.lows, self.highs
        )
        return values

    def model_at(self, position: Array) -> Model:
        model = self._model
        for path, move in zip(
            self.paths, (self.values_at(position) - self._starts).tolist(), strict=True
        ):
            model = model.shifted(path, move)
        return model

    def _start(self, move: float) -> Array:
        low, high = self._position(self.lows), self._position(self.highs)
        margin = np.minimum(0.01, (high - low) / 4)
        start: Array = np.clip(_ORIGIN + move, low + margin, high - margin)
        return start

    def _by_position(self, residuals_of: Callable[[Model], Values]) -> Callable[[Array], Array]:
        count = np.size(residuals_of(self._model))

        def residuals(position: Array) -> Array:
            checkpoint()
            try:
                found = residuals_of(self.model_at(position))
            except InputError:
                found = np.full(count, np.nan)
            return np.where(np.isfinite(np.atleast_1d(found)), found, _FAR_OFF)

        return residuals

    def fit_exactly_priced(
        self, residuals_of: Callable[[Model], Values], *, tolerance: float, moves: Sequence[float]
    ) -> "Fit":
        """As `fit`, for residuals that are cheap and exact, where the search's own cost matters.

        It is MINPACK's: Moré, "The Levenberg-Marquardt Algorithm: Implementation and Theory" (1978).
        Each field's place between its bounds is the squared sine of a free angle.
        """
        residuals, low = self._by_position(residuals_of), self._position(self.lows)
        width, padding, fits = self._position(self.highs) - low, np.zeros(len(self)), []

        def by_angle(angles: Array) -> Array:
            # MINPACK needs at least as many residuals as unknowns.
            return np.append(residuals(low + width * np.sin(angles) ** 2), padding)

        for move in moves:
            angles, _, _, _, status = leastsq(
                by_angle,
                np.arcsin(np.sqrt((self._start(move) - low) / width)),
                full_output=True,
                ftol=tolerance,
                xtol=1e-10,
                maxfev=_MOST_EVALUATIONS * (len(self) + 1),
                diag=np.sqrt(width),
                factor=_FIRST_STEP,
            )
            position = low + width * np.sin(angles) ** 2
            found, inwards = residuals(position), np.where(position < low + width / 2, 1e-7, -1e-7)
            changes = np.array([residuals(position + step) - found for step in np.diag(inwards)])
            fits.append(Fit(self, position, found, changes.T / inwards, status != _RAN_OUT))
        return _best(fits)

    def fit(
        self,
        residuals_of: Callable[[Model], Values],
        *,
        step: float,
        tolerance: float,
        moves: Sequence[float] = (0.0,),
        central: bool = True,
        must_stop: Callable[[], bool] = lambda: False,
    ) -> "Fit":
        """The best of searches from the model's own values plus `moves`, in typical sizes.

        `step` is that of the differences, over ten typical sizes, and `tolerance` the share of the cost.
        """
        residuals, fits = self._by_position(residuals_of), []

        def after_each_step(_: Array) -> None:
            if must_stop():
                raise StopIteration

        for move in moves:
            found = least_squares(
                residuals,
                self._start(move),
                jac="3-point" if central else "2-point",
                bounds=(self._position(self.lows), self._position(self.highs)),
                diff_step=np.full(len(self), step),
                xtol=1e-13,
                ftol=tolerance,
                gtol=1e-15,
                max_nfev=_MOST_EVALUATIONS,
                callback=after_each_step,
            )
            fits.append(Fit(self, found.x, found.fun, np.asarray(found.jac), found.success))
        return _best(fits)


def _best(fits: list["Fit"]) -> "Fit":
    """A later search must be clearly better, since the first starts from the caller's own values."""
    least = min(fit.cost for fit in fits)
    best = next(fit for fit in fits if 0.99 * fit.cost <= least + 1e-22)
    if unpriced := np.count_nonzero(best.residuals == _FAR_OFF):
        raise InputError(
            "model",
            f"gives no value to compare with {unpriced:,} of the quotes, wherever the search went: "
            "free more of its fields, or give starting values that are nearer",
        )
    return best


@dataclass(frozen=True)
class Fit:
    unknowns: Unknowns
    position: Array
    residuals: Array
    slopes: Array
    """[residual, unknown], by position."""
    has_converged: bool

    @property
    def cost(self) -> float:
        return float(self.residuals @ self.residuals / 2)

    @property
    def model(self) -> Model:
        return self.unknowns.model_at(self.position)

    @property
    def values(self) -> Array:
        return self.unknowns.values_at(self.position)

    def written_into(self, model: dict[str, Any]) -> dict[str, Any]:
        """The model as a request wrote it, with the fitted values."""
        for path, value in zip(self.unknowns.paths, self.values.tolist(), strict=True):
            model = paths.with_value(model, list(map(str, path)), value)
        return model

    def errors_and_notices(self, noise: float) -> tuple[dict[str, float], list[Notice]]:
        """Standard errors by field. No residual is trusted beyond `noise` in judging what is determined."""
        unknowns, values = self.unknowns, self.values
        spare = len(self.residuals) - len(unknowns)
        scatter = np.sqrt(2 * self.cost / spare) if spare > 0 else np.nan
        padded = np.vstack([self.slopes, np.zeros((max(-spare, 0), len(unknowns)))])
        _, strengths, directions = np.linalg.svd(padded, full_matrices=False)
        sensitivity = (
            np.linalg.norm(directions / np.maximum(strengths, 1e-11)[:, None], axis=0)
            * unknowns.scales
        )
        sizes = np.maximum(unknowns.scales, abs(values))
        errors = np.where(noise * sensitivity > sizes, np.nan, scatter * sensitivity)
        at_bound = (
            np.minimum(values - unknowns.lows, unknowns.highs - values)
            < _AT_A_BOUND * unknowns.scales
        )
        names, notices = np.array([dotted(path) for path in unknowns.paths]), []
        for code, affected, text in (
            (
                "not_determined",
                np.fmax(noise, scatter) * sensitivity > sizes,
                "The quotes do not determine {}: other values fit as well.",
            ),
            ("at_bound", at_bound, "The fit of {} stopped at the bound of the field."),
        ):
            if affected.any():
                notices.append(Notice(code, text.format(", ".join(names[affected]))))
        if not self.has_converged:
            message = (
                "The search ran out of steps: check the quotes, or start it again from this model."
            )
            notices.append(Notice("not_converged", message))
        return dict(zip(names.tolist(), errors.tolist(), strict=True)), notices
