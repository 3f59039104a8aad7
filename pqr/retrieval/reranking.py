"""Term scores in a fixed set of documents, for re-ranking them by many queries."""

from bisect import bisect_left

import numpy as np

from pqr.index.counts import Excerpt
from pqr.retrieval.early import EarlyBM25
from pqr.retrieval.formula import Formula
from pqr.retrieval.ranking import DocumentScores
from pqr.retrieval.request import Request
from pqr.retrieval.term_scores import accent_variants, postings_scores


def on_grid(values: np.ndarray) -> np.ndarray:
    """Rounded to a grid on which sums are exact. A query's scores then do not depend on the
    order of addition, and so not on which other queries are scored with it."""
    return np.round(values.astype(np.float64) * 2.0**36) / 2.0**36


class TermScorer:
    """It gives a term the score that `Request.retrieve` would, and any that positions add. A term
    may also be a phrase."""

    def __init__(self, request: Request, formula: Formula, documents: np.ndarray) -> None:
        self._index, self._boosts = request.index, request.boosts
        self._formula, self._documents = formula, documents
        # Counts come from the documents' vectors, whose size does not grow with the collection.
        self._vectors = Excerpt(self._index.forward, documents)

    def scores(self, terms: list[int]) -> np.ndarray:
        """These terms, which ascend, by the documents."""
        counts, phrase_firsts = self._counts(terms)
        rows, places = np.nonzero(counts)
        by_entry, documents = self.statistics_terms(terms).take(rows), self._documents.take(places)
        found = self._formula.term_scores(self._index, by_entry, counts[rows, places], documents)
        if isinstance(self._formula, EarlyBM25):
            words = terms[: len(terms) - len(phrase_firsts)]
            by_term = np.split(documents, rows.searchsorted(np.arange(1, len(terms))))
            word_firsts = list(map(self._index.positions.first, words, by_term))
            firsts = np.concatenate(word_firsts + phrase_firsts)
            found = self._formula.with_positions(self._index, by_entry, found, firsts)
        scores = np.zeros(counts.shape)
        scores[rows, places] = on_grid(found)
        for row, term in enumerate(terms):
            for extra in self._extra_scores(term):
                scores[row] += on_grid(extra.of(self._documents))
        return scores

    def statistics_terms(self, terms: list[int]) -> np.ndarray:
        """The terms whose collection statistics these take. A phrase has none of its own, and
        takes those of its commoner word."""
        found = np.array(terms)
        for at in np.flatnonzero(found >= self._index.first_phrase):
            pair = np.array(self._index.pair_of(terms[at]))
            found[at] = pair[self._index.document_frequencies(pair).argmax()]
        return found

    def _counts(self, terms: list[int]) -> tuple[np.ndarray, list[np.ndarray]]:
        """Terms by documents; and for each phrase, its first position in those that contain it."""
        index, documents = self._index, self._documents
        first_literal = bisect_left(terms, index.term_count)
        first_phrase = bisect_left(terms, index.first_phrase)
        counts = np.zeros((len(terms), len(documents)), np.uint32)
        counts[:first_literal] = self._vectors.counts(np.array(terms[:first_literal], np.int64))
        if literals := terms[first_literal:first_phrase]:  # which no document vector contains
            counts[first_literal:first_phrase] = index.inverted.table(np.array(literals), documents)
        firsts = []
        for row in range(first_phrase, len(terms)):
            positions, places = index.positions.phrase_within(*index.pair_of(terms[row]), documents)
            matching, entries, sizes = np.unique(places, return_index=True, return_counts=True)
            counts[row, matching] = sizes
            starts = index.positions.document_starts.take(documents[matching]).astype(np.int64)
            firsts.append(positions[entries] - starts)
        return counts, firsts

    def _extra_scores(self, term: int) -> list[DocumentScores]:
        """The term's boost, and the scores of its accent variants."""
        variants = accent_variants(self._index, self._formula, term)
        extra = [
            postings_scores(self._index, self._formula, variant, weight)
            for variant, weight in variants.items()
        ]
        return [self._boosts[term], *extra] if term in self._boosts else extra
