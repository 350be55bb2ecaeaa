"""Pictures of answers. Matplotlib is slow to import, so it waits until one is drawn."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_IN_A_LEGEND = 12


class Scale(NamedTuple):
    """One side of a map."""

    field: str
    values: ArrayLike


def axes_or_new(axes: "Axes | None") -> "Axes":
    """New ones belong to pyplot, so that a notebook shows them."""
    if axes is not None:
        return axes
    from matplotlib import pyplot  # noqa: PLC0415

    return pyplot.subplots(layout="constrained")[1]


def _cell_edges(centres: NDArray[np.float64]) -> NDArray[np.float64]:
    if len(centres) == 1:
        edges: NDArray[np.float64] = centres[0] + np.array([-0.05, 0.05]) * (abs(centres[0]) or 1)
        return edges
    middles = (centres[1:] + centres[:-1]) / 2
    return np.concatenate([[2 * centres[0] - middles[0]], middles, [2 * centres[-1] - middles[-1]]])


def draw_bias_map(
    axes: "Axes", across: Scale, up: Scale, bias: NDArray[np.float64], price: NDArray[np.float64]
) -> "Axes":
    x, columns = np.unique(np.asarray(across.values, float), return_index=True)
    y, rows = np.unique(np.asarray(up.values, float), return_index=True)
    bias = bias[np.ix_(rows, columns)]
    reach = max(float(np.abs(bias).max()), 1e-9 * float(np.abs(price).max()), 1e-300)
    mesh = axes.pcolormesh(
        _cell_edges(x), _cell_edges(y), bias, cmap="RdBu_r", vmin=-reach, vmax=reach
    )
    axes.figure.colorbar(mesh, ax=axes, label="bias in money: Black-Scholes less the model's price")
    if min(bias.shape) > 1 and bias.min() < -1e-6 * reach and bias.max() > 1e-6 * reach:
        zero = axes.contour(x, y, bias, levels=[0.0], colors="black", linewidths=1.5)
        axes.clabel(zero, fmt={0.0: " no bias "})
    title = "Black-Scholes overprices in red, and underprices in blue"
    axes.set(xlabel=across.field, ylabel=up.field, title=title)
    return axes


def draw_smiles(axes: "Axes", quotes: Sequence[Any]) -> "Axes":
    expiries = sorted({quote.expiry for quote in quotes})
    for expiry in expiries:
        rows = [
            (quote.strike, quote.bid_volatility, quote.ask_volatility, quote.model_volatility)
            for quote in quotes
            if quote.expiry == expiry
        ]
        strikes, bids, asks, fitted = np.array(rows, float).T
        (line,) = axes.plot(strikes, fitted, linewidth=1, label=expiry)
        axes.vlines(strikes, bids, asks, color=line.get_color(), alpha=0.5)
    title = "The model as lines, and the market from bid to ask"
    axes.set(xlabel="strike", ylabel="implied volatility", title=title)
    if len(expiries) <= _MOST_IN_A_LEGEND:
        axes.legend(title="expiry")
    return axes


def draw_swaption_errors(
    axes: "Axes",
    expiries: NDArray[np.float64],
    tenors: NDArray[np.float64],
    residuals: NDArray[np.float64],
) -> "Axes":
    for tenor in np.unique(tenors):
        rows = np.flatnonzero(tenors == tenor)
        rows = rows[np.argsort(expiries[rows])]
        axes.plot(expiries[rows], 1e4 * residuals[rows], marker="o", label=f"{tenor:.3g}")
    axes.set(xlabel="expiry in years", ylabel="the model's volatility less the quote, in bp")
    axes.legend(title="tenor in years")
    return axes
