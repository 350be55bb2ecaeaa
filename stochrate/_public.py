"""The library's public names. `stochrate` loads them when the first one is asked for."""

from stochrate import __version__
from stochrate.answers.chains import (
    GreeksAnswerColumns,
    ImpliedVolatilityChainAnswer,
    PriceAnswerColumns,
)
from stochrate.answers.fits import ChainAnswer, SwaptionsAnswer, VolatilityCurveAnswer
from stochrate.answers.models import (
    CurveAnswer,
    HistoryAnswer,
    ImpliedVolatilityAnswer,
    ModelsAnswer,
    OptionsAnswer,
    TermStructureAnswer,
)
from stochrate.answers.portfolio import JobList, PortfolioAnswer, PortfolioJob
from stochrate.answers.pricing import (
    BiasAnswer,
    FailedItem,
    GreeksAnswer,
    GreeksBatchAnswer,
    PriceAnswer,
    PriceBatchAnswer,
    SurfaceAnswer,
)
from stochrate.answers.simulation import Job, SimulationResult
from stochrate.base.errors import InputError, LimitError, NotApplicableError, StochrateError
from stochrate.calls.in_process import InProcess
from stochrate.client import Client
from stochrate.errors import JobError, ServiceError
from stochrate.input_types import Contract, Model
from stochrate.inputs import (
    G2,
    Asian,
    Autocallable,
    Axis,
    Barrier,
    BlackScholes,
    Cir,
    Ckls,
    Comparison,
    Curve,
    Digital,
    Dividend,
    DoubleBarrier,
    Effort,
    ForwardStart,
    Heston,
    HoLee,
    HullWhite,
    ImpliedAt,
    Jarrow,
    Market,
    Merton,
    Options,
    PiecewiseLinear,
    Position,
    RateFactor,
    Scenario,
    SimulationSettings,
    Steps,
    Stock,
    Stress,
    Touch,
    Vanilla,
    Vasicek,
    Wilhelm,
)

_HERE = InProcess()

price = _HERE.price
price_chain = _HERE.price_chain
price_batch = _HERE.price_batch
greeks = _HERE.greeks
greeks_chain = _HERE.greeks_chain
greeks_batch = _HERE.greeks_batch
bias = _HERE.bias
bias_surface = _HERE.bias_surface
simulate = _HERE.simulate
portfolio = _HERE.portfolio
term_structure = _HERE.term_structure
implied_volatility = _HERE.implied_volatility
implied_volatility_chain = _HERE.implied_volatility_chain
calibrate_options = _HERE.calibrate_options
calibrate_history = _HERE.calibrate_history
calibrate_curve = _HERE.calibrate_curve
calibrate_chain = _HERE.calibrate_chain
calibrate_swaptions = _HERE.calibrate_swaptions
calibrate_volatility_curve = _HERE.calibrate_volatility_curve
models = _HERE.models

__all__ = [
    "G2",
    "Asian",
    "Autocallable",
    "Axis",
    "Barrier",
    "BiasAnswer",
    "BlackScholes",
    "ChainAnswer",
    "Cir",
    "Ckls",
    "Client",
    "Comparison",
    "Contract",
    "Curve",
    "CurveAnswer",
    "Digital",
    "Dividend",
    "DoubleBarrier",
    "Effort",
    "FailedItem",
    "ForwardStart",
    "GreeksAnswer",
    "GreeksAnswerColumns",
    "GreeksBatchAnswer",
    "Heston",
    "HistoryAnswer",
    "HoLee",
    "HullWhite",
    "ImpliedAt",
    "ImpliedVolatilityAnswer",
    "ImpliedVolatilityChainAnswer",
    "InputError",
    "Jarrow",
    "Job",
    "JobError",
    "JobList",
    "LimitError",
    "Market",
    "Merton",
    "Model",
    "ModelsAnswer",
    "NotApplicableError",
    "Options",
    "OptionsAnswer",
    "PiecewiseLinear",
    "PortfolioAnswer",
    "PortfolioJob",
    "Position",
    "PriceAnswer",
    "PriceAnswerColumns",
    "PriceBatchAnswer",
    "RateFactor",
    "Scenario",
    "ServiceError",
    "SimulationResult",
    "SimulationSettings",
    "Steps",
    "StochrateError",
    "Stock",
    "Stress",
    "SurfaceAnswer",
    "SwaptionsAnswer",
    "TermStructureAnswer",
    "Touch",
    "Vanilla",
    "Vasicek",
    "VolatilityCurveAnswer",
    "Wilhelm",
    "__version__",
    "bias",
    "bias_surface",
    "calibrate_chain",
    "calibrate_curve",
    "calibrate_history",
    "calibrate_options",
    "calibrate_swaptions",
    "calibrate_volatility_curve",
    "greeks",
    "greeks_batch",
    "greeks_chain",
    "implied_volatility",
    "implied_volatility_chain",
    "models",
    "portfolio",
    "price",
    "price_batch",
    "price_chain",
    "simulate",
    "term_structure",
]
