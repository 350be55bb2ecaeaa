"""A bias surface as CSV or as a picture, chosen by the Accept header."""

import csv
import io
import math
import threading

from app.api.delivery import JSON, Delivery, json_response
from app.api.errors import NotAcceptableError
from app.api.formats import CSV, preferred, warnings_header
from stochrate.answers.pictures import Scale, draw_bias_map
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

    figure = Figure(figsize=(8, 5.6), dpi=120, layout="constrained")
    x, y = (Scale(surface[side]["field"], surface[side]["values"]) for side in "xy")
    draw_bias_map(figure.subplots(), x, y, surface["bias"], surface["price"])
    picture = io.BytesIO()
    figure.savefig(picture, format=file_format)
    return picture.getvalue()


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
