"""The simulation's 95 % interval, against prices that no simulation of the service's gave."""

import stochrate
from tests.accuracy import identities
from tests.accuracy.findings import Finding
from tests.accuracy.markets import Market
from tests.support import coverage

_REFERENCES = {"asian": "an integral in NumPy", "autocallable": "a simulation in NumPy"}
# With one of these, the answer itself says that its interval cannot be trusted.
DISCLAIMERS = {"few_paying_paths", "heavy_tails"}


def simulated(body, random, paths):
    """None if it has a disclaimer."""
    settings = {"seed": int(random.integers(1 << 30)), "paths": paths}
    found = stochrate.simulate(**body, simulation=settings)
    return None if DISCLAIMERS & {warning.code for warning in found.warnings} else found


def simulation_under(family, name):
    def check(random):
        market = Market.drawn(family, random)
        body, parts = market.pick(identities.european, *identities.CONTRACTS)(market)
        if found := simulated(body, random, 1 << 14):
            exact, doubt = identities.price_of_the_sum(parts)
            stated = found.confidence_interval[1] - found.price
            gap, method = abs(found.price - exact), f"`/simulate`, {name}"
            yield Finding(method, identities.AGAINST, gap, stated, doubt + 1e-10, body)

    return check


def named_case(case):
    body, tolerance = coverage.CASES[case]
    method, against = (
        f"`/simulate` to {tolerance:g}, {case}",
        _REFERENCES.get(body["option"].get("kind"), "`/price`"),
    )

    def check(random):
        seed = int(random.integers(1 << 30))
        gap, stated = coverage.error_and_half_width(
            body, coverage.reference_price(case), seed, tolerance=tolerance
        )
        yield Finding(method, against, gap, stated, 0.0, body)

    return check
