"""Standard normals that depend only on the seed, the path's number and the dimension.

So any split of the paths over workers gives the same digits. Path p is point p // REPLICATES of
scrambling p % REPLICATES; the scramblings are independent, and their spread is the standard error.
"""

import math
from functools import cache

import numpy as np
from numpy.typing import NDArray

from app.pricing.numeric import Array, Indices, kernel

Words = NDArray[np.uint32]

REPLICATES = 32
SOBOL_DIMENSIONS = 128
# After 2¹⁸ points a replicate starts the sequence again under a new scrambling.
_SOBOL_BITS = 18

# Wichura's algorithm AS 241, highest power first. 32-bit uniforms never reach its far-tail branch.
_CENTRE_TOP = (
    2509.0809287301226727, 33430.575583588128105, 67265.770927008700853, 45921.953931549871457,
    13731.693765509461125, 1971.5909503065514427, 133.14166789178437745, 3.387132872796366608,
)  # fmt: skip
_CENTRE_BOTTOM = (
    5226.495278852854561, 28729.085735721942674, 39307.89580009271061, 21213.794301586595867,
    5394.1960214247511077, 687.1870074920579083, 42.313330701600911252, 1.0,
)  # fmt: skip
_TAIL_TOP = (
    7.7454501427834140764e-4, 0.0227238449892691845833, 0.24178072517745061177,
    1.27045825245236838258, 3.64784832476320460504, 5.7694972214606914055,
    4.6303378461565452959, 1.42343711074968357734,
)  # fmt: skip
_TAIL_BOTTOM = (
    1.05075007164441684324e-9, 5.475938084995344946e-4, 0.0151986665636164571966,
    0.14810397642748007459, 0.68976733498510000455, 1.6763848301838038494,
    2.05319162663775882187, 1.0,
)  # fmt: skip


@kernel
def _polynomial(c: tuple[float, ...], x: float) -> float:
    return (
        (((((c[0] * x + c[1]) * x + c[2]) * x + c[3]) * x + c[4]) * x + c[5]) * x + c[6]
    ) * x + c[7]


@kernel
def to_normals(words: Words, normals: Array, tails: Indices) -> None:
    """Invert the normal distribution at (word + ½)/2³². `tails` is scratch space."""
    for i in range(len(words)):
        centred = (words[i] + 0.5) * 2.0**-32 - 0.5
        x = 0.180625 - centred * centred
        normals[i] = centred * _polynomial(_CENTRE_TOP, x) / _polynomial(_CENTRE_BOTTOM, x)
    # The tails are gathered without a branch, which would be mispredicted too often.
    count = 0
    for i in range(len(words)):
        tails[count] = i
        count += np.uint32(words[i] - np.uint32(322_122_547)) > np.uint32(3_650_722_201)
    for i in tails[:count]:
        centred = (words[i] + 0.5) * 2.0**-32 - 0.5
        x = math.sqrt(-math.log(0.5 - abs(centred))) - 1.6
        normals[i] = math.copysign(
            _polynomial(_TAIL_TOP, x) / _polynomial(_TAIL_BOTTOM, x), centred
        )


@kernel
def _stream(key: np.uint64, position: int) -> np.uint64:
    """Output number `position` of the SplitMix64 generator seeded with `key`."""
    x = key + np.uint64(position + 1) * np.uint64(0x9E3779B97F4A7C15)
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return x ^ (x >> np.uint64(31))


@kernel
def _reverse_bits(x: np.uint32) -> np.uint32:
    x = np.uint32(((x >> 1) & 0x55555555) | ((x & 0x55555555) << 1))
    x = np.uint32(((x >> 2) & 0x33333333) | ((x & 0x33333333) << 2))
    x = np.uint32(((x >> 4) & 0x0F0F0F0F) | ((x & 0x0F0F0F0F) << 4))
    x = np.uint32(((x >> 8) & 0x00FF00FF) | ((x & 0x00FF00FF) << 8))
    return np.uint32((x >> 16) | (x << 16))


@kernel
def _scramble(reversed_point: np.uint32, key: np.uint64) -> np.uint32:
    """Owen's nested scrambling by hashing (Laine and Karras; Burley; Vegdahl's constants)."""
    x = reversed_point
    x = np.uint32(x ^ (x * np.uint32(0x3D20ADEA)))
    x = np.uint32(x + np.uint32(key))
    x = np.uint32(x * (np.uint32(key >> np.uint64(32)) | np.uint32(1)))
    x = np.uint32(x ^ (x * np.uint32(0x05526C56)))
    x = np.uint32(x ^ (x * np.uint32(0x53A22864)))
    return _reverse_bits(x)


@cache
def sobol_directions() -> Words:
    """SciPy's direction numbers, [dimension, bit]: the points whose Gray codes are powers of two."""
    from scipy.stats import qmc  # noqa: PLC0415 (slow to import, and only workers need it)

    sequence = qmc.Sobol(SOBOL_DIMENSIONS, scramble=False)
    points = []
    for bit in range(_SOBOL_BITS):
        sequence.fast_forward((2 << bit) - 1 - sequence.num_generated)
        points.append(sequence.random(1)[0])
    return np.ascontiguousarray((np.array(points).T * 2.0**32).astype(np.uint32))


@kernel
def fill_normals(
    normals: Array, seed: int, first_path: int, dimensions: Indices, directions: Words
) -> None:
    """Row i is Sobol dimension `dimensions[i]`, or pseudo-random where that is negative.

    `first_path` and the number of columns are multiples of REPLICATES.
    """
    paths = normals.shape[1]
    words, tails = np.empty(paths, np.uint32), np.empty(paths + 1, np.int64)
    keys = np.empty(REPLICATES, np.uint64)
    root = _stream(np.uint64(seed), 0)
    for row, dimension in enumerate(dimensions):
        key = _stream(root, row)
        if dimension < 0:
            for i in range(paths):
                words[i] = np.uint32(_stream(key, first_path + i) >> np.uint64(32))
        else:
            keyed_cycle = -1
            for start in range(0, paths, REPLICATES):
                index = (first_path + start) // REPLICATES
                if index >> _SOBOL_BITS != keyed_cycle:
                    keyed_cycle = index >> _SOBOL_BITS
                    for replicate in range(REPLICATES):
                        keys[replicate] = _stream(key, keyed_cycle * REPLICATES + replicate)
                point = np.uint32(0)
                for bit in range(_SOBOL_BITS):
                    point = np.uint32(point ^ (directions[dimension, bit] * ((index >> bit) & 1)))
                point, group = _reverse_bits(point), words[start : start + REPLICATES]
                for replicate in range(REPLICATES):
                    group[replicate] = _scramble(point, keys[replicate])
        to_normals(words, normals[row], tails)
