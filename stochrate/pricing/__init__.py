"""The mathematics: frozen values and pure functions, with no HTTP, queue, clock or settings."""
