"""Skipping the documents that cannot reach the top, after Turtle and Flood's MaxScore.

The rare terms are scored first. Their best documents, scored in full, set a bar. A document that
holds none of the rare terms can gain no more than the other terms' upper bounds; once those are
below the bar, the common terms need only be sought for the documents still in reach.
"""

from bisect import bisect_left
from itertools import accumulate

import numpy as np

from pqr.index.reader import Index
from pqr.retrieval.formula import Formula, Gains
from pqr.retrieval.gains import merged, sought, term_gains
from pqr.retrieval.query import Weighted

_FIRST_POSTINGS = 3000  # that the rare terms may have, to set the bar
_TRIED = 2  # documents scored in full, for each hit
_SEEK = 6  # what one costs, in postings that could be read instead
_STALE = 4  # times as many postings as when the bar was last raised
_FEW_SEEKS = 1500  # which cost less than another round of pruning


def contenders(index: Index, query: Weighted, formula: Formula, hits: int) -> np.ndarray:
    """Matching documents, among which are the best `hits` and all that tie with them."""
    search = _MaxScore(index, query, formula, hits)
    found = search.rarest_terms()
    if search.must_read(len(found.documents)):
        found = search.more_terms(found)
    return search.prune(found)


class _MaxScore:
    """Scores here leave out the background, which all documents share."""

    def __init__(self, index: Index, query: Weighted, formula: Formula, hits: int) -> None:
        self.index, self.query, self.formula, self.hits = index, query, formula, hits
        terms = np.array(list(query))
        sizes = index.inverted.sizes(terms)
        order = np.argsort(sizes, kind="stable")
        self.terms = [(term, query[term]) for term in terms[order].tolist()]  # the rarest first
        self.sizes = sizes[order].tolist()
        self.postings = [0, *accumulate(self.sizes)]  # of the first n terms
        bounds = formula.highest_gains(index, terms[order]) * [weight for _, weight in self.terms]
        self.reach = [*np.cumsum(bounds[::-1])[::-1].tolist(), 0.0]  # of all but the first n
        # For float32's rounding: in sums of another order, and in the ties that it makes.
        self.margin = 1e-4 + 2e-7 * len(terms) * self.reach[0]
        self.least_cost = float(formula.costs(np.zeros(1))[0])
        self.bar = -np.inf  # `hits` documents are known to be above it
        self.read = self.read_for_bar = 0  # terms: so far, and when the bar was last raised

    def rarest_terms(self) -> Gains:
        self.read = max(bisect_left(self.postings, _FIRST_POSTINGS) - 1, 1)
        found = merged([self._gains(at) for at in range(self.read)])
        self._raise_bar(found.values, found.documents)
        return self._in_reach(found, self.least_cost)

    def must_read(self, in_reach: int) -> bool:
        """The next term: because it could bring a new document, or because seeking costs more."""
        if self.read == len(self.terms):
            return False
        return self._least_gain() <= 0 or _SEEK * in_reach > self.sizes[self.read]

    def more_terms(self, found: Gains) -> Gains:
        """Read as many as it must, in an array as long as the collection."""
        totals = np.zeros(self.index.document_count, np.float32)
        totals[found.documents] = found.values
        while True:
            np.add.at(totals, *self._gains(self.read))
            self.read += 1
            if self._bar_is_stale():
                self._raise_bar(totals)
            if not self.must_read(0):
                is_in_reach = totals > max(self._least_gain(), 0)
                if not self.must_read(int(np.count_nonzero(is_in_reach))):
                    documents = np.flatnonzero(is_in_reach)
                    return Gains(documents, totals.take(documents))

    def prune(self, found: Gains) -> np.ndarray:
        """Seek the other terms one by one, dropping the documents that fall out of reach."""
        costs = self.formula.costs(self.index.lengths.take(found.documents))
        documents, scores = self._in_reach(Gains(found.documents, found.values - costs), 0)
        while self.read < len(self.terms) and len(documents) * len(self.terms) > _FEW_SEEKS:
            scores += sought(self.index, dict([self.terms[self.read]]), self.formula, documents)
            self.read += 1
            documents, scores = self._in_reach(Gains(documents, scores), 0)
        return documents

    def _gains(self, at: int) -> Gains:
        return term_gains(self.index, self.formula, *self.terms[at])

    def _least_gain(self) -> float:
        """What a document must have from the terms read so far, to stay in reach."""
        return self.bar - self.reach[self.read] + self.least_cost

    def _in_reach(self, found: Gains, cost: float) -> Gains:
        kept = np.flatnonzero(found.values >= self.bar - self.reach[self.read] + cost)
        return Gains(found.documents.take(kept), found.values.take(kept))

    def _bar_is_stale(self) -> bool:
        """Whether a higher one might save more than it costs to find."""
        if self.read == len(self.terms):
            return True
        least = _STALE * max(self.postings[self.read_for_bar], _FIRST_POSTINGS)
        return self.postings[self.read + 1] > least and self.sizes[self.read] > least / 2

    def _raise_bar(self, gains: np.ndarray, documents: np.ndarray | None = None) -> None:
        """By scoring some of the best documents in full."""
        tried, self.read_for_bar = _nearly_largest(gains, _TRIED * self.hits), self.read
        tried = tried[gains.take(tried) > 0]
        if len(tried) >= self.hits:
            tried = tried if documents is None else documents.take(tried)
            scores = sought(self.index, self.query, self.formula, tried)
            scores -= self.formula.costs(self.index.lengths.take(tried))
            self.bar = max(self.bar, float(np.sort(scores)[-self.hits]) - self.margin)


def _nearly_largest(values: np.ndarray, count: int) -> np.ndarray:
    """Their places, ascending. Taking only the largest of each block is much quicker."""
    size = max(len(values) // (12 * count), 1)
    blocks = values[: len(values) // size * size].reshape(-1, size)
    places = blocks.argmax(axis=1) + np.arange(0, blocks.size, size)
    return np.sort(places.take(values.take(places).argsort()[-count:]))
