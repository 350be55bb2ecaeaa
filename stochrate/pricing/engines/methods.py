"""The engines by the name that a request gives them, the most exact first."""

from stochrate.pricing.engines.barrier_formula import BARRIER_FORMULA
from stochrate.pricing.engines.base import Engine, Problem
from stochrate.pricing.engines.closed_form import ANALYTIC
from stochrate.pricing.engines.expansion import EXPANSION
from stochrate.pricing.engines.forward_start import FORWARD_START
from stochrate.pricing.engines.fourier.engine import FOURIER
from stochrate.pricing.engines.pde.engine import PDE

AS_PUBLISHED = "as_published"

ENGINES: dict[str, Engine] = {
    "analytic": ANALYTIC,
    "fourier": FOURIER,
    "pde": PDE,
    "expansion": EXPANSION,
    # On the dynamics that a model's source has, where those are wrong.
    AS_PUBLISHED: ANALYTIC,
}
APPROXIMATE = ("expansion", AS_PUBLISHED)


def engine_for(method: str, problem: Problem) -> Engine | None:
    """For a method that supports the problem's dynamics. None if the contract or the stock rules it out."""
    engine, legs = ENGINES[method], problem.legs
    if (
        legs.barrier
        and method not in APPROXIMATE
        and (engine is ANALYTIC or legs.barrier.is_touched(problem.stock.spot))
    ):
        engine = BARRIER_FORMULA
    if legs.start is not None and method == "analytic":
        engine = FORWARD_START
    return engine if engine.takes(legs) and engine.solves(problem) else None


def deterministic_rate_engine(problem: Problem) -> Engine:
    """The most exact one for a lognormal stock with no rate volatility, as in the comparison."""
    return engine_for("analytic", problem) or PDE


def most_exact_engine(problem: Problem) -> Engine:
    """For any dynamics. Where none applies, the engine refuses when it is asked for a price."""
    supported = (
        method for method in ("analytic", "fourier") if ENGINES[method].supports(problem.dynamics)
    )
    return next(filter(None, (engine_for(method, problem) for method in supported)), PDE)
