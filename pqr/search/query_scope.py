"""How many documents contain any of a set of terms, at a cost that ignores the collection's size.

Counting exactly would read every posting of every candidate. Instead, each term has a bitmap over
a fixed sample of the documents. The terms' overlap in the sample, applied to their true document
frequencies, gives the count: exact for one term, and for a small collection, which is all sample.
"""

import numpy as np

from pqr.index.arrays import spans
from pqr.index.reader import IndexReader

EXACT_UP_TO = 1 << 14  # documents
_BLOCKS, _BLOCK = 32, 192  # a larger collection's sample: evenly spread blocks of documents
_SETS_AT_ONCE = 256  # whose bitmaps fit in the processor's cache


class ScopeSample:
    def __init__(self, index: IndexReader) -> None:
        self._index = index
        total = index.document_count
        blocks, self._block = (
            (_BLOCKS, _BLOCK) if total > EXACT_UP_TO else (1, -(-total // 64) * 64)
        )
        self._firsts = np.arange(blocks) * (total // blocks)
        self._bitmaps = np.zeros(
            (1, blocks * self._block // 64), np.uint64
        )  # by the pool's columns
        self._frequencies = np.zeros(1, np.int64)
        self._waiting: list[int] = []

    def add(self, terms: np.ndarray) -> None:
        """Bitmaps are made only when a count is asked for: not every model wants one."""
        self._waiting += terms.tolist()

    def _make_bitmaps(self) -> None:
        terms, self._waiting = np.array(self._waiting), []
        postings, blocks = self._index.inverted, len(self._firsts)
        edges = np.minimum(
            [self._firsts, self._firsts + self._block], self._index.document_count
        ).ravel()
        bounds = np.array([postings.seek(term, edges) for term in terms.tolist()])
        firsts, sizes = (
            bounds[:, :blocks].ravel(),
            (bounds[:, blocks:] - bounds[:, :blocks]).ravel(),
        )
        documents, _ = postings.unpack(spans(firsts, sizes))
        shifts = np.arange(len(sizes)) * self._block - np.tile(self._firsts, len(terms))
        is_in = np.zeros((len(terms), blocks * self._block), bool)
        is_in.ravel()[documents + np.repeat(shifts, sizes)] = True
        self._bitmaps = np.concatenate([self._bitmaps, np.packbits(is_in, axis=1).view(np.uint64)])
        self._frequencies = np.concatenate([self._frequencies, postings.sizes(terms)])

    def documents_with_any(self, columns: np.ndarray) -> np.ndarray:
        """For each row of columns, in which 0 is no term."""
        if self._waiting:
            self._make_bitmaps()
        frequencies = self._frequencies.take(columns)
        counts = np.einsum("ij->i", frequencies).astype(np.float64)
        sizes = np.einsum("ij->i", np.sign(columns))
        # Longest first and padding last, so that few steps go on padding.
        rows = np.argsort(-sizes.astype(np.int16), kind="stable")[: np.count_nonzero(sizes > 1)]
        sets = np.zeros((len(rows), columns.shape[1]), np.int64)
        sets[np.arange(columns.shape[1]) < sizes[rows, None]] = columns[rows][columns[rows] > 0]
        together = np.empty(len(sets))
        for start in range(0, len(sets), _SETS_AT_ONCE):
            first, *others = sets[start : start + _SETS_AT_ONCE, : sizes[rows[start]]].T
            union = self._bitmaps.take(first, axis=0)
            for column in others:
                union |= self._bitmaps.take(column, axis=0)
            together[start : start + _SETS_AT_ONCE] = _ones(union)
        apart = _ones(self._bitmaps).take(sets).sum(axis=1)
        estimate = np.where(apart, counts[rows] * together / np.maximum(apart, 1), counts[rows])
        counts[rows] = np.clip(estimate, frequencies[rows].max(axis=1), self._index.document_count)
        return counts


def _ones(bitmaps: np.ndarray) -> np.ndarray:
    return np.einsum("ij->i", np.bitwise_count(bitmaps).astype(np.uint16))
