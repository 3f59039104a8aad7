"""Rows of different lengths, kept end to end in a flat array."""

from collections.abc import Mapping, Sequence

import numpy as np

Arrays = Mapping[str, np.ndarray]


def offsets(sizes: np.ndarray | Sequence[int]) -> np.ndarray:
    """Where each of these consecutive pieces starts, and where the last one ends."""
    starts = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=starts[1:])
    return starts


def spans(starts: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """The ranges start, start + 1, ... of the given sizes, end to end."""
    bounds = offsets(sizes)
    positions = np.repeat(starts - bounds[:-1], sizes)
    positions += np.arange(len(positions))
    return positions


def row_spans(starts: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The positions of the rows' contents, and the rows' sizes."""
    first = starts.take(rows).astype(np.int64)
    sizes = starts.take(rows + 1).astype(np.int64) - first
    return spans(first, sizes), sizes


def sum_by(groups: np.ndarray, values: np.ndarray) -> np.ndarray:
    return np.bincount(groups, values).astype(np.int64)  # exact below 2**53


def stable_order(values: np.ndarray) -> np.ndarray:
    """A stable argsort of values below 2**32, by a plain sort of value and position: far faster."""
    keys = values.astype(np.uint64) << 32 | np.arange(len(values), dtype=np.uint64)
    keys.sort()
    return (keys & 0xFFFFFFFF).view(np.int64)


def distinct(values: np.ndarray, limit: int) -> tuple[np.ndarray, np.ndarray]:
    """np.unique with its inverse, for values below `limit`: by table, unless that is too large."""
    if limit > 7_000_000:
        return np.unique(values, return_inverse=True)
    is_present = np.zeros(limit, bool)
    is_present[values] = True
    present = np.flatnonzero(is_present)
    positions = np.empty(limit, np.int32)
    positions[present] = np.arange(len(present))
    return present, positions.take(values).astype(np.int64)


def among(values: np.ndarray, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Which of many values are among a few ascending ones, and where among those each stands."""
    could_be = np.zeros(1 << 16, bool)  # by the low bits: small enough for the processor's cache
    could_be[wanted & 0xFFFF] = True
    entries = np.flatnonzero(could_be.take(values & 0xFFFF))
    places = wanted.searchsorted(values.take(entries))
    is_wanted = wanted.take(places, mode="clip") == values.take(entries)
    return entries[is_wanted], places[is_wanted]


def largest_by_row(values: np.ndarray, rows: np.ndarray, size: int, count: int) -> np.ndarray:
    """`size` rows by `count`: the places of each row's largest values, which are float32, not
    negative, and compared to 16 bits. A shorter row is padded with any place."""
    # A histogram of each row rules out most values, which is quicker than sorting them.
    cells = rows * 64 + 63 - np.minimum(values * 4, 63).astype(np.int64)
    histogram = np.bincount(cells, minlength=size * 64).reshape(size, 64)
    is_needed = histogram.cumsum(axis=1) - histogram < count
    kept = np.flatnonzero(is_needed.take(cells))
    # Floats order as their bits do; a row, a value and a place fit in one key.
    bits = (~values.take(kept).view(np.int32) >> 7 & 0xFFFFFF).astype(np.int64)
    keys = np.sort(rows.take(kept) << 52 | bits << 28 | kept)
    firsts = offsets((histogram * is_needed).sum(axis=1))[:-1, None]
    return keys.take(firsts + np.arange(count), mode="clip") & 0xFFFFFFF
