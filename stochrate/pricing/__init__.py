"""The mathematics: frozen values and pure functions, with no HTTP, queue, clock or settings."""

from app.released.paths import forward_moved_modules

forward_moved_modules()
