"""The exact European engine for given dynamics."""

from stochrate.pricing.dynamics.joint import Dynamics
from stochrate.pricing.engines.base import Engine
from stochrate.pricing.engines.closed_form import ANALYTIC
from stochrate.pricing.engines.fourier.engine import FOURIER


def exact_engine(dynamics: Dynamics) -> Engine:
    """Where neither applies, the engine refuses when it is asked for a price."""
    return ANALYTIC if ANALYTIC.supports(dynamics) else FOURIER
