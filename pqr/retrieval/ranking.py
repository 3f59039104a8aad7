"""Ordering scores as trec_eval will: as float32, best first, ties to the greater docno."""

from typing import NamedTuple

import numpy as np

from pqr.index.reader import IndexReader


class DocumentScores(NamedTuple):
    """The scores of some documents, not yet ranked."""

    documents: np.ndarray
    values: np.ndarray

    def of(self, documents: np.ndarray) -> np.ndarray:
        """The scores of these documents, and 0 for any that has none. Ours must ascend."""
        if not len(self.documents):
            return np.zeros(len(documents), np.float32)
        places = np.minimum(self.documents.searchsorted(documents), len(self.documents) - 1)
        return np.where(self.documents.take(places) == documents, self.values.take(places), 0)


class Ranking(NamedTuple):
    documents: np.ndarray  # best first
    scores: np.ndarray

    def cut(self, hits: int) -> "Ranking":
        return Ranking(self.documents[:hits], self.scores[:hits])


NO_SCORES = DocumentScores(np.zeros(0, np.int64), np.zeros(0))
NO_RESULTS = Ranking(np.zeros(0, np.int64), np.zeros(0))


def bound_on_smallest(values: np.ndarray, count: int) -> np.ndarray:
    """For each row, a value that its `count` smallest do not exceed, and few others undercut.

    It is the count-th smallest of the minima of many more groups. Finding those takes a tenth of
    the time of np.partition on the whole row.
    """
    groups = max(4 * count, min(values.shape[-1] // 64, 2048))  # NumPy is slow on a short axis
    if values.shape[-1] < groups:
        return values.max(axis=-1, keepdims=True)
    whole = values[..., : values.shape[-1] // groups * groups]
    minima = whole.reshape(*values.shape[:-1], -1, groups).min(axis=-2)
    return np.partition(minima, count - 1, axis=-1)[..., count - 1 : count]


def top_documents(
    index: IndexReader, documents: np.ndarray, scores: np.ndarray, hits: int
) -> Ranking:
    scores = scores.astype(np.float32, copy=False)
    if len(scores) > 4 * hits + 200:
        candidates = np.flatnonzero(scores >= -bound_on_smallest(-scores, hits))
        documents, scores = documents.take(candidates), scores.take(candidates)
    order = np.lexsort((index.docno_ranks.take(documents), scores))[::-1][:hits]
    return Ranking(documents.take(order), scores.take(order).astype(np.float64))


def softmax(scores: np.ndarray) -> np.ndarray:
    weights = np.exp(scores - scores.max(axis=-1, keepdims=True))
    return weights / weights.sum(axis=-1, keepdims=True)
