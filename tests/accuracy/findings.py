"""One figure of the service beside that of another method."""

import math
from typing import NamedTuple

import stochrate
from stochrate.pricing.engines.greeks import PROMISED, promised_error

GREEKS = ["delta", "gamma", "vega", "theta", "rho", "volga"]
# A formula states no error, so it is held to what the other method's rounding allows.
FORMULA_ERROR = 1e-10


class Reference(NamedTuple):
    value: float
    doubt: float = 0.0
    """Its own error."""


class Finding(NamedTuple):
    method: str
    against: str
    gap: float
    stated: float
    doubt: float
    body: dict
    greek: str | None = None
    promised: float = math.inf
    """For a Greek: the error above which it must have a warning."""

    @property
    def holds(self):
        return self.gap <= self.stated + self.doubt

    @property
    def is_wrong_in_silence(self):
        return self.stated <= self.promised < self.gap - self.doubt

    @property
    def is_a_fault(self):
        return self.is_wrong_in_silence if self.greek else not self.holds

    @property
    def is_far_outside(self):
        """For an interval of 95 %: further than even skewed replicates explain."""
        return self.gap > 10 * self.stated + self.doubt


def of_the_price(method, against, body, reference):
    answer = stochrate.price(**body)
    gap, stated = abs(answer.price - reference.value), answer.error_estimate or FORMULA_ERROR
    return Finding(method, against, gap, stated, reference.doubt, body)


def greeks_of(body, names=GREEKS):
    """By name, each with its stated error."""
    answer = stochrate.greeks(**body, only=list(names)).model_dump()
    errors = answer["greek_errors"]
    return {name: Reference(answer["greeks"][name], errors.get(name) or 0.0) for name in names}


def of_the_greeks(against, body, references):
    for name, (value, stated) in greeks_of(body, references).items():
        truth, doubt = references[name]
        promised = (
            promised_error(name, truth, body["stock"]["spot"]) if name in PROMISED else math.inf
        )
        yield Finding(
            "their Greeks", against, abs(value - truth), stated, doubt, body, name, promised
        )
