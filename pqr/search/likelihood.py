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
    """The last part. Both are float32, as scores in runs are: it halves the memory to read."""
    return np.log(lengths + float(mu)).astype(np.float32)


class _Columns:
    """Arrays over all documents that queries keep needing, such as the gains of the few very
    common terms that RM3 adds to query after query."""

    def __init__(self, index: Index) -> None:
        self._index = proxy(index)
        self.capacity = min(_CACHE_BYTES // (4 * index.document_count), 128)
        self.gains = lru_cache(self.capacity)(self._gains)
        self.length_costs = lru_cache(1)(lambda mu: length_cost(self._index.lengths, mu))
        self.saturations = lru_cache(1)(self._saturations)

    def _saturations(self, k1: float, b: float) -> np.ndarray:
        return (k1 * (1 - b + b / self._index.mean_length * self._index.lengths)).astype(np.float32)

    def _gains(self, term: int, prior: float) -> np.ndarray:
        column = np.zeros(self._index.document_count, np.float32)
        documents, counts = self._index.inverted.row(term)
        column[documents] = _gains_by_count(counts, prior).take(counts)
        return column


_columns: WeakKeyDictionary[Index, _Columns] = WeakKeyDictionary()


def _gains_by_count(counts: np.ndarray, prior: float) -> np.ndarray:
    return match_gain(np.arange(int(counts.max()) + 1), prior)


def _cached(index: Index) -> _Columns:
    return _columns.get(index) or _columns.setdefault(index, _Columns(index))


def query_likelihood(index: Index, query: Weighted, mu: float, hits: int) -> Ranking:
    """The weighted mean of ln p(term | document), for documents holding any of the terms."""
    if not query:
        return NO_RESULTS
    priors = mu * index.collection_probabilities(np.array(list(query)))
    background = float(np.dot(list(query.values()), np.log(priors)))
    return rank_by_gains(index, summed_gains(index, query, mu), mu, hits, background)


def summed_gains(index: Index, query: Weighted, mu: float) -> np.ndarray:
    """For every document, the weighted sum of its match gains."""
    cached, terms = _cached(index), np.array(list(query), np.int64)
    priors = mu * index.collection_probabilities(terms)
    is_common = (8 * index.inverted.sizes(terms) > index.document_count) & (cached.capacity >= 32)
    gains = np.zeros(index.document_count, np.float32)
    for (term, weight), prior, common in zip(query.items(), priors, is_common, strict=True):
        if common:
            gains += weight * cached.gains(term, prior)
        else:
            documents, counts = index.inverted.row(term)
            np.add.at(gains, documents, (weight * _gains_by_count(counts, prior)).take(counts))
    return gains


def rank_by_gains(
    index: Index, gains: np.ndarray, mu: float, hits: int, background: float = 0.0
) -> Ranking:
    documents = np.flatnonzero(gains > 0)
    scores = gains.take(documents) - _cached(index).length_costs(mu).take(documents)
    return top_documents(index, documents, scores + background, hits)


def bm25(index: Index, query: Weighted, k1: float, b: float, hits: int) -> Ranking:
    """The weighted mean of ln(1 + (N - df + 0.5) / (df + 0.5)) * tf / (tf + k1 * norm), with
    norm = 1 - b + b * |d| / mean |d|: Lucene's form, on exact lengths."""
    totals, saturations = (
        np.zeros(index.document_count, np.float32),
        _cached(index).saturations(k1, b),
    )
    frequencies = index.document_frequencies(np.array(list(query), np.int64))
    idfs = np.log1p((index.corpus_size - frequencies + 0.5) / (frequencies + 0.5))
    for (term, weight), idf in zip(query.items(), idfs.tolist(), strict=True):
        documents, counts = index.inverted.row(term)
        tf = counts.astype(np.float32)
        np.add.at(totals, documents, weight * idf * tf / (tf + saturations.take(documents)))
    documents = np.flatnonzero(totals > 0)
    return top_documents(index, documents, totals.take(documents), hits)
