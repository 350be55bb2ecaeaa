import numpy as np
import pytest
from scipy.special import ndtr, ndtri
from scipy.stats import qmc

from stochrate.pricing.numerics.bridge import Bridge
from stochrate.pricing.numerics.normals import (
    REPLICATES,
    SOBOL_DIMENSIONS,
    fill_normals,
    sobol_directions,
    to_normals,
)


def draw(dimensions, first_path, paths, seed=5):
    normals = np.empty((len(dimensions), paths))
    fill_normals(normals, seed, first_path, np.array(dimensions), sobol_directions())
    return normals


def test_the_inverse_normal_matches_scipy():
    words = np.r_[np.random.default_rng(0).integers(0, 2**32, 100_000), 0, 2**32 - 1].astype(
        np.uint32
    )
    normals = np.empty(len(words))
    to_normals(words, normals)
    assert normals == pytest.approx(ndtri((words + 0.5) / 2**32), abs=1e-9)


def test_the_direction_numbers_are_scipys():
    """A bit's direction is the point whose Gray code has that bit alone."""
    sequence = qmc.Sobol(SOBOL_DIMENSIONS, scramble=False)
    for bit, directions in enumerate(sobol_directions().T):
        sequence.fast_forward((2 << bit) - 1 - sequence.num_generated)
        assert (sequence.random(1)[0] * 2**32 == directions).all()


def test_every_replicate_fills_every_stratum():
    first, second, last = ndtr(draw([0, 1, 127], 0, 256 * REPLICATES)).reshape(3, 256, REPLICATES)
    for cells in (
        16 * (first * 16).astype(int) + (second * 16).astype(int),
        (last * 256).astype(int),
    ):
        assert np.all(np.arange(256) == np.sort(cells, axis=0).T)


def test_a_path_does_not_depend_on_how_the_paths_are_split():
    across_a_cycle = (1 << 18) * REPLICATES - 64
    whole = draw([0, 5, -1], across_a_cycle, 128)
    assert np.array_equal(whole[:, 64:], draw([0, 5, -1], across_a_cycle + 64, 64))


def test_pseudo_random_rows_are_independent_standard_normals():
    normals = draw([-1] * 6, 0, 1 << 18)
    assert np.cov(np.vstack([normals[:, 1:], normals[:, :-1]])) == pytest.approx(
        np.eye(12), abs=0.012
    )


@pytest.mark.parametrize("principal", [False, True])
def test_the_bridge_keeps_normals_independent(principal):
    increments = np.eye(37)
    Bridge(np.random.default_rng(0).uniform(1e-9, 1, 37), principal=principal).to_increments(
        increments
    )
    assert increments @ increments.T == pytest.approx(np.eye(37), abs=1e-10)
