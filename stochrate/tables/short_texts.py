"""Numbers the few distinct words of a long column, such as call and put, faster than a hash table does."""

import numpy as np
from numpy.typing import NDArray

from stochrate.pricing.numerics.compiling import kernel

# A text of this many bytes fits one integer together with its length.
_LONGEST = 7
_MOST_DISTINCT = 4


@kernel
def _encode(
    offsets: NDArray[np.int32], words: NDArray[np.int64], codes: NDArray[np.int8]
) -> list[int]:
    """`words` has the eight bytes that start at each byte. Returns each text's first row, or none."""
    keys, first_rows = np.full(_MOST_DISTINCT, -1), [0] * 0
    for row in range(len(codes)):
        length = offsets[row + 1] - offsets[row]
        if length > _LONGEST:
            return first_rows[:0]
        key = (words[offsets[row]] & ((1 << 8 * length) - 1)) << 3 | length
        # With no branch, which calls and puts in random order would defeat.
        code = -1
        for known in range(_MOST_DISTINCT):
            code += (known + 1) * (keys[known] == key)
        if code < 0:
            code = len(first_rows)
            if code == _MOST_DISTINCT:
                return first_rows[:0]
            keys[code] = key
            first_rows.append(row)
        codes[row] = code
    return first_rows


def few_short_texts(
    offsets: NDArray[np.int32], data: bytes
) -> tuple[NDArray[np.int8], list[str]] | None:
    """Each row's position among the distinct texts, and those. None if they are many or long.

    `offsets` must rise within `data`.
    """
    words = np.ndarray(len(data) + 1, "<i8", data + bytes(8), strides=(1,))
    codes = np.empty(len(offsets) - 1, np.int8)
    first_rows = _encode(offsets, words, codes)
    texts = [data[offsets[row] : offsets[row + 1]].decode() for row in first_rows]
    return (codes, texts) if texts else None


def warm_short_texts() -> None:
    few_short_texts(np.frombuffer(np.array([0, 3], np.int32).tobytes(), np.int32), b"put")
