"""Stock option prices under stochastic interest rates, beside Black-Scholes."""

__version__ = "1.0.0"
