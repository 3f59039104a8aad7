"""The documents that candidate queries re-rank (the paper's section 7.2).

A query's score for a document is its query likelihood, the mean over its terms of

    ln((tf + prior) / (|d| + mu)) = ln(prior) + ln(1 + tf / prior) - ln(|d| + mu)
                                    background  gain                 cost

with prior = mu * cf / |C|. With the gains in a matrix, one product scores many queries. Settings
can put BM25, which is all gain, in its place.
"""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from itertools import chain

import numpy as np

from pqr.index.counts import Excerpt
from pqr.index.reader import Index
from pqr.retrieval.formula import Formula
from pqr.retrieval.ranking import DocumentScores
from pqr.retrieval.term_scores import accent_variants, postings_scores
from pqr.search.query_scope import ScopeSample
from pqr.search.sorting import row_blocks, sort_keys


def _on_grid(values: np.ndarray) -> np.ndarray:
    """Rounded to a grid on which sums are exact. A query's scores then do not depend on the
    order of addition, and so not on which other queries share its batch."""
    return np.round(values.astype(np.float64) * 2.0**36) / 2.0**36


class Pool:
    """Documents, and a column of gains over them for each term that any query has used.

    Column 0 belongs to no term and pads the queries of a batch to one length. The documents are
    in descending order of docno, so that a tie goes to the earlier position.
    """

    def __init__(
        self,
        index: Index,
        documents: np.ndarray,
        formula: Formula,
        repeats: Mapping[int, int],
        bonds: Mapping[int, DocumentScores],
    ) -> None:
        self.index, self._formula, self._typed_repeats = index, formula, repeats
        self._bonds = bonds
        union = np.unique(documents).astype(np.int64)
        self.documents = union[np.argsort(index.docno_ranks.take(union))[::-1]]
        # Counts come from the documents' vectors, whose size does not grow with the collection.
        self._vectors = Excerpt(index.forward, self.documents)
        self._costs = formula.length_normalisation(index.lengths.take(self.documents)) + np.float64(
            formula.highest
        )
        self._columns: dict[int, int] = {}
        self._gains = np.zeros((1, len(self.documents)))
        self.probabilities, self.idfs = np.ones(1), np.zeros(1)  # by column
        self._backgrounds, self._repeats = np.zeros(1), np.zeros(1)
        self.sample = ScopeSample(index)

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
        terms = np.array([self._stand_in(term) for term in new])
        probabilities = self.index.collection_probabilities(terms)
        counts = self._counts_of(new)
        rows, places = np.nonzero(counts)
        found = self._formula.term_scores(
            self.index, terms.take(rows), counts[rows, places], self.documents.take(places)
        )
        gains = np.zeros(counts.shape)
        gains[rows, places] = _on_grid(found)
        for row, term in enumerate(new):
            for extra in self._extra_gains(term):
                gains[row] += _on_grid(extra.of(self.documents))
        self._columns.update({term: column for column, term in enumerate(new, len(self._gains))})
        self._gains = np.concatenate([self._gains, gains])
        backgrounds = _on_grid(self._formula.collection_scores(self.index, terms))
        self._backgrounds = np.concatenate([self._backgrounds, backgrounds])
        self._repeats = np.append(self._repeats, [self._typed_repeats.get(t, 1) for t in new])
        self.probabilities = np.concatenate([self.probabilities, probabilities])
        self.idfs = np.concatenate([self.idfs, self.index.inverse_document_frequencies(terms)])
        self.sample.add(terms)

    def _extra_gains(self, term: int) -> list[DocumentScores]:
        """Those of a word's other spellings, or of a letter beside its word."""
        if term in self._bonds:
            return [self._bonds[term]]
        others = accent_variants(self.index, self._formula, term).items()
        return [postings_scores(self.index, self._formula, *each) for each in others]

    def _counts_of(self, new: list[int]) -> np.ndarray:
        """These terms, which ascend, by the documents."""
        counts = np.zeros((len(new), len(self.documents)), np.uint32)
        words, phrases = (
            bisect_left(new, n) for n in (self.index.term_count, self.index.first_phrase)
        )
        counts[:words] = self._vectors.counts(np.array(new[:words], np.int64))
        if letters := new[words:phrases]:  # which no vector holds
            counts[words:phrases] = self.index.inverted.table(np.array(letters), self.documents)
        for row, phrase in enumerate(new[phrases:], phrases):
            counts[row] = self.index.positions.phrase_counts(
                *self.index.pair_of(phrase), self.documents
            )
        return counts

    def _stand_in(self, term: int) -> int:
        """The paper has only words. A phrase takes the statistics of its commoner one."""
        if term < self.index.first_phrase:
            return term
        pair = np.array(self.index.pair_of(term))
        return int(pair[self.index.document_frequencies(pair).argmax()])

    def membership(self, columns: np.ndarray) -> np.ndarray:
        """Queries by columns: whether the query has the term."""
        has = np.zeros((len(columns), len(self._gains)), bool)
        has[np.arange(len(columns))[:, None], columns] = True
        has[:, 0] = False
        return has

    def keys(self, columns: np.ndarray) -> np.ndarray:
        """Queries by documents: sort keys of how far each score is below the formula's highest.
        That is infinite for a document that holds none of the query's terms."""
        has = self.membership(columns) * self._repeats
        lengths = has.sum(axis=1, keepdims=True)
        backgrounds = has @ self._backgrounds[:, None]
        keys = np.empty((len(has), len(self.documents)), np.int32)
        for rows in row_blocks(len(has)):
            used = np.flatnonzero(has[rows].any(axis=0))
            costs = has[rows][:, used] @ self._gains[used]
            unmatched = costs == 0
            costs += backgrounds[rows]
            costs /= lengths[rows]
            keys[rows] = sort_keys(np.subtract(self._costs, costs, out=costs), unmatched)
        return keys
