"""Skipping the documents that cannot reach the top, after Turtle and Flood's MaxScore.

The rare terms are read first, and give each document an upper bound on its score from them. The
most promising documents are scored in full, which sets a threshold. The unread terms can add no
more than the sum of their upper bounds, so only the documents that could then still exceed the
threshold need be scored.
"""

from itertools import accumulate

import numpy as np

from pqr.index.reader import IndexReader
from pqr.query.parsed import TermWeights
from pqr.retrieval.formula import Formula
from pqr.retrieval.ranking import DocumentScores
from pqr.retrieval.term_scores import sum_by_seeking

# As measured on half a million documents.
_UNREAD_SHARE = 0.25  # of the highest possible score, until the threshold is set
_MOST_RARE = 0.4  # postings for each document, in the terms that are read first
_TRIED, _TOO_MANY = 6, 50  # documents for each hit: to set the threshold, and to set it again
_SEEK = 30  # what one costs, in postings that could be read instead
_NONE = DocumentScores(np.zeros(0, np.int64), np.zeros(0, np.float32))


def top_candidates(
    index: IndexReader, query: TermWeights, formula: Formula, hits: int
) -> DocumentScores | None:
    """Documents in no order, among which are the best `hits` and all that tie with them. None if
    too few can be skipped."""
    search = _MaxScore(index, query, formula, hits)
    if sum(search.sizes[: search.rare]) > _MOST_RARE * index.document_count:
        return None
    search.raise_threshold(search.first_documents())
    documents = search.competitive()
    if len(documents) > _TOO_MANY * hits:
        search.raise_threshold(documents)
        documents = search.competitive()
        if _SEEK * len(documents) * len(query) > 2 * sum(search.sizes) + index.document_count:
            return None
    if len(documents):
        search.score(documents)
    return search.scored


class _MaxScore:
    """Scores here leave out the collection score, which all documents share."""

    def __init__(self, index: IndexReader, query: TermWeights, formula: Formula, hits: int) -> None:
        self.index, self.query, self.formula, self.hits = index, query, formula, hits
        rarest_first = sorted((index.inverted.size(term), term, query[term]) for term in query)
        self.sizes, self.terms, weights = zip(*rarest_first, strict=True)
        bounds = formula.upper_bounds(index, np.array(self.terms)) * np.array(weights)[:, None]
        # Entry n is the most that all but the n rarest terms can add to a score.
        self.remaining_bounds = [*accumulate(bounds[::-1, -1].tolist(), initial=0.0)][::-1]
        self.rare = sum(
            bound > _UNREAD_SHARE * self.remaining_bounds[0] for bound in self.remaining_bounds
        )
        # A document's bound is one byte, so that all of them stay in the processor's cache.
        self.unit = self.remaining_bounds[0] / (255 - len(query))
        self.steps = (bounds / self.unit).astype(np.uint8) + 1  # terms by counts, rounded up
        self.document_bounds = np.zeros(index.document_count, np.uint8)
        self.read: list[np.ndarray] = []  # the documents of each term that has been read
        # For float32's rounding: in sums of another order, and in the ties that it makes.
        self.margin = 1e-4 + 2e-7 * len(query) * self.remaining_bounds[0]
        self.least_normalisation = float(formula.length_normalisation(np.zeros(1))[0])
        self.scored = _NONE
        self.threshold = -np.inf  # `hits` documents are known to be above it

    def first_documents(self) -> np.ndarray:
        """Those of the rarest term that has enough of them."""
        for _ in range(self.rare):
            self._read_next()
        return next((each for each in self.read if len(each) >= 3 * self.hits), self.read[-1])

    def raise_threshold(self, documents: np.ndarray) -> None:
        """By scoring in full those with the highest bounds."""
        best = self.document_bounds.take(documents).argsort(kind="stable")[-_TRIED * self.hits :]
        self.score(np.sort(documents.take(best)))
        documents, sums = self.scored
        normalisations = self.formula.length_normalisation(self.index.lengths.take(documents))
        scores = (sums - normalisations)[sums > 0]
        if len(scores) >= self.hits:
            scores.sort()
            self.threshold = scores.item(-self.hits) - self.margin

    def score(self, documents: np.ndarray) -> None:
        found = DocumentScores(
            documents, sum_by_seeking(self.index, self.query, self.formula, documents)
        )
        if len(self.scored.documents):
            found = DocumentScores(*map(np.concatenate, zip(self.scored, found, strict=True)))
        self.scored = found

    def competitive(self) -> np.ndarray:
        """The unscored documents that may exceed the threshold. Each contains an essential term."""
        essential = sum(
            bound - self.least_normalisation >= self.threshold
            for bound in self.remaining_bounds[:-1]
        )
        while len(self.read) < essential:
            self._read_next()
        documents = self._high_enough(np.concatenate(self.read[:essential]))
        for size in self.sizes[len(self.read) :]:
            if _SEEK * len(documents) < size:
                break
            self._read_next()
            documents = self._high_enough(documents)
        if self.least_normalisation:
            normalisations = self.formula.length_normalisation(self.index.lengths.take(documents))
            best = (
                self.document_bounds.take(documents) * self.unit
                + self.remaining_bounds[len(self.read)]
                - normalisations
            )
            documents = documents.compress(best >= self.threshold)
        return _distinct(documents)

    def _high_enough(self, documents: np.ndarray) -> np.ndarray:
        self.document_bounds[self.scored.documents] = 0
        needed = max(
            self.threshold - self.remaining_bounds[len(self.read)] + self.least_normalisation, 0
        )
        return documents.compress(self.document_bounds.take(documents) > int(needed / self.unit))

    def _read_next(self) -> None:
        at = len(self.read)
        documents, counts = self.index.inverted.capped_row(self.terms[at])
        np.add.at(self.document_bounds, documents, self.steps[at].take(counts, mode="clip"))
        self.read.append(documents)


def _distinct(values: np.ndarray) -> np.ndarray:
    """np.unique takes several times as long."""
    values.sort()
    return np.concatenate([values[:1], values[1:].compress(values[1:] != values[:-1])])
