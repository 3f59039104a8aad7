"""Three ways to sum a query's gains. Each adds the terms in the order given, in float32, so all
give the same bits."""

from collections.abc import Sequence
from functools import lru_cache, reduce
from typing import Any
from weakref import WeakKeyDictionary, ref

import numpy as np

from pqr.index.reader import Index
from pqr.query.parser import Weighted
from pqr.retrieval.formula import Formula, Gains

_CACHE_BYTES = 1 << 27
_VERY_COMMON = 0.25  # the share of the documents that hold such a term
_OTHER_SPELLING = 0.5


def term_gains(index: Index, formula: Formula, term: int, weight: float = 1.0) -> Gains:
    documents, counts = index.inverted.row(term)
    gains = formula.gains(index, np.array([term]), counts, documents)
    gains *= weight
    return Gains(documents, gains)


def other_spellings(index: Index, formula: Formula, term: int) -> Weighted:
    """The terms that differ from it by accents, weighted so that an occurrence of one earns at most
    half of what one of its own would."""
    if not (others := index.other_spellings(term)):
        return {}
    ones = np.ones(len(others) + 1, np.int64)
    own, *theirs = formula.gains(index, np.array([term, *others]), ones, 0 * ones).tolist()
    return {t: _OTHER_SPELLING * min(own / gain, 1) for t, gain in zip(others, theirs, strict=True)}


def in_any_spelling(index: Index, query: Weighted, formula: Formula) -> Weighted:
    wider = dict(query)
    for term, weight in query.items():
        for other, share in other_spellings(index, formula, term).items():
            wider[other] = wider.get(other, 0.0) + share * weight
    return wider


def merged(parts: Sequence[Gains]) -> Gains:
    """For the documents of a few short lists: by sorting them together."""
    if len(parts) == 1:
        return parts[0]
    keys, values = (np.concatenate(column) for column in zip(*parts, strict=True))
    keys = keys.astype(np.uint64) << 32 | np.arange(len(keys), dtype=np.uint64)
    keys.sort(kind="stable")  # which merges runs that are already in order
    documents = (keys >> 32).view(np.int64)
    is_first = np.ones(len(keys), bool)
    np.not_equal(documents[1:], documents[:-1], out=is_first[1:])
    firsts, repeats = np.flatnonzero(is_first), np.flatnonzero(~is_first)
    values = values.take((keys & 0xFFFFFFFF).view(np.int64))
    sums = values.take(firsts)
    np.add.at(sums, repeats - np.arange(1, len(repeats) + 1), values.take(repeats))
    return Gains(documents.take(firsts), sums)


def sought(index: Index, query: Weighted, formula: Formula, documents: np.ndarray) -> np.ndarray:
    """For a few documents: by seeking them in the postings."""
    terms = np.array(list(query))
    gains = formula.gains(index, terms[:, None], index.inverted.table(terms, documents), documents)
    gains *= np.array(list(query.values()), np.float32)[:, None]
    return reduce(np.add, gains)  # unlike sum, it adds in order


def summed_gains(index: Index, query: Weighted, formula: Formula) -> np.ndarray:
    """For every document: in an array as long as the collection."""
    cache, totals = cached(index), np.zeros(index.document_count, np.float32)
    # A short query's terms are the user's own, and unlikely to come again.
    may_recur = cache.columns >= 32 and len(query) > 4
    for term, weight in query.items():
        if may_recur and index.inverted.size(term) > _VERY_COMMON * index.document_count:
            totals += weight * cache.column(formula, term)
        else:
            np.add.at(totals, *term_gains(index, formula, term, weight))
    return totals


class _Cache:
    """Arrays over all documents that queries keep needing, such as the gains of the very common
    terms that feedback adds to query after query."""

    def __init__(self, index: Index) -> None:
        self._index: Any = ref(index)  # or the cache would keep the index alive
        self.columns = min(_CACHE_BYTES // (4 * index.document_count), 128)
        self.column = lru_cache(self.columns)(self._column)
        self.costs = lru_cache(2)(lambda formula: formula.costs(self._index().lengths))
        self.norms = lru_cache(2)(lambda formula: formula.norms(self._index()))

    def _column(self, formula: Formula, term: int) -> np.ndarray:
        column = np.zeros(self._index().document_count, np.float32)
        documents, gains = term_gains(self._index(), formula, term)
        column[documents] = gains
        return column


_caches: WeakKeyDictionary[Index, _Cache] = WeakKeyDictionary()


def cached(index: Index) -> _Cache:
    return _caches.get(index) or _caches.setdefault(index, _Cache(index))
