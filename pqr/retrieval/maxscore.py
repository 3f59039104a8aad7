"""Skipping the documents that cannot reach the top, after Turtle and Flood's MaxScore.

The rare terms are read first, and give each document a ceiling on its gains from them. The most
promising, scored in full, set a bar. A document can gain no more from the other terms than their
upper bounds, so once those are below the bar, only the documents still in reach need be scored.
"""

from itertools import accumulate

import numpy as np

from pqr.index.reader import Index
from pqr.query.parser import Weighted
from pqr.retrieval.formula import Formula, Gains
from pqr.retrieval.term_scores import sought

# As measured on half a million documents.
_FIRST_REACH = 0.25  # the share of the highest score that is left unread until the bar is set
_MOST_RARE = 0.4  # postings for each document, in the terms that are read first
_TRIED, _TOO_MANY = 6, 50  # for each hit: documents scored to set the bar, and to set it again
_SEEK = 30  # what one costs, in postings that could be read instead
_NONE = Gains(np.zeros(0, np.int64), np.zeros(0, np.float32))


def contenders(index: Index, query: Weighted, formula: Formula, hits: int) -> Gains | None:
    """Documents in no order, among which are the best `hits` and all that tie with them. None if
    too few can be skipped."""
    search = _MaxScore(index, query, formula, hits)
    if sum(search.sizes[: search.rare]) > _MOST_RARE * index.document_count:
        return None
    search.raise_bar(search.first_documents())
    documents = search.in_reach()
    if len(documents) > _TOO_MANY * hits:
        search.raise_bar(documents)
        documents = search.in_reach()
        if _SEEK * len(documents) * len(query) > 2 * sum(search.sizes) + index.document_count:
            return None
    if len(documents):
        search.score(documents)
    return search.scored


class _MaxScore:
    """Scores here leave out the background, which all documents share."""

    def __init__(self, index: Index, query: Weighted, formula: Formula, hits: int) -> None:
        self.index, self.query, self.formula, self.hits = index, query, formula, hits
        rarest_first = sorted((index.inverted.size(term), term, query[term]) for term in query)
        self.sizes, self.terms, weights = zip(*rarest_first, strict=True)
        bounds = formula.highest_gains(index, np.array(self.terms)) * np.array(weights)[:, None]
        # What all but the first n terms can give.
        self.reach = [*accumulate(bounds[::-1, -1].tolist(), initial=0.0)][::-1]
        self.rare = sum(reach > _FIRST_REACH * self.reach[0] for reach in self.reach)
        # A ceiling is one byte, so that all of them stay in the processor's cache.
        self.unit = self.reach[0] / (255 - len(query))
        self.steps = (bounds / self.unit).astype(np.uint8) + 1  # terms by counts, rounded up
        self.ceilings = np.zeros(index.document_count, np.uint8)
        self.read: list[np.ndarray] = []  # the documents of each term that is in the ceilings
        # For float32's rounding: in sums of another order, and in the ties that it makes.
        self.margin = 1e-4 + 2e-7 * len(query) * self.reach[0]
        self.least_cost = float(formula.costs(np.zeros(1))[0])
        self.scored = _NONE
        self.bar = -np.inf  # `hits` documents are known to be above it

    def first_documents(self) -> np.ndarray:
        """Those of the rarest term that has enough of them."""
        for _ in range(self.rare):
            self._read_next()
        return next((each for each in self.read if len(each) >= 3 * self.hits), self.read[-1])

    def raise_bar(self, documents: np.ndarray) -> None:
        """By scoring in full those with the highest ceilings."""
        best = self.ceilings.take(documents).argsort(kind="stable")[-_TRIED * self.hits :]
        self.score(np.sort(documents.take(best)))
        documents, gains = self.scored
        scores = (gains - self.formula.costs(self.index.lengths.take(documents))).compress(gains)
        if len(scores) >= self.hits:
            scores.sort()
            self.bar = scores.item(-self.hits) - self.margin

    def score(self, documents: np.ndarray) -> None:
        found = Gains(documents, sought(self.index, self.query, self.formula, documents))
        if len(self.scored.documents):
            found = Gains(*map(np.concatenate, zip(self.scored, found, strict=True)))
        self.scored = found

    def in_reach(self) -> np.ndarray:
        """The unscored documents that may clear the bar. Each holds an essential term."""
        essential = sum(reach - self.least_cost >= self.bar for reach in self.reach[:-1])
        while len(self.read) < essential:
            self._read_next()
        documents = self._high_enough(np.concatenate(self.read[:essential]))
        for size in self.sizes[len(self.read) :]:
            if _SEEK * len(documents) < size:
                break
            self._read_next()
            documents = self._high_enough(documents)
        if self.least_cost:
            costs = self.formula.costs(self.index.lengths.take(documents))
            best = self.ceilings.take(documents) * self.unit + self.reach[len(self.read)] - costs
            documents = documents.compress(best >= self.bar)
        return _distinct(documents)

    def _high_enough(self, documents: np.ndarray) -> np.ndarray:
        self.ceilings[self.scored.documents] = 0
        needed = max(self.bar - self.reach[len(self.read)] + self.least_cost, 0)
        return documents.compress(self.ceilings.take(documents) > int(needed / self.unit))

    def _read_next(self) -> None:
        at = len(self.read)
        documents, counts = self.index.inverted.capped_row(self.terms[at])
        np.add.at(self.ceilings, documents, self.steps[at].take(counts, mode="clip"))
        self.read.append(documents)


def _distinct(values: np.ndarray) -> np.ndarray:
    """np.unique takes several times as long."""
    values.sort()
    return np.concatenate([values[:1], values[1:].compress(values[1:] != values[:-1])])
