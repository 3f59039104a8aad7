"""Language models of a few hundred documents and of their mixtures, as dense matrices."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from pqr.index.arrays import distinct, offsets, spans
from pqr.index.reader import IndexReader
from pqr.search.sorting import row_blocks, smallest, sort_keys


class Coefficients(NamedTuple):
    """Bhattacharyya coefficients (the paper's equation 1), by the rows of a batch."""

    corpus: np.ndarray  # of the row's result model with the corpus
    q0: np.ndarray  # with row 0's result model
    parent: np.ndarray  # with its parent's
    between_results: np.ndarray  # k by k: of its results with each other


class DocumentModels:
    """p(term | document) = tf / |d|, over the terms that these documents contain."""

    def __init__(self, index: IndexReader, documents: np.ndarray) -> None:
        self._index = index
        terms, counts, self._sizes = index.forward.rows(documents)
        self._starts = offsets(self._sizes)
        self._shares = (counts / np.repeat(index.lengths.take(documents), self._sizes)).astype(
            np.float32
        )
        self.vocabulary, self._columns = distinct(terms, index.term_count)

    def mixtures(self, weights: np.ndarray) -> np.ndarray:
        """Rows by the vocabulary: the relevance model for each row of weights on the documents."""
        mixtures, rows = np.nonzero(weights)
        sizes, width = self._sizes[rows], len(self.vocabulary)
        entries = spans(self._starts[rows], sizes)
        mass = np.bincount(
            np.repeat(mixtures * width, sizes) + self._columns.take(entries),
            np.repeat(weights[mixtures, rows], sizes) * self._shares.take(entries),
            len(weights) * width,
        )
        return mass.astype(np.float64, copy=False).reshape(len(weights), width)

    def likeliest_terms(
        self, weights: np.ndarray, count: int, by_idf: bool = False
    ) -> list[list[int]]:
        """The top terms of each of those."""
        mass = self.mixtures(weights)
        if by_idf:
            mass *= self._index.inverse_document_frequencies(self.vocabulary) + 1e-9
        with np.errstate(divide="ignore"):
            columns, values = smallest(sort_keys(1 / mass), count)
        return [
            self.vocabulary[row[value < np.inf]].tolist()
            for row, value in zip(columns, values, strict=True)
        ]

    def _dense(self, documents: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """These documents by terms, and the root of the corpus model over those terms.

        Most terms are in one of the documents only. Each one's own terms are pooled into a single
        column, which leaves every Bhattacharyya coefficient between mixtures unchanged.
        """
        count, sizes = len(documents), self._sizes[documents]
        entries = spans(self._starts[documents], sizes)
        columns, shares = self._columns.take(entries), self._shares.take(entries)
        shared = np.flatnonzero(np.bincount(columns) > 1)
        width = len(shared) + count
        places = np.full(len(self.vocabulary), len(shared))
        places[shared] = np.arange(len(shared))
        matrix = np.zeros((count, width), np.float32)
        places = places.take(columns)
        matrix.ravel()[np.repeat(np.arange(count) * width, sizes) + places] = shares

        own = shares * (places == len(shared))
        own_mass = _sums(own, sizes)
        own_overlap = _sums(np.sqrt(own) * self._root_corpus.take(columns), sizes)
        matrix[:, len(shared) :] = np.diag(own_mass)
        root_corpus = [self._root_corpus.take(shared), own_overlap / np.sqrt(own_mass + 1e-30)]
        return matrix, np.concatenate(root_corpus, dtype=np.float32)

    @cached_property
    def _root_corpus(self) -> np.ndarray:
        corpus = self._index.collection_probabilities(self.vocabulary) / self._index.indexed_share
        return np.sqrt(corpus, dtype=np.float32)

    def compare(
        self, weights: np.ndarray, parents: np.ndarray, results: np.ndarray
    ) -> Coefficients:
        """Each row of weights makes a normalised mixture, and has k documents as its results."""
        found = np.empty((3, len(weights)))
        between = np.empty((*results.shape, results.shape[1]), np.float32)
        for rows in row_blocks(len(weights)):
            references, which = np.unique([0, *parents[rows]], return_inverse=True)
            both = np.concatenate([references, np.arange(len(weights))[rows]])
            used, places = distinct(results[both], weights.shape[1])
            matrix, root_corpus = self._dense(used)
            masses = matrix.sum(axis=1)  # below 1, since |d| counts stop words

            shares = weights[both][:, used]
            shares *= masses > 0  # a document with no terms has no model
            shares /= np.maximum(shares @ masses, 1e-300)[:, None]
            roots = np.sqrt(shares.astype(np.float32) @ matrix)
            theirs, ours = np.split(roots, [len(references)])
            products = theirs @ ours.T
            found[:, rows] = ours @ root_corpus, products[0], products[which[1:], range(len(ours))]

            np.sqrt(matrix, out=matrix)
            similarities = matrix @ matrix.T / np.sqrt(np.maximum(np.outer(masses, masses), 1e-30))
            places = places[len(references) :]
            between[rows] = similarities.take(places[:, :, None] * len(used) + places[:, None, :])
        return Coefficients(found[0], found[1], found[2], between)


def _sums(values: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Of each run of so many values. `reduceat` alone is wrong for a run of none."""
    sums = np.zeros(len(sizes), values.dtype)
    sums[sizes > 0] = np.add.reduceat(values, offsets(sizes)[:-1][sizes > 0])
    return sums
