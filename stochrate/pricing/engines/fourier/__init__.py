"""Exact European prices from a characteristic function."""
