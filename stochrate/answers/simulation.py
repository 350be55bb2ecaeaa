"""The answers of /simulate."""

from typing import Any, Literal

import numpy as np

from stochrate.answers.columns import Column, DataFrame, GappyMatrix, data_frame
from stochrate.answers.common import Answer, MaybeNone, Warnings
from stochrate.answers.pricing import ComparedPrice


class SimulatedGreeks(Answer):
    """Per 1.00 of each input, as in /greeks."""

    delta: float | MaybeNone
    """To the spot: shares."""
    gamma: float | MaybeNone
    """Delta's derivative to the spot: shares per unit of money."""
    vega: float | MaybeNone
    """To the stock's volatility input: money per 1.00."""
    rho: float | MaybeNone
    """To a parallel shift of the zero curve: money per 1.00."""


class WithGreeks(Answer):
    greeks: SimulatedGreeks | MaybeNone = None
    """Present when they were asked for."""
    greek_standard_errors: SimulatedGreeks | MaybeNone = None
    """Their standard errors, step error included, in the same units."""


class SimulatedComparison(ComparedPrice, WithGreeks):
    """Black-Scholes by formula or, for a contract that has none, on the same random numbers."""

    standard_error: float
    """Of its price, in money. 0 for a formula."""
    bias_standard_error: float
    """Of the bias, in money."""


class Estimate(Answer):
    """The price from the paths so far."""

    price: float
    """Today's value of the contract, in money."""
    standard_error: float
    """The sampling error, in money."""
    discretization_error: float
    """What may be left of the time steps' error, in money. 0 where steps are exact."""
    confidence_interval: list[float]
    """The two ends of the 95 % interval, in money, allowing for both errors."""
    paths: int
    """How many paths the price rests on."""
    steps: int
    """How many time steps each took."""


class SamplePaths(Answer):
    """Plain paths of the same model, for plots."""

    times: Column
    """Years from today."""
    stock: GappyMatrix
    """The quoted stock price in money, [path][time]."""
    short_rate: GappyMatrix
    """The short rate as a decimal a year, [path][time]."""

    def to_pandas(self) -> DataFrame:
        """A row for each path and time."""
        time, path = np.meshgrid(self.times, np.arange(len(self.stock)))
        columns = {"path": path, "time": time, "stock": self.stock, "short_rate": self.short_rate}
        return data_frame({name: matrix.ravel() for name, matrix in columns.items()})


class DeterministicRates(Answer):
    """The same stock model and the same bond prices with no rate volatility, on the same random numbers."""

    price: float
    """In money."""
    standard_error: float
    """Of that price, in money. 0 for a formula."""
    bias: float
    """That price less the model's: what ignoring random rates costs, in money."""
    bias_standard_error: float
    """Of the bias, step error included, in money."""


class NoteFigures(Answer):
    """What an autocallable adds."""

    call_probabilities: list[float] | MaybeNone = None
    """For each observation: the chance that the note is called then, as a decimal."""
    expected_life: float | MaybeNone = None
    """Until it is called or expires, in years."""
    loss_probability: float | MaybeNone = None
    """The chance that it repays less than its notional, as a decimal."""
    fair_coupon: float | MaybeNone = None
    """The coupon, the same on every date, that prices it at its notional: a decimal of that."""


class SimulationResult(Estimate, WithGreeks, NoteFigures):
    """A finished simulation."""

    seed: int
    """Post it again for the same digits."""
    scheme: Literal["auto", "euler"]
    """The scheme that was used."""
    black_scholes: SimulatedComparison
    """The comparison."""
    deterministic_rates: DeterministicRates | MaybeNone = None
    """The effect of random rates alone. Only a result that the first release stored has none."""
    sensitivities: dict[str, Any] | MaybeNone = None
    """With Greeks: to the stock-rate `correlation`, placed as in the model, in money per 1.00."""
    sensitivity_standard_errors: dict[str, Any] | MaybeNone = None
    """Their standard errors, step error included."""
    standard_errors: NoteFigures | MaybeNone = None
    """Of an autocallable's figures, step error included."""
    measure: Literal["risk_neutral"] | None = None
    """That of its chances and its expected life. They are what prices imply, and no forecast."""
    sample_paths: SamplePaths | MaybeNone = None
    """Present when they were asked for."""
    warnings: Warnings


class JobError(Answer):
    """Why a job failed."""

    code: str
    """A stable name for the failure."""
    message: str
    """What happened, in words."""


class JobState(Answer):
    id: str
    """Names the job in /jobs/{id}."""
    status: Literal["queued", "running", "succeeded", "failed", "cancelled"]
    """Where the job stands."""
    progress: float
    """The share of the work that is done, from 0 to 1. With a tolerance it is a forecast."""
    error: JobError | None
    """Present once it has failed."""
    expires_at: str | None
    """When an ended job is forgotten, as an ISO time."""
    warnings: Warnings


class Job(JobState):
    """A simulation in the background."""

    kind: Literal["simulation"] = "simulation"
    """What the job computes."""
    estimate: Estimate | None
    """The running estimate, until there is a result."""
    result: SimulationResult | None
    """Present once it has succeeded."""
