"""Ordering scores as trec_eval will: as float32, best first, ties to the greater docno."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pqr.index.reader import Index

_LOW_BITS = 0xFFFFFFFF
_INFINITY_BITS = np.float32(np.inf).view(np.int32)


class Ranking(NamedTuple):
    documents: np.ndarray  # best first
    scores: np.ndarray

    def cut(self, hits: int) -> "Ranking":
        return Ranking(self.documents[:hits], self.scores[:hits])


NO_RESULTS = Ranking(np.zeros(0, np.int64), np.zeros(0))


def bound_on_smallest(values: np.ndarray, count: int) -> np.ndarray:
    """For each row, a value that its `count` smallest do not exceed, and few others undercut.

    It is the count-th smallest of the minima of 4 * count groups. Finding those takes a tenth of
    the time of np.partition on the whole row.
    """
    groups = 4 * count
    if values.shape[-1] < groups:
        return values.max(axis=-1, keepdims=True)
    whole = values[..., : values.shape[-1] // groups * groups]
    minima = whole.reshape(*values.shape[:-1], -1, groups).min(axis=-2)
    return np.partition(minima, count - 1, axis=-1)[..., count - 1 : count]


def top_documents(index: Index, documents: np.ndarray, scores: np.ndarray, hits: int) -> Ranking:
    scores = scores.astype(np.float32, copy=False)
    if len(scores) > 4 * hits:
        contenders = np.flatnonzero(scores >= -bound_on_smallest(-scores, hits))
        documents, scores = documents.take(contenders), scores.take(contenders)
    order = np.lexsort((index.docno_ranks.take(documents), scores))[::-1][:hits]
    return Ranking(documents.take(order), scores.take(order).astype(np.float64))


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


def softmax(scores: np.ndarray) -> np.ndarray:
    weights = np.exp(scores - scores.max(axis=-1, keepdims=True))
    return weights / weights.sum(axis=-1, keepdims=True)


def relatives(count: int, size: int = 96) -> Iterator[slice]:
    """A batch's rows a few at a time. Neighbouring rows are related queries, which together use
    few of the terms and documents; and the work on a few rows stays in the processor's cache."""
    return (slice(start, start + size) for start in range(0, count, size))
