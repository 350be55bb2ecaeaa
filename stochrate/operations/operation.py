"""What an operation declares, and how it is performed in this process."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from pydantic import BaseModel

from stochrate.base import limits
from stochrate.bulk.bodies import Bulk, TableRows
from stochrate.service.answers import Answer
from stochrate.service.validation import validated
from stochrate.service.work import Work
from stochrate.tables.figures import TableHints

Show = Callable[[float], None]
"""It is given the share of the work that is done."""


class Json(NamedTuple):
    most_bytes: int = limits.BODY_BYTES


class Rows(NamedTuple):
    """JSON, or a table with the other fields beside it."""

    table: TableRows


class Files(NamedTuple):
    """A form with these files. An operation that also has a `request` takes that as JSON instead."""

    described: Mapping[str, str]
    fields: type[BaseModel]
    compute: Callable[..., Answer]
    """It takes each file's content, and then the fields."""
    seconds: float = 0.0
    most_json_bytes: int | None = None
    """By default as many as the form may have."""


class Job(NamedTuple):
    """The service may compute it in the background."""

    compute: Callable[[Bulk, Show], Answer]
    state: type[BaseModel]
    submission: str
    """The client's method that returns the job at once."""
    table: TableRows | None = None


@dataclass(frozen=True, kw_only=True)
class Operation:
    path: str
    summary: str
    details: str
    answer: type[BaseModel]
    request: type[BaseModel] | None = None
    work: Callable[[Any], Work[Answer]] | None = None
    body: Json | Rows | Files | Job = Json()  # noqa: RUF009 (a tuple)

    @property
    def name(self) -> str:
        return re.sub("[/-]", "_", self.path.removeprefix("/"))

    @property
    def table(self) -> TableRows | None:
        return self.body.table if isinstance(self.body, Rows | Job) else None

    def work_for(self, body: object) -> Work[Answer]:
        assert self.work is not None
        return self.work(self.request and validated(self.request, body))

    def _bulk(self, body: dict[str, Any], files: Mapping[str, bytes]) -> Bulk:
        if not (files and self.table):
            return Bulk(body)
        hints = {name: body[name] for name in TableHints.model_fields if name in body}
        table, notices = self.table.read(files[self.table.field], validated(TableHints, hints))
        return self.table.bulk(table, {k: v for k, v in body.items() if k not in hints}, notices)

    def perform(self, body: dict[str, Any], files: Mapping[str, bytes], show: Show) -> Answer:
        """With `files`, the body holds the other fields of the form."""
        if isinstance(form := self.body, Files) and files:
            parts = {**body, **files}
            contents = [parts.pop(name) for name in form.described]
            return form.compute(*contents, validated(form.fields, parts))
        bulk = self._bulk(body, files)
        with bulk.naming_lines():
            if isinstance(self.body, Job):
                return self.body.compute(bulk, show)
            work = self.work_for(bulk.body)
        answer = work.run()
        return {**answer, "warnings": [*bulk.notices, *answer["warnings"]]}
