"""Sorting the results of many queries at once. Nothing here is needed to follow the algorithm."""

from collections.abc import Iterator

import numpy as np

from pqr.retrieval.ranking import bound_on_smallest

_LOW_BITS = 0xFFFFFFFF
_INFINITY_BITS = np.float32(np.inf).view(np.int32)


def sort_keys(values: np.ndarray, infinite: np.ndarray | None = None) -> np.ndarray:
    """Integers that order each row by value, which is not negative: such floats order as their bits
    do. Those that are `infinite` differ by their columns, so that few keys tie."""
    bits = values.astype(np.float32).view(np.int32)
    beyond = _INFINITY_BITS + np.arange(values.shape[-1], dtype=np.int32)
    # Also lifts a value that rounded to just below 0. Masked assignment would be much slower.
    floor = 0 if infinite is None else infinite * beyond
    return np.maximum(bits, floor, out=bits)


def smallest(keys: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The columns and values of each row's `count` smallest keys, in order. The first wins a tie.

    With its column in each key, a plain sort does a stable argsort's work, many times faster.
    """
    width = keys.shape[1]
    if 0 < 8 * count <= width:
        candidates = np.flatnonzero(keys <= bound_on_smallest(keys, count))
        firsts = np.arange(len(keys) + 1) * width
        sizes = np.diff(candidates.searchsorted(firsts))
        columns = candidates - firsts[:-1].repeat(sizes)
        few = np.full((len(sizes), sizes.max()), np.iinfo(np.int64).max)
        few[np.arange(few.shape[1]) < sizes[:, None]] = with_columns(keys.take(candidates), columns)
    else:
        few = with_columns(keys, np.arange(width))
    few.sort()
    return few[:, :count] & _LOW_BITS, values_of(few[:, :count] >> 32).astype(np.float64)


def with_columns(keys: np.ndarray, columns: np.ndarray) -> np.ndarray:
    return keys.astype(np.int64) << 32 | columns


def values_of(keys: np.ndarray) -> np.ndarray:
    return np.minimum(keys, _INFINITY_BITS).astype(np.int32, copy=False).view(np.float32)


def row_blocks(count: int, size: int = 96) -> Iterator[slice]:
    """A batch's rows a few at a time. Neighbouring rows are related queries, which together use
    few of the terms and documents; and the work on a few rows stays in the processor's cache."""
    return (slice(start, start + size) for start in range(0, count, size))
