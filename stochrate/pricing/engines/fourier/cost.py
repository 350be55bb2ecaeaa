"""How long a Fourier price typically takes."""

from stochrate.pricing.engines.base import Problem, Sizes, distinct_expiries

# Measured on one core, for each expiry and each period of constant volatility.
_SECONDS_A_SPECTRUM = 3e-3
_SPECTRA_FOR_GREEKS = 12


def fourier_seconds(problem: Problem, *, greeks: bool) -> float:
    sizes = Sizes.of(problem, greeks=greeks)
    spectra = distinct_expiries(problem.legs) * (_SPECTRA_FOR_GREEKS if greeks else 1)
    return sizes.closed_form_seconds + spectra * _SECONDS_A_SPECTRUM * (1 + sizes.steps)
