import numpy as np
import pytest

from stochrate.pricing.numerics.black import black_value
from stochrate.pricing.numerics.black_on_paths import black_on_paths
from stochrate.pricing.numerics.legs import Legs


@pytest.mark.parametrize(
    "legs",
    [
        Legs.of_vanillas(1.0, 110.0, 1.0),
        Legs(-1.0, 90.0, 1.0, 0.0, 2.0),
        Legs(1.0, 0.0, 1.0, 1.0, 3.0),
    ],
)
@pytest.mark.parametrize("variance", [0.0, 0.01, 4.0])
def test_it_is_the_scalar_kernel_far_into_the_wings(legs, variance):
    log_prepaid, log_discount = np.log(100) + np.linspace(-3, 3, 601), np.linspace(-0.2, 0.1, 601)
    expected = black_value(legs, np.exp(log_prepaid), np.exp(log_discount), variance)
    found = black_on_paths(legs, log_prepaid, log_discount, np.full(601, variance))
    assert found == pytest.approx(expected, rel=1e-9, abs=0)
