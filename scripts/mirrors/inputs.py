"""The typed inputs, from the schemas of a request's parts."""

from pydantic import BaseModel

from scripts.mirrors.fields import IMPORTS, PARTS, docstring, keywords_of
from stochrate.pricing.contracts import CONTRACTS
from stochrate.pricing.models import MODELS
from stochrate.pricing.models.base import Model
from stochrate.pricing.volatility.inputs import PROCESSES

_DOC = '''"""Typed parts of a request. Each stands for the dictionary with the same fields.

They are checked when they are used, because a date means nothing without the request's valuation date.
"""

from __future__ import annotations
'''
_TAGGED = {"name": (MODELS, "Model"), "kind": (CONTRACTS, "Contract"), "process": (PROCESSES, "")}


def _class(schema: type[BaseModel], name: str) -> str:
    keywords, lines = keywords_of(schema), []
    base = PARTS.get(schema.__mro__[1], "")
    for tag, (members, own_base) in _TAGGED.items():
        for value in (value for value, member in members.items() if member is schema):
            base, _ = own_base, keywords.pop(tag)
            lines.append(f'{tag}: str = field(default="{value}", init=False)')
    if issubclass(schema, Model):
        # /implied-volatility finds it.
        keywords[schema.volatility_field] = keywords[schema.volatility_field]._replace(
            is_required=False
        )
    lines += [keyword.declaration(field) for field, keyword in keywords.items()]
    doc = docstring(schema.__doc__ or f"{name}.", keywords, "Fields", 4)
    return f"@part\nclass {name}({base}):\n{doc}\n".replace("():", ":") + "".join(
        f"    {line}\n" for line in lines
    )


def source() -> str:
    named = PARTS | {schema: schema.__name__ for schema in (*MODELS.values(), *CONTRACTS.values())}
    return _DOC + IMPORTS + "\n".join(_class(schema, name) for schema, name in named.items())
