"""Language models of a few hundred documents and of their mixtures, as dense matrices."""

from functools import cached_property

import numpy as np

from pqr.index.arrays import distinct, offsets, spans
from pqr.index.reader import Index
from pqr.search.ranking import smallest, sort_keys

# Neighbouring rows of a batch are related queries, which together use few of its documents.
_RELATIVES = 42


class DocumentModels:
    """p(term | document) = tf / |d|, over the terms that these documents hold."""

    def __init__(self, index: Index, documents: np.ndarray) -> None:
        self._index = index
        terms, counts, self._sizes = index.forward.rows(documents)
        self._rows = np.repeat(np.arange(len(documents)), self._sizes)
        self._shares = counts / index.lengths.take(documents).take(self._rows)
        self.vocabulary, self._columns = distinct(terms, index.term_count)

    def likeliest_terms(
        self, weights: np.ndarray, count: int, by_idf: bool = False
    ) -> list[list[int]]:
        """The top terms of the relevance model for each row of weights on the documents."""
        mixtures, rows = np.nonzero(weights)
        sizes, width = self._sizes[rows], len(self.vocabulary)
        entries = spans(offsets(self._sizes)[rows], sizes)
        mass = np.bincount(
            np.repeat(mixtures * width, sizes) + self._columns.take(entries),
            np.repeat(weights[mixtures, rows], sizes) * self._shares.take(entries),
            len(weights) * width,
        ).reshape(len(weights), width)
        if by_idf:
            mass *= self._index.inverse_document_frequencies(self.vocabulary) + 1e-9
        with np.errstate(divide="ignore"):
            columns, costs = smallest(sort_keys(1 / mass), count)
        return [
            self.vocabulary[row[cost < np.inf]].tolist()
            for row, cost in zip(columns, costs, strict=True)
        ]

    @cached_property
    def _dense(self) -> tuple[np.ndarray, np.ndarray]:
        """Documents by terms, and the root of the corpus model over those terms.

        Most terms are in one document only. Each document's own terms are pooled into a single
        column, which leaves every Bhattacharyya coefficient between mixtures unchanged.
        """
        count, is_shared = len(self._sizes), np.bincount(self._columns) > 1
        corpus = self._index.collection_probabilities(self.vocabulary) / self._index.indexed_share
        own_shares = self._shares * ~is_shared.take(self._columns)
        own_mass = np.bincount(self._rows, own_shares, count)
        own_overlap = np.bincount(
            self._rows, np.sqrt(own_shares * corpus.take(self._columns)), count
        )

        shared = np.count_nonzero(is_shared)
        columns = np.where(is_shared, np.cumsum(is_shared) - 1, shared).take(self._columns)
        matrix = np.zeros((count, shared + count), np.float32)
        matrix.ravel()[self._rows * matrix.shape[1] + columns] = self._shares
        matrix[:, shared:] = np.diag(own_mass)
        root_corpus = [np.sqrt(corpus[is_shared]), own_overlap / np.sqrt(own_mass + 1e-300)]
        return matrix, np.concatenate(root_corpus).astype(np.float32)

    @property
    def root_corpus(self) -> np.ndarray:
        return self._dense[1]

    @cached_property
    def _masses(self) -> np.ndarray:
        """Below 1, since |d| counts stop words."""
        return np.bincount(self._rows, self._shares, len(self._sizes))

    def root_mixtures(self, weights: np.ndarray) -> np.ndarray:
        """The square roots of the normalised mixtures, one for each row of weights. The dot
        product of two such rows is their Bhattacharyya coefficient (the paper's equation 1)."""
        totals = np.maximum(weights @ self._masses, 1e-300)
        weights, matrix = (weights / totals[:, None]).astype(np.float32), self._dense[0]
        mixtures = np.empty((len(weights), matrix.shape[1]), np.float32)
        for start in range(0, len(weights), _RELATIVES):
            rows = slice(start, start + _RELATIVES)
            used = np.flatnonzero(weights[rows].any(axis=0))
            np.matmul(weights[rows][:, used], matrix[used], out=mixtures[rows])
        return np.sqrt(mixtures, out=mixtures)

    def similarities(self) -> np.ndarray:
        """The Bhattacharyya coefficient of every two documents."""
        roots, scales = np.sqrt(self._dense[0]), self._masses**-0.5
        return (roots @ roots.T) * np.outer(scales, scales).astype(np.float32)
