"""BM25 in Lucene's form, on exact lengths."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from pqr.errors import require, require_numbers
from pqr.index.reader import IndexReader
from pqr.memo import recent
from pqr.retrieval.formula import BOUNDED_COUNTS

_TINY = 1e-30  # so that a count of 0 earns 0 even if k1 is 0


@dataclass(frozen=True)
class BM25Scorer:
    """idf * tf / (tf + k1 * (1 - b + b * |d| / mean |d|)). It has only term scores."""

    k1: float = 1.2
    b: float = 0.75
    highest: ClassVar[float] = 24.0  # above the IDF of one document in 2^32

    def __post_init__(self) -> None:
        require_numbers(k1=self.k1, b=self.b)
        require(0 <= self.k1 < np.inf and 0 <= self.b <= 1, "BM25 needs k1 >= 0, and b from 0 to 1")

    def collection_scores(self, index: IndexReader, terms: np.ndarray) -> np.ndarray:
        return np.zeros(len(terms))

    def term_scores(
        self, index: IndexReader, terms: np.ndarray, counts: np.ndarray, documents: np.ndarray
    ) -> np.ndarray:
        if 200 * len(documents) > index.document_count:  # then it pays to keep every document's
            norms = recent(index, 2, _all_norms, self).take(documents)
        else:
            norms = self.norms(index, documents)
        idfs = bm25_idfs(index, terms).astype(np.float32)
        return saturation(counts.astype(np.float32), norms, idfs)

    def upper_bounds(self, index: IndexReader, terms: np.ndarray) -> np.ndarray:
        least_norm = self.k1 * (1 - self.b) + _TINY  # that of an empty document
        shares = saturation(BOUNDED_COUNTS, least_norm)
        return idf(index.corpus_size, index.document_frequencies(terms))[:, None] * shares

    def norms(self, index: IndexReader, documents: np.ndarray | slice = slice(None)) -> np.ndarray:
        """The count at which a term earns half its IDF in each document."""
        norms = 1 - self.b + self.b / index.mean_length * index.lengths[documents]
        return (self.k1 * norms + _TINY).astype(np.float32)

    def length_normalisation(self, lengths: np.ndarray) -> np.ndarray:
        return np.zeros(len(lengths), np.float32)

    def feedback_weights(self, scores: np.ndarray) -> np.ndarray:
        return scores / scores.sum()


def saturation(
    tf: np.ndarray, norms: np.ndarray | float, limit: np.ndarray | int = 1
) -> np.ndarray:
    """What a count is worth: half the limit when it equals the norm, and never the whole limit."""
    return limit * tf / (tf + norms)


def _all_norms(index: IndexReader, scorer: BM25Scorer) -> np.ndarray:
    return scorer.norms(index)


def idf(N: int, df: np.ndarray) -> np.ndarray:
    """Lucene's, for a term that occurs in df of N documents."""
    return np.log1p((N - df + 0.5) / (df + 0.5))


def bm25_idfs(index: IndexReader, terms: np.ndarray) -> np.ndarray:
    return idf(index.corpus_size, index.document_frequencies(terms))
