"""A bias surface as CSV or as a picture, chosen by the Accept header."""

import csv
import io
import math
import threading

import numpy as np

from app.api.delivery import JSON, Delivery, json_response
from app.api.errors import NotAcceptableError
from app.api.formats import CSV, preferred, warnings_header
from stochrate.pricing.numerics.arrays import Array
from stochrate.service.answers import Answer
from stochrate.service.surface import MATRICES

PNG = "image/png"
SVG = "image/svg+xml"
FORMATS = (JSON, CSV, PNG, SVG)

# Matplotlib's font cache is not safe to share between threads.
_DRAWING = threading.Lock()


def negotiate(accept: str | None) -> str:
    media_type = preferred(accept, FORMATS)
    if media_type is None:
        raise NotAcceptableError(f"The surface is available as {', '.join(FORMATS)}.")
    return media_type


def _as_csv(surface: Answer) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow([surface["x"]["field"], surface["y"]["field"], *MATRICES])
    for row, y in enumerate(surface["y"]["values"]):
        for column, x in enumerate(surface["x"]["values"]):
            cells = (float(surface[name][row, column]) for name in MATRICES)
            writer.writerow([x, y, *(cell if math.isfinite(cell) else "" for cell in cells)])
    return text.getvalue().encode()


def _as_picture(surface: Answer, file_format: str) -> bytes:
    from matplotlib.figure import Figure  # noqa: PLC0415 (slow to import, and seldom needed)

    x, columns = np.unique(surface["x"]["values"], return_index=True)
    y, rows = np.unique(surface["y"]["values"], return_index=True)
    bias = surface["bias"][np.ix_(rows, columns)]
    reach = max(float(np.abs(bias).max()), 1e-9 * float(np.abs(surface["price"]).max()), 1e-300)
    figure = Figure(figsize=(8, 5.6), dpi=120, layout="constrained")
    axes = figure.subplots()
    mesh = axes.pcolormesh(
        _cell_edges(x), _cell_edges(y), bias, cmap="RdBu_r", vmin=-reach, vmax=reach
    )
    figure.colorbar(mesh, label="bias in money: Black-Scholes less the model's price")
    if min(bias.shape) > 1 and bias.min() < -1e-6 * reach and bias.max() > 1e-6 * reach:
        zero = axes.contour(x, y, bias, levels=[0.0], colors="black", linewidths=1.5)
        axes.clabel(zero, fmt={0.0: " no bias "})
    title = "Black-Scholes overprices in red, and underprices in blue"
    axes.set(xlabel=surface["x"]["field"], ylabel=surface["y"]["field"], title=title)
    picture = io.BytesIO()
    figure.savefig(picture, format=file_format)
    return picture.getvalue()


def _cell_edges(centres: Array) -> Array:
    if len(centres) == 1:
        edges: Array = centres[0] + np.array([-0.05, 0.05]) * (abs(centres[0]) or 1)
        return edges
    middles = (centres[1:] + centres[:-1]) / 2
    return np.concatenate([[2 * centres[0] - middles[0]], middles, [2 * centres[-1] - middles[-1]]])


def render(surface: Answer, media_type: str) -> Delivery:
    headers = {"Vary": "Accept"}
    if media_type == JSON:
        return json_response(surface, headers=headers)
    headers |= warnings_header(surface)
    if media_type == CSV:
        return Delivery(_as_csv(surface), headers=headers, media_type=CSV)
    with _DRAWING:
        content = _as_picture(surface, "png" if media_type == PNG else "svg")
    return Delivery(content, headers=headers, media_type=media_type)
