"""Each thing that the service computes, declared once for its route, the library and the client."""

from functools import partial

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
from stochrate.answers.portfolio import PortfolioAnswer, PortfolioJob
from stochrate.answers.pricing import (
    BiasAnswer,
    GreeksAnswer,
    GreeksBatchAnswer,
    PriceAnswer,
    PriceBatchAnswer,
    SurfaceAnswer,
)
from stochrate.answers.simulation import Job as SimulationJob
from stochrate.answers.simulation import SimulationResult
from stochrate.base import limits
from stochrate.books.book import Book
from stochrate.books.forms import with_records
from stochrate.books.request import PortfolioRequest
from stochrate.bulk.bodies import OPTIONS, POSITIONS, QUOTED_OPTIONS, Bulk
from stochrate.calibration.chain.calibrate import calibrate_chain
from stochrate.calibration.chain.request import ChainChoices
from stochrate.calibration.curve import CurveHints, calibrate_curve
from stochrate.calibration.history import calibrate_from_files, history_work
from stochrate.calibration.options import OptionsRequest, fit_work
from stochrate.calibration.series import HistoryHints, HistoryRequest
from stochrate.calibration.swaptions import (
    MatrixChoices,
    SwaptionsRequest,
    calibrate_from_matrix,
    swaptions_work,
)
from stochrate.calibration.volatility_curve import VolatilityCurveRequest, volatility_curve_work
from stochrate.operations.operation import Files, Job, Json, Operation, Rows, Show
from stochrate.service.answers import Answer
from stochrate.service.batch import BatchRequest, GreeksBatchRequest, batch_work
from stochrate.service.bias import bias_work
from stochrate.service.catalog import catalog
from stochrate.service.greeks import greeks_work
from stochrate.service.implied import implied_work
from stochrate.service.implied_requests import ImpliedChainRequest, ImpliedRequest
from stochrate.service.pricing import price_work
from stochrate.service.requests import ChainRequest, GreeksChainRequest, GreeksRequest, PriceRequest
from stochrate.service.simulation import drawn_seed, simulate
from stochrate.service.simulation_requests import SimulateRequest
from stochrate.service.surface import SurfaceRequest, surface_work
from stochrate.service.term_structure import TermStructureRequest, term_structure_work
from stochrate.service.work import Work

# A fit takes about this long, whatever its file's size.
_SECONDS_A_FIT = 1.0


def _simulated(bulk: Bulk, show: Show) -> Answer:
    return simulate(bulk.body, show)


def _valued(bulk: Bulk, show: Show) -> Answer:
    return with_records(Book(bulk.body, drawn_seed(), bulk.notices).answer(show))


