"""BM25 in Lucene's form, on exact lengths."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from pqr.errors import require
from pqr.index.reader import Index
from pqr.query.parser import Weighted
from pqr.retrieval.formula import COUNTS
from pqr.retrieval.ranking import Ranking
from pqr.retrieval.scoring import retrieve
from pqr.retrieval.term_scores import cached

_TINY = 1e-30  # so that a count of 0 earns 0 even if k1 is 0


@dataclass(frozen=True)
class Okapi:
    """idf * tf / (tf + k1 * (1 - b + b * |d| / mean |d|)), which is all gain."""

    k1: float = 1.2
    b: float = 0.75
    highest: ClassVar[float] = 24.0  # above the IDF of one document in 2^32

    def __post_init__(self) -> None:
        require(0 <= self.k1 < np.inf and 0 <= self.b <= 1, "BM25 needs k1 >= 0, and b from 0 to 1")

    def backgrounds(self, index: Index, terms: np.ndarray) -> np.ndarray:
        return np.zeros(len(terms))

    def gains(
        self, index: Index, terms: np.ndarray, counts: np.ndarray, documents: np.ndarray
    ) -> np.ndarray:
        tf = counts.astype(np.float32)
        idfs = idf(index.corpus_size, index.document_frequencies(terms))
        is_long = 200 * len(documents) > index.document_count  # worth having every document's
        norms = (
            cached(index).norms(self).take(documents) if is_long else self.norms(index, documents)
        )
        divisors = tf + norms
        tf *= idfs.astype(np.float32)
        return np.divide(tf, divisors, out=tf)

    def highest_gains(self, index: Index, terms: np.ndarray) -> np.ndarray:
        shares = COUNTS / (COUNTS + (self.k1 * (1 - self.b) + _TINY))  # in a document of no length
        return idf(index.corpus_size, index.document_frequencies(terms))[:, None] * shares

    def norms(self, index: Index, documents: np.ndarray | slice = slice(None)) -> np.ndarray:
        """The count at which a term earns half its IDF in each document."""
        norms = 1 - self.b + self.b / index.mean_length * index.lengths[documents]
        return (self.k1 * norms + _TINY).astype(np.float32)

    def costs(self, lengths: np.ndarray) -> np.ndarray:
        return np.zeros(len(lengths), np.float32)

    def feedback_weights(self, scores: np.ndarray) -> np.ndarray:
        return scores / scores.sum()


def idf(documents: int, holders: np.ndarray) -> np.ndarray:
    """ln(1 + (N - df + 0.5) / (df + 0.5))"""
    return np.log1p((documents - holders + 0.5) / (holders + 0.5))


def bm25(index: Index, query: Weighted, k1: float, b: float, hits: int) -> Ranking:
    """The weighted mean of the terms' BM25 scores."""
    return retrieve(index, query, Okapi(k1, b), hits)
