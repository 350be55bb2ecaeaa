"""An answer's columns by dotted name, such as black_scholes.bias."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

AnyColumn = NDArray[Any]
"""Numbers, or objects for texts."""

_NOT_BY_ROW = ("warnings", "errors")


class Coded(NamedTuple):
    """A column of texts, as each row's position among the distinct ones."""

    codes: NDArray[np.integer[Any]]
    texts: Sequence[object]


def listed(column: Coded | AnyColumn | list[Any]) -> list[Any]:
    if isinstance(column, Coded):
        return list(map(column.texts.__getitem__, column.codes.tolist()))
    return column if isinstance(column, list) else column.tolist()


def with_columns(part: Any, change: Callable[[str, Any], Any], name: str = "") -> Any:
    """A copy with each column changed. One that becomes None goes, as does a group that is left empty."""
    prefix = f"{name}." if name else ""
    if isinstance(part, np.ndarray):
        return change(name, part)
    if isinstance(part, dict) and part.keys() == {"time", "rho"}:
        # A key rate is named after its time, as in key_rates.5.
        rho = change(f"{name.rpartition('.')[0]}.{part['time']:.10g}", part["rho"])
        return None if rho is None else part | {"rho": rho}
    if isinstance(part, dict) and part:
        changed = {
            key: item if key in _NOT_BY_ROW else with_columns(item, change, prefix + key)
            for key, item in part.items()
        }
        return {
            k: item for k, item in changed.items() if item is not None or part[k] is None
        } or None
    if isinstance(part, list) and part and isinstance(part[0], dict):
        items = [with_columns(item, change, f"{prefix}{n}") for n, item in enumerate(part)]
        if "time" in part[0]:
            return [item for item in items if item] or None
        # Positions mean something here, as among a model's factors.
        return [item or {} for item in items] if any(items) else None
    return part


def columns_of(answer: Any) -> dict[str, AnyColumn]:
    found: dict[str, AnyColumn] = {}
    with_columns(answer, found.setdefault)
    return found
