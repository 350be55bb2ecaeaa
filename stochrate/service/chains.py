"""What every chain's route does around its pricing: one run for each exercise style, and the columns."""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import wraps
from typing import Any, TypeVar

import numpy as np

from stochrate.base.errors import InputError, Notice, quoted
from stochrate.base.flattening import columns_of, with_columns
from stochrate.pricing.numerics.arrays import Indices
from stochrate.service import paths
from stochrate.service.columns import ManyOptions
from stochrate.service.notices import distinct
from stochrate.service.work import Work, bounded

Request = TypeVar("Request")
Answer = TypeVar("Answer")


def picked_names(known: Iterable[str], wanted: list[str]) -> list[str]:
    """In the order asked for. A group's name, such as greeks, stands for all its columns."""
    names, known = [], list(known)
    for position, name in enumerate(wanted):
        found = [column for column in known if f"{column}.".startswith(f"{name.strip()}.")]
        if not found:
            cause = f"is {quoted(name)}, which is no column of this answer"
            raise InputError(f"columns.{position}", f"{cause}; {paths.suggestion(name, known)}")
        names += found
    return list(dict.fromkeys(names))


def picked(answer: Answer, wanted: list[str]) -> Answer:
    names = set(picked_names(columns_of(answer), wanted))
    kept: Answer = with_columns(answer, lambda name, column: column if name in names else None)
    return kept


def _joined(parts: list[Any], positions: list[Indices]) -> Any:
    """What only early exercise has, its premium and its errors, is 0 in the other rows."""
    last = next(part for part in reversed(parts) if part is not None)
    if isinstance(last, dict):
        keys = dict.fromkeys(key for part in reversed(parts) for key in part or ())
        return {key: _joined([(part or {}).get(key) for part in parts], positions) for key in keys}
    if isinstance(last, list):
        return [_joined(list(items), positions) for items in zip(*parts, strict=True)]
    if not isinstance(last, np.ndarray):
        return last
    column = np.zeros(sum(map(len, positions)))
    for part, rows in zip(parts, positions, strict=True):
        column[rows] = 0.0 if part is None else part
    return column


def _in_whole_chain(notice: Notice, rows: Indices) -> Notice:
    message = re.sub(r"(?<=first row )\d+", lambda row: str(rows[int(row[0])]), notice.message)
    return replace(notice, message=message)


def _merged(answers: list[Any], positions: list[Indices]) -> Any:
    notices, errors = [], []
    for answer, rows in zip(answers, positions, strict=True):
        notices += [_in_whole_chain(notice, rows) for notice in answer.pop("warnings")]
        for error in answer.get("errors", ()):
            errors.append(error | {"row": int(rows[error["row"]])})
        if "errors" in answer:
            answer["errors"] = []
    merged = _joined(answers, positions) | {"warnings": distinct(notices)}
    return merged | ({"errors": sorted(errors, key=lambda error: error["row"])} if errors else {})


def for_chains_too(
    work_of: Callable[[Request], Work[Answer]],
) -> Callable[[Request], Work[Answer]]:
    """Lets work for rows of one exercise style take a whole chain's request."""

    def whole(request: Any) -> Work[Answer]:
        if isinstance(request.options.exercise, str):
            return work_of(request)
        positions = request.options.rows_by_exercise()
        works = [work_of(request.of_rows(rows)) for rows in positions]
        seconds = sum(work.seconds for work in works)
        return bounded(
            seconds, lambda: _merged([work.run() for work in works], positions), "options"
        )

    @wraps(work_of)
    def work(request: Request) -> Work[Answer]:
        if "options" not in vars(request) or not isinstance(request, ManyOptions):
            return work_of(request)
        found, wanted = whole(request), request.columns
        return Work(found.seconds, lambda: picked(found.run(), wanted)) if wanted else found

    return work
