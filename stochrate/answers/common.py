"""Parts that many answers share."""

from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, Annotated, Any, Self, TypeAlias

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from stochrate.answers.display import figures_as_html, shortened, warnings_as_html

# For a field that is None only in a corner, or unless it was asked for. A type checker then lets a
# program use it without a test, as typeshed does for the standard library.
if TYPE_CHECKING:
    MaybeNone: TypeAlias = Any
else:
    MaybeNone = None


class Answer(BaseModel):
    # Built on first use, which keeps the library's import quick.
    model_config = ConfigDict(use_attribute_docstrings=True, defer_build=True)

    def __eq__(self, other: object) -> bool:
        """Arrays do not compare as one truth, so their lists do."""
        return type(other) is type(self) and self.model_dump() == other.model_dump()

    def __repr_args__(self) -> Iterator[tuple[str, Any]]:
        """Warnings are never hidden behind a count."""
        for name, part in self:
            if part is not None:
                yield name, part if name == "warnings" else shortened(part)

    def _repr_html_(self) -> str:
        """Its warnings, then its single figures, and then its rows if it has any."""
        rows = ""
        if hasattr(self, "to_pandas"):
            with suppress(ImportError):
                rows = self.to_pandas()._repr_html_()
        figures = flattened({name: part for name, part in self if not (rows and _is_listed(part))})
        figures = {name: part for name, part in figures.items() if not (rows and _is_listed(part))}
        return warnings_as_html(getattr(self, "warnings", ())) + figures_as_html(figures) + rows


def _is_listed(part: object) -> bool:
    return isinstance(part, list | np.ndarray)


class AnswerByRow(Answer):
    """It has a row for each row of its request, in their order."""

    _index: Any = None

    def __setstate__(self, state: dict[Any, Any]) -> None:
        """A pickle from version 1.0 has no index."""
        private = state.get("__pydantic_private__") or {"_index": None}
        super().__setstate__(state | {"__pydantic_private__": private})

    def with_index(self, index: Any) -> Self:
        """`to_pandas` labels its rows with this pandas index. With None it counts them from 0."""
        self._index = index
        return self


class AnswerWarning(Answer):
    """Something to know about an answer that was still given."""

    code: str
    """A stable name for the warning."""
    message: str
    """What happened, in words."""


Warnings = Annotated[list[AnswerWarning], Field(description="Empty when there is nothing to know.")]


class FieldError(Answer):
    """One fault in a request."""

    field: str
    """The field's path, such as model.rate_volatility or options.strike.17."""
    message: str
    """What is wrong with it."""


class Problem(Answer):
    """An error, as RFC 9457 describes."""

    type: str
    """Always about:blank: `code` tells errors apart."""
    title: str
    """The HTTP status in words."""
    status: int
    """The HTTP status."""
    code: str
    """A stable name for the error."""
    detail: str
    """What happened, in words."""
    errors: list[FieldError] | None = None
    """With status 422: the faults, by field."""


_NOT_BY_ROW = ("warnings", "errors", "units", "method")


def flattened(part: Any, prefix: str = "") -> dict[str, Any]:
    """An answer's figures by dotted name. A key rate is named after its time, as in key_rates.5."""
    if isinstance(part, list):
        if not all(isinstance(item, dict | Answer) for item in part):
            return {prefix[:-1]: part}
        part = {
            f"{item.time:.10g}" if hasattr(item, "rho") else str(index): getattr(item, "rho", item)
            for index, item in enumerate(part)
        }
    if not isinstance(part, dict | Answer):
        return {} if part is None else {prefix[:-1]: part}
    named = (item for item in dict(part).items() if item[0] not in _NOT_BY_ROW)
    return {k: v for name, item in named for k, v in flattened(item, f"{prefix}{name}.").items()}
