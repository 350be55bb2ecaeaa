"""The answers of /portfolio and of /jobs."""

from typing import Any, Literal, Self

from stochrate.answers.columns import DataFrame, data_frame
from stochrate.answers.common import Answer, AnswerByRow, MaybeNone, Problem, Warnings, flattened
from stochrate.answers.pricing import Greeks
from stochrate.answers.simulation import JobState


class ComparedPosition(Answer):
    """The same position under Black-Scholes."""

    price: float | MaybeNone = None
    """Of one unit, in money."""
    value: float | MaybeNone = None
    """Quantity times that price, in money."""
    bias: float | MaybeNone = None
    """That price less the model's, for one unit, in money."""


class ValuedPosition(Answer):
    """One position. If it was skipped, it has only `id` and `error`."""

    id: str | MaybeNone = None
    """As it was given, or its place in the list."""
    market: str | MaybeNone = None
    """The name of its market."""
    quantity: float | MaybeNone = None
    """How many are held, as it was given."""
    price: float | MaybeNone = None
    """Of one unit, in money."""
    value: float | MaybeNone = None
    """Quantity times price, in money."""
    bias: float | MaybeNone = None
    """Its value under Black-Scholes less `value`, in money."""
    method: Literal["analytic", "fourier", "pde", "simulation", "shares"] | None = None
    """How it was priced."""
    error_estimate: float | MaybeNone = None
    """Of `value`, in money. For a simulation it is half the width of the 95 % interval."""
    black_scholes: ComparedPosition | MaybeNone = None
    """The comparison."""
    greeks: Greeks | MaybeNone = None
    """Times the quantity."""
    greek_errors: Greeks | MaybeNone = None
    """Their errors. For a simulation they are standard errors."""
    error: Problem | None = None
    """Why it was skipped."""

    def flat(self) -> dict[str, Any]:
        """By dotted name, with an error as its text."""
        figures = flattened(self.model_copy(update={"error": None}))
        texts = {"method": self.method, "error": self.error and self.error.detail}
        return figures | {name: text for name, text in texts.items() if text}


class Totals(Answer):
    """Sums over the positions that have no error, in money."""

    value: float
    """Under each market's model."""
    black_scholes_value: float
    """Under Black-Scholes."""
    bias: float
    """`black_scholes_value` less `value`."""
    error_estimate: float
    """Of `value`: the positions' errors, added without their signs."""
    greeks: Greeks
    """Delta, gamma and vanna are left out of a sum over several stocks."""


class BiasShare(Answer):
    """A position's part in the book's bias."""

    id: str
    """The position."""
    market: str
    """The name of its market."""
    bias: float
    """In money, for the whole position."""
    share: float
    """Its size over the sum of all positions' sizes, as a decimal."""


class ScenarioResult(Answer):
    """The whole book in one scenario, in money."""

    name: str
    """As it was given, or its place in the list."""
    value: float
    """Under the models."""
    profit: float
    """`value` less today's."""
    black_scholes_value: float
    """Under Black-Scholes."""
    black_scholes_profit: float
    """`black_scholes_value` less today's."""
    error_estimate: float
    """Of `value`."""


class PortfolioAnswer(AnswerByRow):
    """A book's values, risks and scenarios, beside Black-Scholes."""

    positions: list[ValuedPosition]
    """In the order of the request."""
    totals: Totals
    """Of the whole book."""
    by_market: dict[str, Totals]
    """For each market that has positions."""
    largest_biases: list[BiasShare]
    """The ten positions that Black-Scholes misprices by most."""
    scenarios: list[ScenarioResult]
    """In the order of the request."""
    seed: int | None
    """If anything was simulated: post it as `simulation.seed` for the same digits."""
    warnings: Warnings

    def to_pandas(self) -> DataFrame:
        """A row for each position, with dotted names such as greeks.delta."""
        return data_frame([position.flat() for position in self.positions], self._index)


class PortfolioJob(JobState, AnswerByRow):
    """A book in the background."""

    kind: Literal["portfolio"]
    """What the job computes."""
    estimate: None = None
    """A book has no running estimate."""
    result: PortfolioAnswer | None
    """Present once it has succeeded."""

    def with_index(self, index: Any) -> Self:
        if self.result is not None:
            self.result.with_index(index)
        return super().with_index(index)


class ListedJob(JobState):
    """A job without its result."""

    kind: Literal["simulation", "portfolio"]
    """What the job computes."""
    created_at: str
    """When it was accepted, as an ISO time."""


class JobList(Answer):
    """One page of the caller's jobs, the newest first."""

    jobs: list[ListedJob]
    """Those that have not expired."""
    next: str | None
    """Pass it as `page` for the following page. null on the last."""
    warnings: Warnings
