"""Ordering scores as trec_eval will: as float32, best first, ties to the greater docno."""

from typing import NamedTuple

import numpy as np

from pqr.index.reader import Index

_LOW_BITS = 0xFFFFFFFF


class Ranking(NamedTuple):
    documents: np.ndarray  # best first
    scores: np.ndarray

    def cut(self, hits: int) -> "Ranking":
        return Ranking(self.documents[:hits], self.scores[:hits])


NO_RESULTS = Ranking(np.zeros(0, np.int64), np.zeros(0))


def top_documents(index: Index, documents: np.ndarray, scores: np.ndarray, hits: int) -> Ranking:
    scores = scores.astype(np.float32)
    if len(scores) > hits:
        contenders = np.flatnonzero(scores >= np.partition(scores, -hits)[-hits])
        documents, scores = documents.take(contenders), scores.take(contenders)
    order = np.lexsort((index.docno_ranks.take(documents), scores))[::-1][:hits]
    return Ranking(documents.take(order), scores.take(order).astype(np.float64))


def sort_keys(costs: np.ndarray) -> np.ndarray:
    """Distinct integers that order each row by cost (not negative), then by column.

    Such floats order as their bits do, so a plain sort of the keys does the work of a stable
    argsort, many times faster.
    """
    keys = np.empty((*costs.shape, 2), "<u4")
    keys[..., 0] = np.arange(costs.shape[-1])
    keys.view("<f4")[..., 1] = costs
    return keys.view("<i8")[..., 0]


def smallest(keys: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The columns and costs of each row's `count` smallest keys, in order."""
    if count < keys.shape[-1] // 2:
        keys = np.partition(keys, count, axis=-1)[..., :count]
    keys = np.sort(keys, axis=-1)[..., :count]
    return keys & _LOW_BITS, costs_of(keys).astype(np.float64)


def costs_of(keys: np.ndarray) -> np.ndarray:
    return (keys >> 32).astype(np.uint32).view(np.float32)


def softmax(scores: np.ndarray) -> np.ndarray:
    weights = np.exp(scores - scores.max(axis=-1, keepdims=True))
    return weights / weights.sum(axis=-1, keepdims=True)
