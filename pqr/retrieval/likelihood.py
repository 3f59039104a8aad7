"""Query likelihood with Dirichlet smoothing, exactly as Indri scores it, and BM25."""

from functools import lru_cache
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary, ref

import numpy as np

from pqr.index.reader import Index
from pqr.retrieval.query import Weighted
from pqr.retrieval.ranking import NO_RESULTS, Ranking, bound_on_smallest, top_documents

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


class _Dirichlet(NamedTuple):
    mu: float

    def by_length(self, index: Index) -> np.ndarray:
        return length_cost(index.lengths, self.mu)

    def gains(self, index: Index, term: int) -> tuple[np.ndarray, np.ndarray]:
        documents, counts = index.inverted.row(term)
        prior = self.mu * index.collection_probabilities(np.array([term]))
        return documents, match_gain(np.arange(int(counts.max()) + 1), prior).take(counts)


class _Okapi(NamedTuple):
    k1: float
    b: float

    def by_length(self, index: Index) -> np.ndarray:
        norms = 1 - self.b + self.b / index.mean_length * index.lengths
        return (self.k1 * norms).astype(np.float32)

    def gains(self, index: Index, term: int) -> tuple[np.ndarray, np.ndarray]:
        documents, counts = index.inverted.row(term)
        df = index.document_frequencies(np.array([term]))[0]
        idf = float(np.log1p((index.corpus_size - df + 0.5) / (df + 0.5)))
        tf = counts.astype(np.float32)
        return documents, idf * tf / (tf + _cached(index).by_length(self).take(documents))


class _Cache:
    """Arrays over all documents that queries keep needing, such as the gains of the few very
    common terms that feedback adds to query after query."""

    def __init__(self, index: Index) -> None:
        self._index: Any = ref(index)  # or the cache would keep the index alive
        self.capacity = min(_CACHE_BYTES // (4 * index.document_count), 128)
        self.column = lru_cache(self.capacity)(self._column)
        self.by_length = lru_cache(2)(lambda formula: formula.by_length(self._index()))

    def _column(self, formula: _Dirichlet | _Okapi, term: int) -> np.ndarray:
        column = np.zeros(self._index().document_count, np.float32)
        documents, gains = formula.gains(self._index(), term)
        column[documents] = gains
        return column


_caches: WeakKeyDictionary[Index, _Cache] = WeakKeyDictionary()


def _cached(index: Index) -> _Cache:
    return _caches.get(index) or _caches.setdefault(index, _Cache(index))


def _sum_gains(index: Index, query: Weighted, formula: _Dirichlet | _Okapi) -> np.ndarray:
    cache, sizes = _cached(index), index.inverted.sizes(np.array(list(query), np.int64))
    # A short query's terms are the user's own, and unlikely to come again.
    is_common = (8 * sizes > index.document_count) & (cache.capacity >= 32 and len(query) > 4)
    totals = np.zeros(index.document_count, np.float32)
    for (term, weight), common in zip(query.items(), is_common, strict=True):
        if common:
            totals += weight * cache.column(formula, term)
        else:
            documents, gains = formula.gains(index, term)
            np.add.at(totals, documents, weight * gains)
    return totals


def query_likelihood(index: Index, query: Weighted, mu: float, hits: int) -> Ranking:
    """The weighted mean of ln p(term | document), for documents holding any of the terms."""
    if not query:
        return NO_RESULTS
    priors = mu * index.collection_probabilities(np.array(list(query)))
    background = float(np.dot(list(query.values()), np.log(priors)))
    return rank_by_gains(index, summed_gains(index, query, mu), mu, hits, background)


def summed_gains(index: Index, query: Weighted, mu: float) -> np.ndarray:
    """For every document, the weighted sum of its match gains."""
    return _sum_gains(index, query, _Dirichlet(mu))


def rank_by_gains(
    index: Index, gains: np.ndarray, mu: float, hits: int, background: float = 0.0
) -> Ranking:
    """The best matching documents. `gains` is overwritten, to spare the processor's cache."""
    is_matched = gains > 0
    costs = np.subtract(_cached(index).by_length(_Dirichlet(mu)), gains, out=gains)
    if np.count_nonzero(is_matched) > 8 * hits:
        # Listing every match is slow. The best of all documents, matched or not, are quick to
        # find, and will do if enough of them match. The margin covers ties made by rounding.
        bound = bound_on_smallest(costs, hits)
        documents = np.flatnonzero(is_matched & (costs <= bound + 1e-4))
        if np.count_nonzero(costs.take(documents) <= bound) >= hits:
            return top_documents(index, documents, background - costs.take(documents), hits)
    documents = np.flatnonzero(is_matched)
    return top_documents(index, documents, background - costs.take(documents), hits)


def bm25(index: Index, query: Weighted, k1: float, b: float, hits: int) -> Ranking:
    """The weighted mean of ln(1 + (N - df + 0.5) / (df + 0.5)) * tf / (tf + k1 * norm), with
    norm = 1 - b + b * |d| / mean |d|: Lucene's form, on exact lengths."""
    if not query:
        return NO_RESULTS
    totals = _sum_gains(index, query, _Okapi(k1, b))
    documents = np.flatnonzero(totals > 0)
    return top_documents(index, documents, totals.take(documents), hits)
