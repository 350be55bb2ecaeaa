"""Standard normals that depend only on the seed, the path's number and the dimension.

So any split of the paths over workers gives the same digits. Path p is point p // REPLICATES of
scrambling p % REPLICATES; the scramblings are independent, and their spread is the standard error.

Owen, "Randomly Permuted (t,m,s)-Nets and (t,s)-Sequences" (1995), by the hashing of Burley, "Practical
Hash-Based Owen Scrambling" (2020), on the points of Joe and Kuo, "Constructing Sobol Sequences with Better
Two-Dimensional Projections" (2008).
"""

from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from stochrate.pricing.numerics.arrays import Array, Indices
from stochrate.pricing.numerics.compiling import kernel

Words = NDArray[np.uint32]

# Enough for their spread to be a steady error estimate, and few enough to leave each many points.
REPLICATES = 32
# After a Brownian bridge, later dimensions carry too little variance to gain from Sobol points.
SOBOL_DIMENSIONS = 128
# After 2¹⁸ points a replicate starts the sequence again under a new scrambling.
_SOBOL_BITS = 18

# The inverse normal is a cubic on each of 2¹⁰ equal cells. In the tails, each halving of the
# probability is cut into 2⁵ cells instead, which a double's leading bits name.
_CELL_BITS = 22
_TAIL_CELLS = 32
_DROPPED_BITS = 52 - 5
_FIRST_PIECE = int(np.float64(1.0).view(np.int64)) >> _DROPPED_BITS


def _cubics(edges: Array) -> Array:
    """Through SciPy's inverse between these probabilities, to 1e-9: about the uniforms' spacing."""
    shares = (1 + np.polynomial.chebyshev.chebpts1(4)) / 2
    normals = ndtri(edges[:-1] + shares[:, None] * np.diff(edges))
    return np.ascontiguousarray(np.polyfit(shares, normals, 3).T)


_CENTRE = _cubics(np.linspace(0, 1, (1 << 32 - _CELL_BITS) + 1))
_TAIL = _cubics(((_FIRST_PIECE + np.arange(32 * 32 + 1)) << _DROPPED_BITS).view(np.float64) / 2**33)


@kernel
def to_normals(words: Words, normals: Array) -> None:
    """Invert the normal distribution at (word + ½)/2³²."""
    # The tails are gathered without a branch, which would be mispredicted too often.
    tails, count = np.empty(len(words) + 1, np.uint32), np.uintp(0)
    for i in range(len(words)):
        cell = np.uintp(words[i] >> _CELL_BITS)
        x = (np.int32(words[i] & (1 << _CELL_BITS) - 1) + 0.5) / (1 << _CELL_BITS)
        value = (_CENTRE[cell, 0] * x + _CENTRE[cell, 1]) * x + _CENTRE[cell, 2]
        normals[i], tails[count] = value * x + _CENTRE[cell, 3], i
        count += np.uintp(np.uint32(cell - np.uintp(_TAIL_CELLS)) >= len(_CENTRE) - 2 * _TAIL_CELLS)
    for i in tails[:count]:
        upper = np.int64(words[i]) >> 31
        bits = np.float64(2 * ((np.int64(words[i]) ^ -upper) & 0x7FFFFFFF) + 1).view(np.int64)
        cell = np.uintp((bits >> _DROPPED_BITS) - _FIRST_PIECE)
        x = (bits & (1 << _DROPPED_BITS) - 1) / (1 << _DROPPED_BITS)
        value = (_TAIL[cell, 0] * x + _TAIL[cell, 1]) * x + _TAIL[cell, 2]
        normals[i] = (value * x + _TAIL[cell, 3]) * (1 - 2 * upper)


@kernel
def _stream(key: np.uint64, position: int) -> np.uint64:
    """Output number `position` of the SplitMix64 generator seeded with `key`.

    Steele, Lea and Flood, "Fast Splittable Pseudorandom Number Generators" (2014).
    """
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
    """[dimension, bit]. They are in a file because scipy.stats is slow to import."""
    numerators = np.loadtxt(Path(__file__).with_name("sobol_directions.txt"), np.uint32)
    return numerators << np.arange(31, 31 - _SOBOL_BITS, -1, dtype=np.uint32)


@kernel
def fill_normals(
    normals: Array, seed: int, first_path: int, dimensions: Indices, directions: Words
) -> None:
    """Row i is Sobol dimension `dimensions[i]`, or pseudo-random where that is negative.

    `first_path` and the number of columns are multiples of REPLICATES.
    """
    paths = normals.shape[1]
    words = np.empty(paths, np.uint32)
    keys = np.empty(REPLICATES, np.uint64)
    root = _stream(np.uint64(seed), 0)
    for row, dimension in enumerate(dimensions):
        key = _stream(root, row)
        if dimension < 0:
            pairs = words.view(np.uint64)
            for i in range(len(pairs)):
                pairs[i] = _stream(key, first_path // 2 + i)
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
        to_normals(words, normals[row])
