"""A request as checked holdings, cut into parts that can be valued anywhere."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from stochrate.base import limits
from stochrate.base.checkpoints import checkpoint
from stochrate.base.errors import InputError, LimitError, Notice, quoted
from stochrate.books.answer import BookAnswer, Ledger, column_names
from stochrate.books.holdings import Holding, groups_of, holding_of, id_of
from stochrate.books.parts import TODAY, Revaluation, Valuations, about
from stochrate.books.request import PortfolioRequest
from stochrate.books.scenarios import setting_of, without_spot
from stochrate.books.valuation import Cost, Group
from stochrate.pricing.ranges import REQUEST_CONVENTION
from stochrate.service.chains import picked_names
from stochrate.service.notices import market_notices
from stochrate.service.plausibility import unit_doubts
from stochrate.service.requests import convention_of
from stochrate.service.validation import validated

# Estimated. Long enough to hide the cost of queueing, and short enough to share out and to lose.
_SECONDS_A_PART = 3.0
# Beside its pricing: a holding is validated again where its part runs, and each group has a set-up.
_SECONDS_A_HOLDING = 4e-5
_SECONDS_A_GROUP = 2e-4


class Part(NamedTuple):
    """A range of the book's ordered holdings, and of its scenarios, of which number 0 is today."""

    first: int
    holdings: int
    first_scenario: int
    scenarios: int


def read_holdings(
    request: PortfolioRequest, on_fault: Callable[[int, InputError], None]
) -> tuple[list[Holding], list[Notice]]:
    holdings, notices = [], list[Notice]()
    token = REQUEST_CONVENTION.set(convention_of(request.body))
    try:
        for row in range(len(request.positions)):
            checkpoint()
            try:
                holding, own = holding_of(request, row)
            except InputError as error:
                on_fault(row, error)
                continue
            holdings.append(holding)
            notices += [about([holding], notice) for notice in own]
    finally:
        REQUEST_CONVENTION.reset(token)
    return holdings, notices


def value_part(body: dict[str, Any], seed: int, part: Part) -> Valuations:
    """From the body that `Book.body_of` gave for it."""

    def refuse(_: int, error: InputError) -> None:
        raise error

    request = validated(PortfolioRequest, body)
    scenarios = range(part.first_scenario, part.first_scenario + part.scenarios)
    return Revaluation(request, seed, scenarios).of(read_holdings(request, refuse)[0])


