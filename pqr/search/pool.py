"""The documents that candidate queries re-rank (the paper's section 7.2)."""

from collections.abc import Iterable, Sequence
from itertools import chain

import numpy as np

from pqr.index.reader import Index
from pqr.search.likelihood import match_gain, query_likelihood
from pqr.search.query import Query, Weighted, unweighted
from pqr.search.ranking import sort_keys
from pqr.search.scope import ScopeSample

# Gains are rounded to this grid, on which sums are exact. A query's scores then do not depend on
# the order of addition, and so not on which other queries share its batch.
_GRID = 2.0**-36


class Pool:
    """Documents, and a column of gains over them for each term that any query has used.

    Column 0 belongs to no term and pads the queries of a batch to one length. The documents are
    in descending order of docno, so that a tie goes to the earlier position.
    """

    def __init__(self, index: Index, documents: Iterable[np.ndarray], mu: float) -> None:
        self.index, self.mu = index, mu
        self._ascending = np.unique(np.concatenate(list(documents)))
        self._order = np.argsort(index.docno_ranks.take(self._ascending))[::-1]
        self.documents = self._ascending[self._order]
        self._log_lengths = np.log(index.lengths.take(self.documents) + float(mu))
        self._columns: dict[int, int] = {}
        self._gains = np.zeros((1, len(self.documents)))
        self.probabilities, self.idfs = np.ones(1), np.zeros(1)  # by column
        self.sample = ScopeSample(index)

    @classmethod
    def retrieve(cls, index: Index, queries: Iterable[Query], mu: float, depth: int) -> "Pool":
        results = (query_likelihood(index, unweighted(query), mu, depth) for query in queries)
        return cls(index, (ranking.documents for ranking in results), mu)

    def columns(self, queries: Sequence[Sequence[int]]) -> np.ndarray:
        """The columns of each query's terms, as rows padded with 0."""
        terms = list(chain.from_iterable(queries))
        if new := sorted(set(terms) - self._columns.keys()):
            self._add_terms(new)
        lengths = np.array([len(query) for query in queries])
        columns = np.zeros((len(queries), lengths.max()), np.int64)
        columns[np.arange(lengths.max()) < lengths[:, None]] = [
            self._columns[term] for term in terms
        ]
        return columns

    def _add_terms(self, new: list[int]) -> None:
        terms = np.array(new)
        probabilities = self.index.collection_probabilities(terms)
        counts = self.index.inverted.cells(new, self._ascending).take(self._order, axis=1)
        gains = np.round(match_gain(counts, self.mu * probabilities[:, None]) / _GRID) * _GRID
        self._columns.update({term: column for column, term in enumerate(new, len(self._gains))})
        self._gains = np.concatenate([self._gains, gains])
        self.probabilities = np.concatenate([self.probabilities, probabilities])
        self.idfs = np.concatenate([self.idfs, self.index.inverse_document_frequencies(terms)])
        self.sample.add(terms)

    def membership(self, columns: np.ndarray) -> np.ndarray:
        """Queries by columns: whether the query has the term."""
        has = np.zeros((len(columns), len(self._gains)), bool)
        has[np.arange(len(columns))[:, None], columns] = True
        has[:, 0] = False
        return has

    def keys(self, columns: np.ndarray) -> np.ndarray:
        """Queries by documents: sort keys of minus the query likelihood, which is infinite for a
        document that holds none of the query's terms. One product scores the whole batch."""
        has = self.membership(columns).astype(np.float64)
        lengths = has.sum(axis=1, keepdims=True)
        costs = has @ self._gains
        unmatched = costs == 0
        costs += has @ (np.round(np.log(self.mu * self.probabilities) / _GRID) * _GRID)[:, None]
        costs /= lengths
        np.subtract(self._log_lengths, costs, out=costs)
        np.abs(costs, out=costs)  # a certain document's cost can round to just below 0
        np.putmask(costs, unmatched, np.inf)
        return sort_keys(costs)

    def likelihoods(self, query: Weighted) -> np.ndarray:
        """One weighted query's score for every document, matched or not."""
        columns, weights = self.columns([list(query)])[0], np.array(list(query.values()))
        background = weights @ np.log(self.mu * self.probabilities[columns])
        return weights @ self._gains[columns] + background - self._log_lengths
