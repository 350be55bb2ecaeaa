"""A method for each operation, with a keyword for each field of its request and of its form."""

from typing import get_origin

from pydantic import BaseModel

from scripts.mirrors.fields import IMPORTS, PARTS, Keyword, docstring, keywords_of
from stochrate.operations import BY_PATH
from stochrate.operations.operation import Files, Job, Operation
from stochrate.tables.figures import TableHints

_DOC = '"""A method for each operation, shared by the functions and by `Client`."""\n'
_PROGRESS = Keyword(
    "bool",
    False,
    "Shows or hides a bar. By default a slow call has one in a terminal or a notebook.",
)
_KEY = Keyword("str", False, "Any text. The same key and fields give the same job.")
_SUBMISSION = "As `{}`, but it returns the job at once."


def _with_form(
    keywords: dict[str, Keyword], form: Files, *, takes_json: bool
) -> dict[str, Keyword]:
    """What only one of the two ways needs is optional."""
    files = {
        name: Keyword("File | Table", True, f"{doc} A data frame does too.")
        for name, doc in form.described.items()
    }
    own = files | keywords_of(form.fields)
    for name in getattr(form.fields, "may_be_files", ()):
        own[name] = own[name]._replace(type="Number | Curve | File | Table")
    shared = keywords.keys() & own.keys() if takes_json else own.keys()
    merged = keywords | own
    return {
        name: word if name in shared else word._replace(is_required=False)
        for name, word in merged.items()
    }


def _keywords(operation: Operation) -> dict[str, Keyword]:
    keywords = keywords_of(operation.request)
    if isinstance(operation.body, Files):
        return _with_form(keywords, operation.body, takes_json=bool(operation.request))
    if table := operation.table:
        rows = keywords[table.field]
        kinds = f"{rows.type.removesuffix('Fields').removesuffix('Table')}Table | File"
        keywords[table.field] = Keyword(kinds, True, f"{rows.doc} A data frame or a file does too.")
        for name in keywords.keys() & table.kinds.keys():
            keywords[name] = keywords[name]._replace(is_required=False)
        keywords |= keywords_of(TableHints)
    return keywords


def _route(operation: Operation) -> dict[str, object]:
    """Beyond its path and its answer."""
    body, fields = operation.body, operation.request.model_fields if operation.request else {}
    route: dict[str, object] = {"table": operation.table and operation.table.field}
    if isinstance(body, Files):
        route |= {
            "files": tuple(body.described),
            "optional_files": getattr(body.fields, "may_be_files", ()),
            "series": fields.keys() >= body.described.keys(),
            "records": tuple(
                name
                for name, field in fields.items()
                if get_origin(field.annotation) is list and name not in body.fields.model_fields
            ),
        }
    return {name: repr(value) for name, value in route.items() if value}


def _method(
    name: str, operation: Operation, answer: type[BaseModel], doc: str, **more: Keyword
) -> str:
    route = _route(operation)
    if isinstance(operation.body, Job):
        route["job"] = operation.body.state.__name__
    if "idempotency_key" in more:
        route["is_submission"] = True
    keywords = dict(
        sorted((_keywords(operation) | more).items(), key=lambda item: not item[1].is_required)
    )
    parameters = "".join(f"{keyword.declaration(field)}, " for field, keyword in keywords.items())
    options = "".join(f", {key}={value}" for key, value in route.items())
    return (
        f'    @calling(Route("{operation.path}", {answer.__name__}{options}))\n'
        f"    def {name}(self{f', *, {parameters}' if parameters else ''}) -> {answer.__name__}:\n"
        + docstring(doc, keywords, "Keywords", 8)
    )


def source() -> str:
    routes, submissions, answers = [], [], []
    for operation in BY_PATH.values():
        doc, body, more = f"{operation.summary}\n\n{operation.details}", operation.body, {}
        answers.append(operation.answer)
        if isinstance(body, Job):
            more, submitted = {"progress": _PROGRESS}, _SUBMISSION.format(operation.name)
            answers.append(body.state)
            submissions.append(
                _method(body.submission, operation, body.state, submitted, idempotency_key=_KEY)
            )
        routes.append(_method(operation.name, operation, operation.answer, doc, **more))
    imports = [f"from {answer.__module__} import {answer.__name__}\n" for answer in answers]
    imports.append(f"from stochrate.inputs import {', '.join(PARTS.values())}\n")
    return (
        f"{_DOC}{IMPORTS}{''.join(imports)}from stochrate.calls.caller import Caller, Route, calling\n"
        + 'class Routes(Caller):\n    """A refusal raises `InputError`."""\n\n'
        + "\n".join(routes)
        + "class Submissions(Routes):\n"
        + "\n".join(submissions)
    )
