"""The answers of this layer. stochrate/answers/ describes each field with its unit, as callers see it.

Numbers are columns in a chain's answer, and NaN stands for null.
"""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NotRequired, TypedDict

from stochrate.base.errors import Notice
from stochrate.pricing.engines.greeks import Greeks
from stochrate.pricing.numerics.arrays import Array, Values


class ComparedPrice(TypedDict):
    price: Values
    rate: Values
    volatility: Values
    bias: Values
    relative_bias: Values


class BlackScholesPrice(ComparedPrice):
    early_exercise_premium: NotRequired[Values]
    error_estimate: NotRequired[Values]
    greeks: NotRequired[Greeks]
    greek_errors: NotRequired[Greeks]


class PriceAnswer(TypedDict):
    price: Values
    method: str
    error_estimate: Values
    black_scholes: BlackScholesPrice
    discount_factor: Values
    forward: Values
    implied_volatility: Values
    warnings: list[Notice]
    early_exercise_premium: NotRequired[Values]


class KeyRate(TypedDict):
    time: float
    rho: Values


class Hedge(TypedDict):
    shares: Values
    bonds: Values
    cash: Values


class GreeksAnswer(PriceAnswer):
    greeks: Greeks
    greek_errors: Greeks
    sensitivities: NotRequired[dict[str, object]]
    key_rates: NotRequired[list[KeyRate]]
    hedge: NotRequired[Hedge]
    units: dict[str, str]


class Adjustments(TypedDict):
    volatility_input: float
    smile: float
    rate_trend: float
    rate_volatility: float


Verdict = Literal["overprices", "underprices", "exact"]


class BiasAnswer(PriceAnswer):
    verdict: Verdict
    critical_correlation: float
    adjustments: Adjustments
    delta_adjustments: Adjustments


class SurfaceAxis(TypedDict):
    field: str
    values: list[float]


class SurfaceAnswer(TypedDict):
    x: SurfaceAxis
    y: SurfaceAxis
    price: Array
    black_scholes_price: Array
    bias: Array
    relative_bias: Array
    method: str
    warnings: list[Notice]


class BatchAnswer(TypedDict):
    results: list[object]
    """Each one as JSON already."""
    warnings: list[Notice]


class TermStructureAnswer(TypedDict):
    times: Array
    discount_factors: Values
    zero_rates: Values
    forward_rates: Values
    forward_prices: NotRequired[Values]
    futures_prices: NotRequired[Values]
    stock_volatilities: NotRequired[Array]
    stock_rate_correlations: NotRequired[Array]
    warnings: list[Notice]


class RowError(TypedDict):
    row: int
    field: str
    code: str
    message: str


class ImpliedVolatilityAnswer(TypedDict):
    """It also has the model's own volatility field, where that has another name."""

    equity_volatility: Values
    black_scholes_volatility: Values
    error_estimate: Values
    smaller_volatility: Values
    method: str
    errors: NotRequired[list[RowError]]
    warnings: list[Notice]


class SimulatedGreeks(TypedDict):
    delta: float
    gamma: float
    vega: float
    rho: float


class WithGreeks(TypedDict, total=False):
    greeks: SimulatedGreeks
    greek_standard_errors: SimulatedGreeks


class SimulatedComparison(ComparedPrice, WithGreeks):
    standard_error: float
    bias_standard_error: float


class Estimate(TypedDict):
    price: float
    standard_error: float
    discretization_error: float
    confidence_interval: list[float]
    paths: int
    steps: int


class SamplePaths(TypedDict):
    times: Array
    stock: Array
    short_rate: Array


class DeterministicRates(TypedDict):
    price: float
    standard_error: float
    bias: float
    bias_standard_error: float


class SimulationExtras(WithGreeks, total=False):
    """It also has the contract's own figures, with their `standard_errors` and their `measure`."""

    sensitivities: dict[str, object]
    sensitivity_standard_errors: dict[str, object]
    sample_paths: SamplePaths


class SimulationResult(Estimate, SimulationExtras):
    seed: int
    scheme: str
    black_scholes: SimulatedComparison
    deterministic_rates: DeterministicRates
    warnings: list[Notice]


class ParameterEntry(TypedDict):
    name: str
    description: str | None
    unit: str | None
    minimum: float | None
    maximum: float | None


class Support(TypedDict):
    kind: str
    exercise: str
    methods: list[str]
    simulate: bool


class ProcessEntry(TypedDict):
    process: str
    description: str | None
    parameters: list[ParameterEntry]
    support: list[Support]


class ModelEntry(TypedDict):
    name: str
    description: str | None
    source: str
    parameters: list[ParameterEntry]
    methods: list[str]
    contracts: list[str]
    exercise: list[str]
    support: list[Support]
    processes: list[ProcessEntry]


class ModelsAnswer(TypedDict):
    models: list[ModelEntry]
    warnings: list[Notice]


class HistoryAnswer(TypedDict):
    model: dict[str, object]
    standard_errors: dict[str, float]
    observations: int
    periods_per_year: float
    first_date: str
    last_date: str
    read: Sequence[Mapping[str, object]]
    warnings: list[Notice]


class CurveAnswer(TypedDict):
    valuation_date: str
    curve: dict[str, list[float]]
    read: Sequence[Mapping[str, object]]
    warnings: list[Notice]


class OptionsAnswer(TypedDict):
    model: dict[str, Any]
    residuals: Array
    root_mean_square_error: float
    standard_errors: dict[str, float]
    method: str
    warnings: list[Notice]


class SwaptionsAnswer(TypedDict):
    model: dict[str, Any]
    residuals: Array
    rms_error: float
    expiries: Array
    tenors: Array
    standard_errors: dict[str, float]
    read: Sequence[Mapping[str, object]]
    warnings: list[Notice]


class VolatilityCurveAnswer(TypedDict):
    model: dict[str, Any]
    warnings: list[Notice]


class ChainAnswer(TypedDict):
    valuation_date: str
    stock: dict[str, Any]
    model: dict[str, Any]
    exercise: str
    forwards: list[dict[str, object]]
    quotes: list[dict[str, object]]
    rms_error: float
    standard_errors: dict[str, float]
    left_out: dict[str, int]
    read: Sequence[Mapping[str, object]]
    warnings: list[Notice]
