"""How the stock and the short rate move, and what engines may ask of that."""

from typing import TYPE_CHECKING

from app.released.paths import forwarded_names

if not TYPE_CHECKING:
    __getattr__ = forwarded_names(__name__)
