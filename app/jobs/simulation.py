"""A stored job as a simulation: chunks and tallies in the JSON form that the database holds."""

import os
from functools import lru_cache
from typing import Any

import numpy as np

from app.jobs.format import Chunk, Report, StoredJob
from stochrate.base.checkpoints import Watched
from stochrate.pricing.engines.simulation.cost import seconds_a_path
from stochrate.pricing.engines.simulation.rounds import Progress
from stochrate.pricing.engines.simulation.sampler import Sampler, Tally
from stochrate.service.answers import Answer
from stochrate.service.simulation import Simulation
from stochrate.service.simulation_requests import SimulateRequest
from stochrate.service.validation import validated


class SimulationJob:
    def __init__(self, job: StoredJob) -> None:
        self._job = job
        self._simulation = Simulation(validated(SimulateRequest, job["request"]), job["seed"])
        self._rounds = self._simulation.rounds
        self._sampler = lru_cache(maxsize=1)(lambda steps: Sampler(self._rounds.design, steps))

    def start(self) -> Progress:
        return self._rounds.start()

    def chunks_left(self, state: Progress) -> int:
        return len(self._rounds.chunks(state))

    def seconds_left(self, state: Progress) -> float:
        return (state.target - state.done) * seconds_a_path(self._rounds.design, state.steps)

    def chunk(self, state: Progress, position: int) -> Chunk:
        return self._rounds.chunk(state, position)._asdict()

    def stored_for(self, chunk: Chunk) -> StoredJob:
        return self._job

    def sums(self, chunk: Chunk) -> list[Any]:
        # Without yielding, a pricing request on this core would wait for the scheduler's next tick.
        with np.errstate(all="ignore"), Watched(os.sched_yield):
            tally = self._sampler(chunk["steps"]).tally(chunk["first_path"], chunk["paths"])
        return [tally.sums.tolist(), tally.squares.tolist(), tally.paying]

    def absorb(self, state: Progress, sums: list[Any]) -> Progress:
        totals, squares, paying = sums
        tally = Tally(np.array(totals), np.array(squares), paying)
        with np.errstate(all="ignore"):
            return self._rounds.absorb(state, self._rounds.chunk(state, 0), tally)

    def report(self, state: Progress) -> Report:
        return {"progress": state.share, "estimate": self._simulation.estimate(state)}

    def result(self, state: Progress) -> Answer:
        return self._simulation.result(state)
