"""Latent semantic analysis: a vector for each term, so that terms that occur together lie close.

They are the leading right singular vectors of the tf-idf matrix of a sample of the documents,
found by Halko, Martinsson and Tropp's randomised method.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from pqr.index.arrays import Arrays, offsets
from pqr.index.counts import Counts

DIMENSIONS = 128
_MOST_DOCUMENTS, _MOST_ENTRIES = 16_000, 1_500_000  # in the sample
_FEWEST_DOCUMENTS = 4 * DIMENSIONS  # with fewer, the space is only the documents over again
_SPARE_DIMENSIONS, _ROUNDS = 12, 2
_MAPPED_ENTRIES = 1 << 26
_ROWS_AT_ONCE = 24  # whose vectors fit in the processor's cache


def _sample(open_arrays: Callable[[], Arrays]) -> tuple[np.ndarray, ...]:
    """Evenly spaced documents' vectors. Reading one maps its neighbours too, so a large index is
    mapped afresh for each part of them."""
    arrays = open_arrays()
    total, entries = len(arrays["lengths"]), len(arrays["vectors.entries"])
    affordable = _MOST_ENTRIES * total // max(entries, 1)
    size = min(total, _MOST_DOCUMENTS, max(affordable, _FEWEST_DOCUMENTS))
    groups = np.array_split(np.arange(size) * total // size, entries // _MAPPED_ENTRIES + 1)
    terms = len(arrays["term_counts"])
    parts = [Counts(open_arrays(), "vectors", terms).rows(each) for each in groups]
    return tuple(map(np.concatenate, zip(*parts, strict=True)))


def fit_lsa(open_arrays: Callable[[], Arrays]) -> dict[str, np.ndarray]:
    """The arrays to add to an index that has all its others; none if it is too small."""
    from scipy import sparse

    arrays, (terms, counts, sizes) = open_arrays(), _sample(open_arrays)
    total, size = len(arrays["lengths"]), len(sizes)
    vocabulary, columns, df = np.unique(terms, return_inverse=True, return_counts=True)
    is_shared = df > 1
    if min(size, int(is_shared.sum())) < _FEWEST_DOCUMENTS:
        return {}
    rows = np.repeat(np.arange(size), sizes)
    idfs = np.log(total / Counts(arrays, "postings", total).sizes(vocabulary))
    values = np.log1p(counts) * idfs.take(columns)
    values /= np.sqrt(np.bincount(rows, values**2) + 1e-12).take(rows)
    matrix = sparse.csr_matrix((values.astype(np.float32), columns, offsets(sizes)))[:, is_shared]

    shape = (size, DIMENSIONS + _SPARE_DIMENSIONS)
    basis = np.random.default_rng(0).standard_normal(shape, np.float32)
    for _ in range(_ROUNDS):
        basis = _orthonormal(matrix @ (matrix.T @ basis))
    vectors = _orthonormal(matrix.T @ basis)[:, :DIMENSIONS]

    scales = np.abs(vectors).max(axis=1) / np.float32(127) + np.float32(1e-30)
    quantised = np.round(vectors / scales[:, None]).astype(np.int8)
    return {
        "latent.terms": vocabulary[is_shared],
        "latent.vectors": quantised.view(np.uint8).ravel(),
        "latent.scales": scales.view(np.uint32),
    }


def _orthonormal(matrix: np.ndarray) -> np.ndarray:
    """Its left singular vectors, the leading one first; zeros in place of those beyond its rank."""
    squares, directions = np.linalg.eigh((matrix.T @ matrix).astype(np.float64))
    is_real = squares > 1e-6 * squares[-1]
    directions *= is_real / np.sqrt(np.where(is_real, squares, 1))
    return matrix @ directions[:, ::-1].astype(np.float32)


class LSA:
    def __init__(self, arrays: Arrays) -> None:
        self._terms, self._scales = arrays["latent.terms"], arrays["latent.scales"].view("<f4")
        self._vectors = arrays["latent.vectors"].view(np.int8).reshape(len(self._terms), -1)

    @cached_property
    def _rows(self) -> np.ndarray:
        """By term. It is -1 for one that has no vector, as for all after the last."""
        rows = np.full(int(self._terms[-1]) + 2, -1, np.int32)
        rows[self._terms] = np.arange(len(self._terms))
        return rows

    def project(self, terms: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """For each row of weighted terms, the sum of their vectors."""
        rows = self._rows.take(terms, mode="clip").astype(np.int64)
        weights = (weights * (rows >= 0) * self._scales.take(rows)).astype(np.float32)[:, None, :]
        sums = np.empty((len(rows), 1, self._vectors.shape[1]), np.float32)
        for start in range(0, len(rows), _ROWS_AT_ONCE):
            some = slice(start, start + _ROWS_AT_ONCE)
            sums[some] = weights[some] @ self._vectors.take(rows[some], axis=0).astype(np.float32)
        return sums[:, 0]
