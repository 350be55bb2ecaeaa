"""Says so when the best fit is not a good one."""

from collections.abc import Callable

import numpy as np

from stochrate.base.errors import Notice
from stochrate.pricing.numerics.arrays import Array

# Of a quote's volatility or time value. That is wider than the bid and ask of a liquid one.
CLOSE_SHARE = 0.05


def poor_fit_notices(
    misses: Array, allowed: Array, describe: Callable[[int], str], advice: str
) -> list[Notice]:
    """`describe` says of a row which quote it is, and by how much it is missed."""
    excess = abs(misses) / allowed
    count = np.count_nonzero(~(excess <= 1))
    if not count:
        return []
    message = (
        f"The fitted model is far from {count:,} of the {len(excess):,} quotes. The worst is "
        f"{describe(int(excess.argmax()))}. {advice}"
    )
    return [Notice("poor_fit", message)]
