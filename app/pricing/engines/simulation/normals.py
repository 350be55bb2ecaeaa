"""Standard normals that depend only on the seed, the path's number and the dimension.

So any split of the paths over workers gives the same digits. Path p is point p // REPLICATES of
scrambling p % REPLICATES; the scramblings are independent, and their spread is the standard error.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from app.pricing.numeric import Array, Indices, kernel

Words = NDArray[np.uint32]

REPLICATES = 32
SOBOL_DIMENSIONS = 128
# After 2¹⁸ points a replicate starts the sequence again under a new scrambling.
_SOBOL_BITS = 18

# Each halving of the tail probability is cut into 2⁵ pieces, found from a double's leading bits.
_DROPPED_BITS = 52 - 5
_FIRST_PIECE = int(np.float64(1.0).view(np.int64)) >> _DROPPED_BITS


def _inverse_normal_pieces() -> Array:
    """Cubics through SciPy's inverse on each piece, to 1e-9: about the spacing of 32-bit uniforms."""
    edges = ((_FIRST_PIECE + np.arange(32 * 32 + 1)) << _DROPPED_BITS).view(np.float64)
    shares = (1 + np.polynomial.chebyshev.chebpts1(4)) / 2
    odd_numbers = edges[:-1] + shares[:, None] * np.diff(edges)
    return np.ascontiguousarray(np.polyfit(shares, ndtri(odd_numbers * 2.0**-33), 3).T)


_PIECES = _inverse_normal_pieces()


@kernel
def to_normals(words: Words, normals: Array) -> None:
    """Invert the normal distribution at (word + ½)/2³², with no branch to mispredict."""
    for i in range(len(words)):
        upper = np.int64(words[i]) >> 31
        nearer_tail = (np.int64(words[i]) ^ -upper) & 0x7FFFFFFF
        bits = np.float64(2 * nearer_tail + 1).view(np.int64)
        piece = np.uintp((bits >> _DROPPED_BITS) - _FIRST_PIECE)
        x = (bits & ((1 << _DROPPED_BITS) - 1)) / (1 << _DROPPED_BITS)
        value = ((_PIECES[piece, 0] * x + _PIECES[piece, 1]) * x + _PIECES[piece, 2]) * x
        normals[i] = (value + _PIECES[piece, 3]) * (1 - 2 * upper)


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
    words = np.empty(paths, np.uint32)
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
        to_normals(words, normals[row])
