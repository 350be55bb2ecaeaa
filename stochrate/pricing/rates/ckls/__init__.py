"""CKLS short rates, with CIR as a special case. Importing the modules registers what they provide."""

from stochrate.pricing.rates.ckls import futures, grid, lognormal, paths, transform

__all__ = ["futures", "grid", "lognormal", "paths", "transform"]