PRICE = Operation(
    path="/price",
    summary="Price one option, beside Black-Scholes.",
    details="The most exact method that applies is used, and `error_estimate` says how exact it "
    "was. `black_scholes.bias` is the Black-Scholes price less the model's.",
    request=PriceRequest,
    answer=PriceAnswer,
    work=price_work,
)
PRICE_CHAIN = Operation(
    path="/price/chain",
    summary="Price many calls and puts on one stock and model.",
    details="The options are columns, records or a file, and so is the answer. Each row equals "
    "the single price.",
    request=ChainRequest,
    answer=PriceAnswerColumns,
    work=price_work,
    body=Rows(OPTIONS),
)
PRICE_BATCH = Operation(
    path="/price/batch",
    summary="Price a list of unrelated requests.",
    details="A bad request becomes an error in its place, and the others are priced.",
    request=BatchRequest,
    answer=PriceBatchAnswer,
    work=partial(batch_work, work_of=price_work),
    body=Json(limits.BULK_BODY_BYTES),
)
GREEKS = Operation(
    path="/greeks",
    summary="Find one option's Greeks, sensitivities and hedge.",
    details="The answer holds all of /price too. `only` limits what is computed.",
    request=GreeksRequest,
    answer=GreeksAnswer,
    work=greeks_work,
)
GREEKS_CHAIN = Operation(
    path="/greeks/chain",
    summary="Find the Greeks of many calls and puts on one stock and model.",
    details="The options are columns, records or a file, and so is the answer.",
    request=GreeksChainRequest,
    answer=GreeksAnswerColumns,
    work=greeks_work,
    body=Rows(OPTIONS),
)
GREEKS_BATCH = Operation(
    path="/greeks/batch",
    summary="Find the Greeks for a list of unrelated requests.",
    details="A bad request becomes an error in its place, and the others are priced.",
    request=GreeksBatchRequest,
    answer=GreeksBatchAnswer,
    work=partial(batch_work, work_of=greeks_work),
    body=Json(limits.BULK_BODY_BYTES),
)
BIAS = Operation(
    path="/bias",
    summary="Explain why Black-Scholes differs from the model for one option.",
    details="The answer holds all of /price, the verdict, the adjustments that lead from one "
    "price to the other, and the correlation at which the two agree.",
    request=PriceRequest,
    answer=BiasAnswer,
    work=bias_work,
)
BIAS_SURFACE = Operation(
    path="/bias/surface",
    summary="Map the Black-Scholes bias over two numeric fields.",
    details="Each field is named by its path, such as model.correlation.",
    request=SurfaceRequest,
    answer=SurfaceAnswer,
    work=surface_work,
)
SIMULATE = Operation(
    path="/simulate",
    summary="Price one contract by Monte Carlo.",
    details="The result has a 95 % interval, and the comparisons with Black-Scholes and with "
    "deterministic rates.",
    request=SimulateRequest,
    answer=SimulationResult,
    body=Job(_simulated, SimulationJob, "submit"),
)
PORTFOLIO = Operation(
    path="/portfolio",
    summary="Value a whole book, with its Greeks, totals and stress scenarios.",
    details="Each figure stands beside that of Black-Scholes.",
    request=PortfolioRequest,
    answer=PortfolioAnswer,
    body=Job(_valued, PortfolioJob, "submit_portfolio", POSITIONS),
)
TERM_STRUCTURE = Operation(
    path="/term-structure",
    summary="Show a model's curve, today or in a scenario.",
    details="With a stock, the answer also has its forward and futures prices.",
    request=TermStructureRequest,
    answer=TermStructureAnswer,
    work=term_structure_work,
)
IMPLIED_VOLATILITY = Operation(
    path="/implied-volatility",
    summary="Find the stock volatility that a price implies.",
    details="The answer has one under the model, and one under Black-Scholes.",
    request=ImpliedRequest,
    answer=ImpliedVolatilityAnswer,
    work=implied_work,
)
IMPLIED_VOLATILITY_CHAIN = Operation(
    path="/implied-volatility/chain",
    summary="Find the implied volatilities of many calls and puts.",
    details="A row whose price implies none is `null`, and `errors` says why.",
    request=ImpliedChainRequest,
    answer=ImpliedVolatilityChainAnswer,
    work=implied_work,
    body=Rows(QUOTED_OPTIONS),
)
CALIBRATE_OPTIONS = Operation(
    path="/calibrate/options",
    summary="Fit chosen fields of any model to a few option prices.",
    details="The `free` fields are fitted by bounded least squares, starting from `model`.",
    request=OptionsRequest,
    answer=OptionsAnswer,
    work=fit_work,
)
CALIBRATE_VOLATILITY_CURVE = Operation(
    path="/calibrate/volatility-curve",
    summary="Find the wilhelm model that gives the stock these volatilities.",
    details="This is eq. 3.3 of Wilhelm's paper.",
    request=VolatilityCurveRequest,
    answer=VolatilityCurveAnswer,
    work=volatility_curve_work,
)
CALIBRATE_HISTORY = Operation(
    path="/calibrate/history",
    summary="Estimate a model from the histories of a stock and a short rate.",
    details="Send them as JSON series or as two files.",
    request=HistoryRequest,
    answer=HistoryAnswer,
    work=history_work,
    body=Files(
        {
            "stock": "A CSV or xlsx file of dated stock prices.",
            "rates": "A CSV or xlsx file of dated short rates.",
        },
        HistoryHints,
        calibrate_from_files,
    ),
)
CALIBRATE_CURVE = Operation(
    path="/calibrate/curve",
    summary="Read one day's curve from a file of yields or swap rates.",
    details="It may hold par yields, such as the US Treasury's, zero rates or swap rates.",
    answer=CurveAnswer,
    body=Files(
        {"curve": "A CSV or xlsx file of rates by maturity, for one day or for many."},
        CurveHints,
        calibrate_curve,
    ),
)
CALIBRATE_CHAIN = Operation(
    path="/calibrate/chain",
    summary="Fit Heston's smile to a file of option quotes.",
    details="Downloads from Cboe and yfinance work as they are. The answer has the stock, a curve "
    "and the model.",
    answer=ChainAnswer,
    body=Files(
        {"chain": "A CSV or xlsx file: an option a row, or calls and puts side by side."},
        ChainChoices,
        calibrate_chain,
        _SECONDS_A_FIT,
    ),
)
CALIBRATE_SWAPTIONS = Operation(
    path="/calibrate/swaptions",
    summary="Fit a rate model to swaption volatilities.",
    details="The model is hull_white, ho_lee or g2. Send the quotes as JSON, or as the file of a "
    "matrix.",
    request=SwaptionsRequest,
    answer=SwaptionsAnswer,
    work=swaptions_work,
    body=Files(
        {"volatilities": "A CSV or xlsx file: a row an expiry, and a column a swap's tenor."},
        MatrixChoices,
        calibrate_from_matrix,
        _SECONDS_A_FIT,
        limits.BODY_BYTES,
    ),
)
MODELS = Operation(
    path="/models",
    summary="List the models, with their parameters and what they can price.",
    details="Each has its source, its parameters' ranges, and the methods for each kind of "
    "contract.",
    answer=ModelsAnswer,
    work=lambda _: Work(0.0, catalog),
)

BY_PATH = {
    declared.path: declared for declared in vars().values() if isinstance(declared, Operation)
}