class Book:
    """Building one refuses all that can be known to be wrong, and prices nothing."""

    def __init__(self, body: object, seed: int, notices: Sequence[Notice] = ()) -> None:
        self.request = request = validated(PortfolioRequest, body)
        self.seed = seed if request.simulation.seed is None else request.simulation.seed
        if request.columns:
            picked_names(column_names(request.only), request.columns)
        self._faults: dict[int, InputError] = {}
        holdings, own = read_holdings(request, self._note_fault)
        self._notices = [*notices, *own, *self._market_notices(holdings), *_id_notices(holdings)]
        self._check_scenarios({holding.market: None for holding in holdings})
        self.holdings: list[Holding] = []
        """Those that share work are together."""
        costs = list(self._costs(holdings))
        self.is_simulated = any(cost.is_simulated for _, cost in costs)
        self.parts = dict(self._cut(costs))
        """With the seconds that each is expected to take."""
        self.seconds = sum(self.parts.values())
        if self.seconds > limits.BOOK_SECONDS:
            raise LimitError(
                "positions",
                f"would take about {self.seconds:,.0f} s of computing in these scenarios, and the "
                f"limit for a book is {limits.BOOK_SECONDS:,} s; split it",
            )

    def refusal(self, row: int, error: InputError) -> InputError:
        """With its whole path, and the position's id."""
        given: Any = self.request.positions[row]
        name = given.get("market") if isinstance(given, dict) else None
        market = f"markets.{next(iter(self.request.markets)) if name is None else name}"

        def placed(field: str, cause: str) -> tuple[str, str]:
            is_of_market = field.startswith(("stock", "model")) and field not in given
            path = f"{market}.{field}" if is_of_market else f"positions.{row}.{field}".rstrip(".")
            return path, f"{cause} (position {quoted(id_of(given, row), 210)})"

        first, *others = (placed(*cause) for cause in error.causes)
        return type(error)(*first, *others)

    def _note_fault(self, row: int, error: InputError) -> None:
        if self.request.on_error == "refuse":
            raise self.refusal(row, error) from None
        self._faults[row] = self.refusal(row, error)

    def _market_notices(self, holdings: list[Holding]) -> Iterator[Notice]:
        horizons: dict[str, float] = {}
        for holding in holdings:
            expiry = holding.contract.expiry if holding.contract else 0.0
            horizons[holding.market] = max(horizons.get(holding.market, 0.0), expiry)
        for name, horizon in horizons.items():
            model, stock = self.request.markets[name].model, self.request.markets[name].stock
            for notice in market_notices(model, model.parts(), horizon, stock):
                yield Notice(notice.code, f"Market {quoted(name)}: {notice.message}")
        parts = {f"scenarios.{n}.": scenario for n, scenario in enumerate(self.request.scenarios)}
        for doubt in unit_doubts({**parts, "black_scholes.": self.request.black_scholes}):
            yield Notice("implausible_input", doubt)

    def _check_scenarios(self, markets: dict[str, None]) -> None:
        scenarios = self.request.scenarios
        distinct = {
            without_spot(scenario): n for n, scenario in reversed(list(enumerate(scenarios)))
        }
        for name in markets:
            for number in sorted(distinct.values()):
                checkpoint()
                try:
                    setting_of(
                        self.request.markets[name], self.request.black_scholes, scenarios[number]
                    )
                except InputError as error:
                    cause = f"{error.causes[0][1]} (market {quoted(name)})"
                    raise type(error)(f"scenarios.{number}.{error.field}", cause) from None

    def _costs(self, holdings: list[Holding]) -> Iterator[tuple[list[Holding], Cost]]:
        request = self.request
        for group in groups_of(holdings):
            checkpoint()
            today = setting_of(request.markets[group[0].market], request.black_scholes, TODAY)
            try:
                cost = Group(group, request, self.seed).cost(today)
            except InputError as error:
                for holding in sorted(group):
                    self._note_fault(holding.row, error)
            else:
                yield group, cost

    def _cut(self, costs: list[tuple[list[Holding], Cost]]) -> Iterator[tuple[Part, float]]:
        """Only a part with a single holding has just some of the scenarios."""
        count = 1 + len(self.request.scenarios)
        settings = len({without_spot(s) for s in (TODAY, *self.request.scenarios)}) - 1
        first, seconds = 0, 0.0
        for group, cost in costs:
            moved = settings * cost.a_setting + (count - 1 - settings) * cost.a_spot
            each = (cost.today + moved + count * _SECONDS_A_GROUP) / len(group) + _SECONDS_A_HOLDING
            for holding in group:
                if seconds and seconds + each > _SECONDS_A_PART:
                    yield Part(first, len(self.holdings) - first, 0, count), seconds
                    first, seconds = len(self.holdings), 0.0
                self.holdings.append(holding)
                seconds += each
                if each > _SECONDS_A_PART:
                    step = max(int(count * _SECONDS_A_PART / each), 1)
                    for start in range(0, count, step):
                        taken = min(step, count - start)
                        yield Part(first, 1, start, taken), each * taken / count
                    first, seconds = first + 1, 0.0
        if seconds:
            yield Part(first, len(self.holdings) - first, 0, count), seconds

    def holdings_of(self, part: Part) -> list[Holding]:
        return self.holdings[part.first : part.first + part.holdings]

    def body_of(self, part: Part) -> dict[str, Any]:
        """With only what that part needs."""
        body, holdings = self.request.body, self.holdings_of(part)
        return body | {
            "markets": {holding.market: body["markets"][holding.market] for holding in holdings},
            "positions": [body["positions"][h.row] | {"id": h.id} for h in holdings],
        }

    def value(self, part: Part) -> Valuations:
        scenarios = range(part.first_scenario, part.first_scenario + part.scenarios)
        return Revaluation(self.request, self.seed, scenarios).of(self.holdings_of(part))

    def ledger(self) -> Ledger:
        seed = self.seed if self.is_simulated else None
        return Ledger(self.request, self.holdings, dict(self._faults), list(self._notices), seed)

    def enter(self, ledger: Ledger, part: Part, found: Valuations) -> None:
        """It refuses the book at the first fault, unless such are to be skipped."""
        ledger.enter(self.holdings_of(part), part.first_scenario, found, self.refusal)

    def answer(self, show: Callable[[float], None] = lambda _: None) -> BookAnswer:
        """Here, in the parts that workers use, and so to the same digits."""
        ledger, done = self.ledger(), 0.0
        for part, seconds in self.parts.items():
            self.enter(ledger, part, self.value(part))
            done += seconds
            show(done / self.seconds)
        return ledger.answer()


def _id_notices(holdings: list[Holding]) -> list[Notice]:
    return [
        Notice(
            "duplicate_ids", f"{count:,} positions have the id {quoted(name)}, and all are counted."
        )
        for name, count in Counter(holding.id for holding in holdings).items()
        if count > 1
    ]
