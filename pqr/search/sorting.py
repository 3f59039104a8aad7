"""Sorting the results of many queries at once. Nothing here is needed to follow the algorithm."""

from collections.abc import Iterator

import numpy as np

from pqr.retrieval.ranking import bound_on_smallest

_LOW_BITS = 0xFFFFFFFF
_INFINITY_BITS = np.float32(np.inf).view(np.int32)


def sort_keys(costs: np.ndarray, infinite: np.ndarray | None = None) -> np.ndarray:
    """Distinct integers that order each row by cost (not negative), then by column.

    Such floats order as their bits do, so a plain sort of the keys does the work of a stable
    argsort, many times faster.
    """
    bits = costs.astype(np.float32).view(np.int32)
    # Also lifts a cost that rounded to just below 0. Masked assignment would be much slower.
    np.maximum(bits, 0 if infinite is None else infinite * _INFINITY_BITS, out=bits)
    keys = bits.astype(np.int64)
    keys <<= 32
    keys |= np.arange(costs.shape[-1])
    return keys


def smallest(keys: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The columns and costs of each row's `count` smallest keys, in order."""
    if 0 < 8 * count <= keys.shape[-1]:
        contenders = np.flatnonzero(keys <= bound_on_smallest(keys, count))
        rows = contenders // keys.shape[-1]
        sizes = np.bincount(rows)
        few = np.full((len(sizes), sizes.max()), np.iinfo(np.int64).max)
        few[np.arange(sizes.max()) < sizes[:, None]] = keys.take(contenders)
        keys = few.reshape(*keys.shape[:-1], -1)
    keys = np.sort(keys, axis=-1)[..., :count]
    return keys & _LOW_BITS, costs_of(keys).astype(np.float64)


def costs_of(keys: np.ndarray) -> np.ndarray:
    return (keys >> 32).astype(np.uint32).view(np.float32)


def relatives(count: int, size: int = 96) -> Iterator[slice]:
    """A batch's rows a few at a time. Neighbouring rows are related queries, which together use
    few of the terms and documents; and the work on a few rows stays in the processor's cache."""
    return (slice(start, start + size) for start in range(0, count, size))
