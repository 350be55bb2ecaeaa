"""The bias over a grid of two numeric fields."""

from typing import Annotated, Any, Final

import numpy as np
from pydantic import Field, WithJsonSchema

from stochrate.base import limits
from stochrate.base.checkpoints import checkpoint
from stochrate.base.errors import InputError, LimitError, Notice, quoted
from stochrate.pricing.schema import Schema
from stochrate.service import paths
from stochrate.service.answers import Answer
from stochrate.service.notices import distinct
from stochrate.service.pricing import Plan, Priced
from stochrate.service.requests import KeepsBody, PriceRequest
from stochrate.service.validation import validated
from stochrate.service.work import Work, bounded

MATRICES: Final = ("price", "black_scholes_price", "bias", "relative_bias")
_ALWAYS_NUMERIC = ("black_scholes.rate", "black_scholes.volatility")
_SECONDS_A_CELL = 1e-4

AxisValue = Annotated[Any, WithJsonSchema({"anyOf": [{"type": "number"}, {"type": "string"}]})]


class Axis(Schema):
    """A numeric field of the request, and the values that it takes."""

    field: Annotated[str, Field(max_length=100)]
    """The field's path, such as option.strike or model.correlation."""
    values: Annotated[list[AxisValue], Field(min_length=1, max_length=limits.SURFACE_CELLS)]
    """Its values, in the field's own unit. Times may be dates or tenors."""


class SurfaceRequest(PriceRequest, KeepsBody):
    """One option, and two of the request's numbers to vary."""

    x: Annotated[Axis, Field(description="Varies along each row of the matrices.")]
    y: Annotated[Axis, Field(description="Varies from row to row.")]


class Surface:
    """Rows of strikes are priced as chains; any other cell is a request of its own."""

    def __init__(self, request: SurfaceRequest) -> None:
        self._axes = {"x": request.x, "y": request.y}
        self._body = {key: value for key, value in request.body.items() if key not in self._axes}
        cells = len(request.x.values) * len(request.y.values)
        if cells > limits.SURFACE_CELLS:
            message = f"with y makes {cells:,} cells, and the limit is {limits.SURFACE_CELLS:,}"
            raise LimitError("x.values", message)
        base = validated(PriceRequest, self._body)
        known = [path for path, _ in paths.numeric_fields(base)] + list(_ALWAYS_NUMERIC)
        self._paths = {name: paths.split(axis.field) for name, axis in self._axes.items()}
        for name, path in self._paths.items():
            if ".".join(path) not in known:
                hint = paths.suggestion(".".join(path), known)
                raise InputError(f"{name}.field", f"is not a numeric field of this request; {hint}")
        shared = min(map(len, self._paths.values()))
        if self._paths["x"][:shared] == self._paths["y"][:shared]:
            raise InputError("y.field", "is the same as x.field")
        plan = Plan(base)
        self._method = plan.method
        strikes = [name for name, path in self._paths.items() if path == ["option", "strike"]]
        self._strike_axis = strikes[0] if strikes and plan.problem.legs.vanilla else None
        chained = len(self._axes[self._strike_axis].values) if self._strike_axis else 1
        if plan.method == "pde" and base.stock.dividends:
            chained = 1
        self.seconds = cells / chained * plan.seconds() + cells * _SECONDS_A_CELL * (
            10 if plan.method == "pde" else 1
        )

    def _request(self, **positions: int) -> PriceRequest:
        checkpoint()
        body = self._body
        for name, position in positions.items():
            body = paths.with_value(body, self._paths[name], self._axes[name].values[position])
        try:
            return validated(PriceRequest, body)
        except InputError as error:
            changed = [
                name for name in positions if error.causes[0][0] == ".".join(self._paths[name])
            ]
            name = (changed or list(positions))[0]
            raise InputError(f"{name}.values.{positions[name]}", f"is refused as {error}") from None

    def _numbers(self, name: str) -> list[float]:
        numbers = []
        for position in range(len(self._axes[name].values)):
            other = "y" if name == "x" else "x"
            value = paths.value_at(self._request(**{name: position, other: 0}), self._paths[name])
            if not isinstance(value, float):
                given = quoted(self._axes[name].values[position])
                raise InputError(f"{name}.values.{position}", f"must be a number, not {given}")
            numbers.append(value)
        return numbers

    def answer(self) -> Answer:
        numbers = {name: self._numbers(name) for name in self._axes}
        matrices = np.empty((len(MATRICES), len(numbers["y"]), len(numbers["x"])))
        notices: list[Notice] = []
        ranges: dict[str, list[Any]] = {
            name: [slice(None)] if name == self._strike_axis else list(range(len(values)))
            for name, values in numbers.items()
        }
        for y in ranges["y"]:
            for x in ranges["x"]:
                cell = {name: at for name, at in (("x", x), ("y", y)) if isinstance(at, int)}
                request = self._request(**cell)
                legs = request.legs()
                if self._strike_axis:
                    legs = legs.with_strikes(np.array(numbers[self._strike_axis]))
                priced = Priced(Plan(request, legs))
                found = (
                    priced.valuation.price,
                    priced.compared.price,
                    priced.bias,
                    priced.relative_bias,
                )
                matrices[:, y, x] = found
                notices = distinct(notices + priced.notices())
        price, black_scholes_price, bias, relative_bias = matrices
        return {
            "x": {"field": ".".join(self._paths["x"]), "values": numbers["x"]},
            "y": {"field": ".".join(self._paths["y"]), "values": numbers["y"]},
            "price": price,
            "black_scholes_price": black_scholes_price,
            "bias": bias,
            "relative_bias": relative_bias,
            "method": self._method,
            "warnings": notices,
        }


def surface_work(request: SurfaceRequest) -> Work[Answer]:
    surface = Surface(request)
    return bounded(surface.seconds, surface.answer, "x.values")
