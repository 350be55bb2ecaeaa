"""How an answer looks at a prompt and in a notebook."""

from collections.abc import Iterable, Mapping
from html import escape
from typing import Any

import numpy as np

_MOST_ITEMS = 6
_MOST_FIELDS = 20
_MOST_ROWS = 60


class _Count(str):
    """Stands for a long list, and prints without quotes."""

    def __repr__(self) -> str:
        return f"<{self!s}>"


def shortened(part: Any) -> Any:
    """With a count in place of each long list."""
    if isinstance(part, np.ndarray) and part.size > _MOST_ITEMS:
        return _Count(" by ".join(f"{size:,}" for size in part.shape) + " values")
    if isinstance(part, list):
        is_long = len(part) > _MOST_ITEMS
        return _Count(f"{len(part):,} items") if is_long else list(map(shortened, part))
    if isinstance(part, dict):
        if len(part) > _MOST_FIELDS:
            return _Count(f"{len(part):,} entries")
        return {name: shortened(item) for name, item in part.items()}
    return part


def _cell(figure: object) -> str:
    return escape(f"{figure:.8g}" if isinstance(figure, float) else str(figure))


def figures_as_html(figures: Mapping[str, Any]) -> str:
    rows = [
        f"<tr><th>{escape(name)}</th><td>{_cell(shortened(figure))}</td></tr>"
        for name, figure in list(figures.items())[:_MOST_ROWS]
    ]
    if len(figures) > _MOST_ROWS:
        rows.append(f"<tr><th>and {len(figures) - _MOST_ROWS:,} more</th></tr>")
    return f"<table>{''.join(rows)}</table>" if rows else ""


def warnings_as_html(warnings: Iterable[Any]) -> str:
    return "".join(
        f"<p><b>{escape(warning.code)}</b>: {escape(warning.message)}</p>" for warning in warnings
    )
