"""Ranking the index by a formula that sums over the query's terms."""

from functools import lru_cache
from typing import Any
from weakref import WeakKeyDictionary, ref

import numpy as np

from pqr.index.reader import Index
from pqr.retrieval.formula import Formula
from pqr.retrieval.query import Weighted
from pqr.retrieval.ranking import NO_RESULTS, Ranking, bound_on_smallest, top_documents

_CACHE_BYTES = 1 << 28


def retrieve(index: Index, query: Weighted, formula: Formula, hits: int) -> Ranking:
    """The best documents that hold any of the terms."""
    if not query:
        return NO_RESULTS
    backgrounds = formula.backgrounds(index, np.array(list(query)))
    background = float(np.dot(list(query.values()), backgrounds))
    return rank_by_gains(index, summed_gains(index, query, formula), formula, hits, background)


def summed_gains(index: Index, query: Weighted, formula: Formula) -> np.ndarray:
    """For every document, the weighted sum of its gains."""
    cache, sizes = _cached(index), index.inverted.sizes(np.array(list(query), np.int64))
    # A short query's terms are the user's own, and unlikely to come again.
    is_common = (8 * sizes > index.document_count) & (cache.capacity >= 32 and len(query) > 4)
    totals = np.zeros(index.document_count, np.float32)
    for (term, weight), common in zip(query.items(), is_common, strict=True):
        if common:
            totals += weight * cache.column(formula, term)
        else:
            documents, gains = _term_gains(index, formula, term)
            np.add.at(totals, documents, weight * gains)
    return totals


def rank_by_gains(
    index: Index, gains: np.ndarray, formula: Formula, hits: int, background: float = 0.0
) -> Ranking:
    """The best matching documents. `gains` is overwritten, to spare the processor's cache."""
    is_matched = gains > 0
    costs = np.subtract(_cached(index).costs(formula), gains, out=gains)
    if np.count_nonzero(is_matched) > 8 * hits:
        # Listing every match is slow. The best of all documents, matched or not, are quick to
        # find, and will do if enough of them match. The margin covers ties made by rounding.
        bound = bound_on_smallest(costs, hits)
        documents = np.flatnonzero(is_matched & (costs <= bound + 1e-4))
        if np.count_nonzero(costs.take(documents) <= bound) >= hits:
            return top_documents(index, documents, background - costs.take(documents), hits)
    documents = np.flatnonzero(is_matched)
    return top_documents(index, documents, background - costs.take(documents), hits)


def _term_gains(index: Index, formula: Formula, term: int) -> tuple[np.ndarray, np.ndarray]:
    documents, counts = index.inverted.row(term)
    return documents, formula.gains(index, np.array([term]), counts, documents)


class _Cache:
    """Arrays over all documents that queries keep needing, such as the gains of the few very
    common terms that feedback adds to query after query."""

    def __init__(self, index: Index) -> None:
        self._index: Any = ref(index)  # or the cache would keep the index alive
        self.capacity = min(_CACHE_BYTES // (4 * index.document_count), 128)
        self.column = lru_cache(self.capacity)(self._column)
        self.costs = lru_cache(2)(lambda formula: formula.costs(self._index().lengths))

    def _column(self, formula: Formula, term: int) -> np.ndarray:
        column = np.zeros(self._index().document_count, np.float32)
        documents, gains = _term_gains(self._index(), formula, term)
        column[documents] = gains
        return column


_caches: WeakKeyDictionary[Index, _Cache] = WeakKeyDictionary()


def _cached(index: Index) -> _Cache:
    return _caches.get(index) or _caches.setdefault(index, _Cache(index))
