"""The answers of chains, from the single answers: a column for every number."""

import textwrap
from collections.abc import Iterator
from types import NoneType, UnionType
from typing import Any, get_args, get_origin

from pydantic.fields import FieldInfo

from stochrate.answers import pricing
from stochrate.answers.common import Answer
from stochrate.answers.models import ImpliedVolatilityAnswer

_HEAD = '''"""The answers of chains: the fields of the single answer, with a column for every number."""

from stochrate.answers.chain_base import UNLESS_PICKED, ChainColumns
from stochrate.answers.columns import Column, ColumnTree, GappyColumn
from stochrate.answers.common import Answer, MaybeNone, Warnings
from stochrate.answers.models import RowError
from stochrate.answers.pricing import MethodUsed
'''
_PARTS = (
    pricing.Greeks,
    pricing.BlackScholesPrice,
    pricing.BlackScholesGreeks,
    pricing.KeyRate,
    pricing.Hedge,
)
_WHOLE = (pricing.PriceAnswer, pricing.GreeksAnswer, ImpliedVolatilityAnswer)
_NAMES: dict[Any, str] = {single: f"{single.__name__}Columns" for single in (*_PARTS, *_WHOLE)}
_NAMES[ImpliedVolatilityAnswer] = "ImpliedVolatilityChainAnswer"
_NO_COLUMNS = {
    "method": "MethodUsed",
    "warnings": "Warnings",
    "units": "dict[str, str]",
    "time": "float",
    "sensitivities": "ColumnTree = {}",
    "key_rates": "list[KeyRateColumns] = []",
}
_ROW_ERRORS = '    errors: list[RowError]\n    """The rows that have no volatility."""\n'


def _declaration(name: str, field: FieldInfo) -> str:
    kinds = (
        get_args(field.annotation)
        if get_origin(field.annotation) is UnionType
        else (field.annotation,)
    )
    column = _NAMES.get(kinds[0], "GappyColumn" if NoneType in kinds else "Column")
    return _NO_COLUMNS.get(
        name, f"{column} = UNLESS_PICKED" if field.is_required() else f"{column} | MaybeNone = None"
    )


def _class(single: type[Answer]) -> Iterator[str]:
    parent: Any = single.__mro__[1]
    yield f"class {_NAMES[single]}({_NAMES.get(parent, 'ChainColumns' if single in _WHOLE else 'Answer')}):\n"
    yield f'    """{single.__doc__}\n\n    Each number is a column, with one entry a row.\n    """\n\n'
    for name, field in single.model_fields.items():
        if parent not in _NAMES or name in single.__annotations__:
            yield f"    {name}: {_declaration(name, field)}\n"
            yield textwrap.indent(f'"""{field.description}"""\n', "    ")
    if single is ImpliedVolatilityAnswer:
        yield _ROW_ERRORS


def source() -> str:
    return _HEAD + "".join(line for single in _NAMES for line in _class(single))
