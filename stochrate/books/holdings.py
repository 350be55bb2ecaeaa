"""Valid positions, and the groups of them that one computation serves."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

from stochrate.base.errors import InputError, Notice, quoted
from stochrate.books.request import PortfolioRequest, Position
from stochrate.pricing.contracts.base import Contract
from stochrate.pricing.contracts.vanilla import Vanilla
from stochrate.service import paths
from stochrate.service.notices import expiry_notices
from stochrate.service.validation import validated


class Holding(NamedTuple):
    row: int
    id: str
    market: str
    quantity: float
    contract: Contract | None
    """What is left of it at today's spot. None for shares."""


def id_of(given: Any, row: int) -> str:
    """Also of a position that is not valid."""
    name = given.get("id") if isinstance(given, dict) else None
    return str(row if name is None else name).encode(errors="replace").decode()[:200]


def holding_of(request: PortfolioRequest, row: int) -> tuple[Holding, list[Notice]]:
    """Under the request's date convention. A refusal names a field of the position."""
    given: Any = request.positions[row]
    if not isinstance(given, dict):
        raise InputError("", f"must be an object, not {quoted(given)}")
    position, markets = validated(Position, given), request.markets
    if position.market is None and len(markets) > 1:
        raise InputError("market", "is required, since there are several")
    name = next(iter(markets)) if position.market is None else position.market
    if name not in markets:
        hint = paths.suggestion(name, list(markets)[:200])
        raise InputError("market", f"is {quoted(name)}, which is not among the markets; {hint}")
    contract, notices = position.option, []
    if contract is not None:
        notices = expiry_notices(contract.expiry)
        contract, more = contract.settled(markets[name].stock.spot)
        notices += more
    name_or_row = str(row) if position.id is None else position.id
    return Holding(row, name_or_row, name, position.quantity, contract), notices


def _likeness(contract: Contract | None) -> Hashable:
    if type(contract) is Vanilla:
        exercise = contract.exercise, tuple(contract.exercise_times or ()), contract.exercise_from
        return *exercise, contract.expiry == 0
    return repr(contract)


def _on_one_grid(holding: Holding) -> tuple[str, float]:
    contract = holding.contract
    return (contract.type, contract.expiry) if type(contract) is Vanilla else ("", 0.0)


def groups_of(holdings: Iterable[Holding]) -> list[list[Holding]]:
    """In one market: the shares, calls and puts of one exercise style, or the very same contract."""
    groups: dict[Hashable, list[Holding]] = defaultdict(list)
    for holding in holdings:
        groups[holding.market, _likeness(holding.contract)].append(holding)
    return [sorted(group, key=_on_one_grid) for group in groups.values()]
