"""One method for each route that computes, shared by the functions and by `Client`."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from typing import Any, Literal, TypeAlias, TypedDict, TypeVar, Unpack

from stochrate import inputs
from stochrate.answers.chains import (
    GreeksAnswerColumns,
    ImpliedVolatilityChainAnswer,
    PriceAnswerColumns,
)
from stochrate.answers.common import Answer, AnswerByRow
from stochrate.answers.fits import ChainAnswer, SwaptionsAnswer, VolatilityCurveAnswer
from stochrate.answers.models import (
    CurveAnswer,
    HistoryAnswer,
    ImpliedVolatilityAnswer,
    ModelsAnswer,
    OptionsAnswer,
    TermStructureAnswer,
)
from stochrate.answers.portfolio import PortfolioAnswer
from stochrate.answers.pricing import (
    BiasAnswer,
    GreeksAnswer,
    GreeksBatchAnswer,
    PriceAnswer,
    PriceBatchAnswer,
    SurfaceAnswer,
)
from stochrate.answers.simulation import SimulationResult
from stochrate.calls.bodies import (
    File,
    as_series,
    body_of,
    content_of,
    is_file,
    is_frame,
    records_of,
)
from stochrate.calls.tables import index_of, split_rows
from stochrate.inputs import Day, Fields, Number, Time

AnswerT = TypeVar("AnswerT", bound=Answer)
RowsT = TypeVar("RowsT", bound=AnswerByRow)
Body: TypeAlias = dict[str, Any]

Option: TypeAlias = inputs.Contract | Fields
Stock: TypeAlias = inputs.Stock | Fields
Model: TypeAlias = inputs.Model | Fields
Table: TypeAlias = Iterable[Any]
"""A dictionary of columns, or a data frame."""
Rows: TypeAlias = inputs.Options | Table | File


class Dated(TypedDict, total=False):
    valuation_date: Day | None
    day_count: Literal["ACT/365F", "ACT/360", "ACT/ACT", "30/360"] | None


class Compared(Dated, total=False):
    black_scholes: inputs.Comparison | Fields | None


class Priced(Compared, total=False):
    method: Literal["auto", "analytic", "fourier", "pde", "expansion", "as_published"] | None
    tolerance: Number | None


class WithFigures(Priced, total=False):
    only: Iterable[str] | None


class NumberHints(TypedDict, total=False):
    decimal_mark: Literal["point", "comma"] | None
    sheet: str | None


class TableHints(NumberHints, total=False):
    date_order: Literal["day_first", "month_first"] | None


class DatedRows(Dated, TableHints, total=False):
    columns: Iterable[str] | None


class PricedRows(Priced, DatedRows, total=False):
    pass


class RowsWithFigures(WithFigures, DatedRows, total=False):
    pass


class BookChoices(Compared, DatedRows, total=False):
    only: Iterable[str] | None
    scenarios: Iterable[inputs.Stress | Fields] | None
    tolerance: Number | None
    simulation: inputs.Effort | Fields | None
    on_error: Literal["refuse", "skip"] | None


class FileHints(TableHints, total=False):
    rate_unit: Literal["percent", "decimal"] | None


class CurveHints(FileHints, total=False):
    quotes: Literal["par_yields", "zero_rates", "swap_rates"] | None


class ChainChoices(TableHints, total=False):
    model: Model | None
    spot: Number | None
    valuation_date: Day | None
    exercise: inputs.Exercise | None
    min_expiry: Time | None
    moneyness: Iterable[Number] | None
    stepped: bool | None


class SwaptionChoices(Dated, NumberHints, total=False):
    free: Iterable[str] | None
    bootstrap: bool | None
    fixed_day_count: Literal["ACT/360", "ACT/365F", "30/360"] | None
    unit: Literal["basis_points", "percent", "decimal"] | None
    expiries: Iterable[Time] | None
    tenors: Iterable[Time] | None


class HistoryHints(FileHints, total=False):
    periods_per_year: Number | None
    stock_column: str | None
    rate_column: str | None
    rate_sheet: str | None


class Routes(ABC):
    """Keywords are the fields of the route's body. A refusal raises `InputError`."""

    @abstractmethod
    def _answer(
        self,
        path: str,
        answer: type[AnswerT],
        body: Body | None,
        files: dict[str, bytes] | None = None,
    ) -> AnswerT: ...

    @abstractmethod
    def _simulate(self, body: Body, *, progress: bool | None) -> SimulationResult: ...

    @abstractmethod
    def _portfolio(
        self, body: Body, files: dict[str, bytes] | None, *, progress: bool | None
    ) -> PortfolioAnswer: ...

    def price(
        self, *, option: Option, stock: Stock, model: Model, **more: Unpack[Priced]
    ) -> PriceAnswer:
        """One option's price by the most exact method that applies, beside Black-Scholes."""
        body = body_of(option=option, stock=stock, model=model, **more)
        return self._answer("/price", PriceAnswer, body)

    def greeks(
        self, *, option: Option, stock: Stock, model: Model, **more: Unpack[WithFigures]
    ) -> GreeksAnswer:
        """All of `price`, with Greeks, sensitivities to every parameter, key rates and the hedge."""
        body = body_of(option=option, stock=stock, model=model, **more)
        return self._answer("/greeks", GreeksAnswer, body)

    def bias(
        self, *, option: Option, stock: Stock, model: Model, **more: Unpack[Priced]
    ) -> BiasAnswer:
        """All of `price`, with the verdict on Black-Scholes, the critical correlation and the causes."""
        body = body_of(option=option, stock=stock, model=model, **more)
        return self._answer("/bias", BiasAnswer, body)

    def _chain(self, path: str, answer: type[RowsT], options: Rows, **fields: Any) -> RowsT:
        given, files = split_rows("options", options)
        found = self._answer(path, answer, body_of(**given, **fields), files)
        return found.with_index(index_of(options))

    def price_chain(
        self, *, options: Rows, stock: Stock, model: Model, **more: Unpack[PricedRows]
    ) -> PriceAnswerColumns:
        """`price` for many calls and puts on one stock. Its numbers are NumPy arrays."""
        return self._chain(
            "/price/chain", PriceAnswerColumns, options, stock=stock, model=model, **more
        )

    def greeks_chain(
        self, *, options: Rows, stock: Stock, model: Model, **more: Unpack[RowsWithFigures]
    ) -> GreeksAnswerColumns:
        """`greeks` for many calls and puts on one stock. Its numbers are NumPy arrays."""
        return self._chain(
            "/greeks/chain", GreeksAnswerColumns, options, stock=stock, model=model, **more
        )

    def portfolio(
        self,
        *,
        positions: Table | File,
        markets: Mapping[str, inputs.Market | Fields],
        progress: bool | None = None,
        **more: Unpack[BookChoices],
    ) -> PortfolioAnswer:
        """A book's values, Greeks, totals and scenarios. It waits, however long that takes.

        `positions` is a list, a data frame with a row for each, or a CSV, xlsx, Parquet or Arrow file.
        """
        given, files = split_rows("positions", positions)
        body = body_of(markets=markets, **given, **more)
        return self._portfolio(body, files, progress=progress).with_index(index_of(positions))

    def price_batch(self, *, requests: Iterable[Fields]) -> PriceBatchAnswer:
        """`price` for each dictionary of keywords. A bad one becomes an error in its place."""
        found = self._answer("/price/batch", PriceBatchAnswer, body_of(requests=requests))
        return found.with_index(index_of(requests))

    def greeks_batch(self, *, requests: Iterable[Fields]) -> GreeksBatchAnswer:
        """`greeks` for each dictionary of keywords. A bad one becomes an error in its place."""
        found = self._answer("/greeks/batch", GreeksBatchAnswer, body_of(requests=requests))
        return found.with_index(index_of(requests))

    def bias_surface(
        self,
        *,
        option: Option,
        stock: Stock,
        model: Model,
        x: inputs.Axis | Fields,
        y: inputs.Axis | Fields,
        **more: Unpack[Priced],
    ) -> SurfaceAnswer:
        """The bias over two numeric fields of the request."""
        body = body_of(option=option, stock=stock, model=model, x=x, y=y, **more)
        return self._answer("/bias/surface", SurfaceAnswer, body)

    def simulate(
        self,
        *,
        option: Option,
        stock: Stock,
        model: Model,
        simulation: inputs.SimulationSettings | Fields | None = None,
        progress: bool | None = None,
        **more: Unpack[Compared],
    ) -> SimulationResult:
        """Price by Monte Carlo, and wait for the result.

        `progress` shows or hides a bar. By default a slow simulation has one in a terminal or a notebook.
        """
        body = body_of(option=option, stock=stock, model=model, simulation=simulation, **more)
        return self._simulate(body, progress=progress)

    def term_structure(
        self,
        *,
        model: Model,
        times: Iterable[Time],
        stock: Stock | None = None,
        scenario: inputs.Scenario | Fields | None = None,
        **more: Unpack[Dated],
    ) -> TermStructureAnswer:
        """The model's curve and, with a stock, its forward and futures prices."""
        body = body_of(model=model, times=times, stock=stock, scenario=scenario, **more)
        return self._answer("/term-structure", TermStructureAnswer, body).with_index(
            index_of(times)
        )

    def implied_volatility(
        self, *, option: Option, stock: Stock, model: Model, price: Number, **more: Unpack[Dated]
    ) -> ImpliedVolatilityAnswer:
        """The stock volatility that gives a price. Leave that volatility out of the model."""
        body = body_of(option=option, stock=stock, model=model, price=price, **more)
        return self._answer("/implied-volatility", ImpliedVolatilityAnswer, body)

    def implied_volatility_chain(
        self,
        *,
        options: Rows,
        stock: Stock,
        model: Model,
        price: Number | Iterable[Number] | None = None,
        **more: Unpack[DatedRows],
    ) -> ImpliedVolatilityChainAnswer:
        """`implied_volatility` for many options. `price` may be a column of their table."""
        fields = {"stock": stock, "model": model, "price": price, **more}
        return self._chain(
            "/implied-volatility/chain", ImpliedVolatilityChainAnswer, options, **fields
        )

    def calibrate_options(
        self,
        *,
        stock: Stock,
        model: Model,
        free: Iterable[str],
        quotes: Table,
        **more: Unpack[Dated],
    ) -> OptionsAnswer:
        """Fit the model's `free` fields to quotes with a type, a strike, an expiry and a price."""
        body = body_of(stock=stock, model=model, free=free, quotes=quotes, **more)
        return self._answer("/calibrate/options", OptionsAnswer, body).with_index(index_of(quotes))

    def calibrate_history(
        self, *, model: str, stock: File | Table, rates: File | Table, **hints: Unpack[HistoryHints]
    ) -> HistoryAnswer:
        """Estimate the named model from two files, or from two series by date."""
        given, body = {"stock": stock, "rates": rates}, body_of(model=model, **hints)
        if is_file(stock) or is_file(rates):
            files = {field: content_of(file, field) for field, file in given.items()}
            return self._answer("/calibrate/history", HistoryAnswer, body, files)
        body |= {field: as_series(series, field) for field, series in given.items()}
        return self._answer("/calibrate/history", HistoryAnswer, body)

    def calibrate_curve(
        self, *, curve: File, date: Day | None = None, **hints: Unpack[CurveHints]
    ) -> CurveAnswer:
        """A day's curve, by default the newest, from a file of par yields, zero rates or swap rates."""
        files = {"curve": content_of(curve, "curve")}
        return self._answer("/calibrate/curve", CurveAnswer, body_of(date=date, **hints), files)

    def calibrate_chain(
        self,
        *,
        chain: File,
        curve: inputs.CurveOrRate | File | None = None,
        **more: Unpack[ChainChoices],
    ) -> ChainAnswer:
        """A stock and a Heston model from a file of option quotes, under the rate model given as `model`."""
        files = {"chain": content_of(chain, "chain")}
        if is_file(curve):
            files["curve"], curve = content_of(curve, "curve"), None
        return self._answer("/calibrate/chain", ChainAnswer, body_of(curve=curve, **more), files)

    def calibrate_swaptions(
        self,
        *,
        model: Model,
        volatility_type: Literal["normal", "lognormal"],
        quotes: Table | None = None,
        volatilities: File | None = None,
        **more: Unpack[SwaptionChoices],
    ) -> SwaptionsAnswer:
        """Fit a rate model to `quotes` or to a matrix's file. The model needs only its name and curve."""
        rows = records_of(quotes, "quotes") if is_frame(quotes) else quotes
        body = body_of(model=model, volatility_type=volatility_type, quotes=rows, **more)
        files = (
            None
            if volatilities is None
            else {"volatilities": content_of(volatilities, "volatilities")}
        )
        found = self._answer("/calibrate/swaptions", SwaptionsAnswer, body, files)
        return found.with_index(index_of(quotes))

    def calibrate_volatility_curve(
        self,
        *,
        forward_volatility: inputs.Stepped,
        correlation: Number,
        curve: inputs.CurveOrRate,
        times: Iterable[Time],
        volatilities: Iterable[Number],
        **more: Unpack[Dated],
    ) -> VolatilityCurveAnswer:
        """The wilhelm model under which the stock has these volatilities at these times."""
        given = {
            "forward_volatility": forward_volatility,
            "correlation": correlation,
            "curve": curve,
        }
        body = body_of(**given, times=times, volatilities=volatilities, **more)
        return self._answer("/calibrate/volatility-curve", VolatilityCurveAnswer, body)

    def models(self) -> ModelsAnswer:
        """Each model's parameters and source, and what can be priced under it."""
        return self._answer("/models", ModelsAnswer, None)
