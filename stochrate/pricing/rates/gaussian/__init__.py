"""Gaussian short rates. Importing the modules registers what they provide."""

from stochrate.pricing.rates.gaussian import grid, lognormal, paths, wilhelm

__all__ = ["grid", "lognormal", "paths", "wilhelm"]
