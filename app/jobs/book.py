"""A stored job as a book. Each chunk is stored with its own positions only."""

import os
from dataclasses import dataclass
from typing import Any

import numpy as np

from app.jobs.format import PACKED, Chunk, Report, StoredJob
from stochrate.base.checkpoints import Watched
from stochrate.base.encoding import as_plain
from stochrate.base.errors import Notice
from stochrate.books.answer import Ledger
from stochrate.books.book import Book, Part, value_part
from stochrate.books.forms import packed


@dataclass
class _State:
    ledger: Ledger
    parts: int = 0
    seconds: float = 0.0
    """Both count what has been entered."""


class BookChunk:
    """From what `BookJob.stored_for` gave."""

    def __init__(self, job: StoredJob) -> None:
        self._job = job

    def sums(self, chunk: Chunk) -> Any:
        with np.errstate(all="ignore"), Watched(os.sched_yield):
            return as_plain(value_part(self._job["request"], self._job["seed"], Part(**chunk)))


class BookJob:
    def __init__(self, job: StoredJob) -> None:
        notices = [Notice(**notice) for notice in job.get("warnings", ())]
        with np.errstate(all="ignore"):
            self._job, self._book = job, Book(job["request"], job["seed"], notices)
        self._parts = list(self._book.parts)

    def start(self) -> _State:
        return _State(self._book.ledger())

    def chunks_left(self, state: _State) -> int:
        return len(self._parts) - state.parts

    def seconds_left(self, state: _State) -> float:
        return self._book.seconds - state.seconds

    def chunk(self, state: _State, position: int) -> Chunk:
        return self._parts[state.parts + position]._asdict()

    def stored_for(self, chunk: Chunk) -> StoredJob:
        return {**self._job, "request": self._book.body_of(Part(**chunk))}

    def sums(self, chunk: Chunk) -> Any:
        return BookChunk(self.stored_for(chunk)).sums(chunk)

    def absorb(self, state: _State, sums: Any) -> _State:
        part = self._parts[state.parts]
        self._book.enter(state.ledger, part, sums)
        return _State(state.ledger, state.parts + 1, state.seconds + self._book.parts[part])

    def report(self, state: _State) -> Report:
        return {"progress": min(state.seconds / self._book.seconds, 0.99), "estimate": None}

    def result(self, state: _State) -> dict[str, object]:
        with np.errstate(all="ignore"):
            answer = state.ledger.answer()
        return {"warnings": answer["warnings"], PACKED: packed(answer)}
