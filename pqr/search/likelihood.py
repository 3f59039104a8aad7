"""Query likelihood with Dirichlet smoothing, exactly as Indri scores it, and BM25."""

from functools import lru_cache
from weakref import WeakKeyDictionary, proxy

import numpy as np

from pqr.index.reader import Index
from pqr.search.query import Weighted
from pqr.search.ranking import NO_RESULTS, Ranking, top_documents

DEFAULT_MU = 1000.0
_CACHE_BYTES = 1 << 28


def match_gain(counts: np.ndarray, prior: np.ndarray | float) -> np.ndarray:
    """What holding a term adds to a document's score, with prior = mu * cf / |C|.

    ln((tf + prior) / (|d| + mu)) = ln(1 + tf / prior) + ln(prior) - ln(|d| + mu)

    and only the first part needs the postings.
    """
    return np.log1p(counts / prior).astype(np.float32)


def length_cost(lengths: np.ndarray, mu: float) -> np.ndarray:
    """The last part. Both are float32: a query's time goes on reading memory, and runs hold no more."""
    return np.log(lengths + float(mu)).astype(np.float32)


class _Columns:
    """Arrays over all documents that queries keep needing, such as the gains of the few very
    common terms that RM3 adds to query after query."""

    def __init__(self, index: Index) -> None:
        self._index = proxy(index)
        self.capacity = min(_CACHE_BYTES // (4 * index.document_count), 128)
        self.gains = lru_cache(self.capacity)(self._gains)
        self.length_costs = lru_cache(1)(lambda mu: length_cost(self._index.lengths, mu))

    def _gains(self, term: int, prior: float) -> np.ndarray:
        column = np.zeros(self._index.document_count, np.float32)
        documents, counts = self._index.inverted.row(term)
        column[documents] = _gains_by_count(counts, prior).take(counts)
        return column


_columns: WeakKeyDictionary[Index, _Columns] = WeakKeyDictionary()


def _gains_by_count(counts: np.ndarray, prior: float) -> np.ndarray:
    return match_gain(np.arange(int(counts.max()) + 1), prior)


def query_likelihood(index: Index, query: Weighted, mu: float, hits: int) -> Ranking:
    """The weighted mean of ln p(term | document), for documents holding any of the terms."""
    if not query:
        return NO_RESULTS
    cached = _columns.get(index) or _columns.setdefault(index, _Columns(index))
    terms, weights = np.array(list(query)), np.array(list(query.values()))
    priors = mu * index.collection_probabilities(terms)
    is_common = (8 * index.inverted.sizes(terms) > index.document_count) & (cached.capacity >= 32)
    gains = np.zeros(index.document_count, np.float32)
    for (term, weight), prior, common in zip(query.items(), priors, is_common, strict=True):
        if common:
            gains += weight * cached.gains(term, prior)
        else:
            documents, counts = index.inverted.row(term)
            np.add.at(gains, documents, (weight * _gains_by_count(counts, prior)).take(counts))
    documents = np.flatnonzero(gains > 0)
    scores = gains.take(documents) - cached.length_costs(mu).take(documents)
    return top_documents(index, documents, scores + float(weights @ np.log(priors)), hits)


def bm25(index: Index, query: Weighted, k1: float, b: float, hits: int) -> Ranking:
    """The weighted mean of ln(1 + (N - df + 0.5) / (df + 0.5)) * tf / (tf + k1 * norm), with
    norm = 1 - b + b * |d| / mean |d|: Lucene's form, on exact lengths."""
    totals = np.zeros(index.document_count)
    for term, weight in query.items():
        documents, counts = index.inverted.row(term)
        idf = np.log1p((index.document_count - len(documents) + 0.5) / (len(documents) + 0.5))
        norms = 1 - b + b * (index.lengths.take(documents) / index.mean_length)
        totals[documents] += weight * idf * counts / (counts + k1 * norms)
    documents = np.flatnonzero(totals > 0)
    return top_documents(index, documents, totals.take(documents), hits)
