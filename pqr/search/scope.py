"""How many documents hold any of a set of terms, at a cost that ignores the collection's size.

Counting exactly would read every posting of every candidate. Instead, each term has a bitmap over
a fixed sample of the documents. The terms' overlap in the sample, applied to their true document
frequencies, gives the count: exact for one term, and for any collection that fits in the sample.
"""

import numpy as np

from pqr.index.arrays import spans
from pqr.index.reader import Index

SAMPLE_SIZE = 1 << 14
_RUN = 256  # the sample is evenly spread runs of this many documents


class ScopeSample:
    def __init__(self, index: Index) -> None:
        self._index = index
        runs = min(SAMPLE_SIZE, index.document_count + _RUN - 1) // _RUN
        self._firsts = np.arange(runs) * max(_RUN, index.document_count // runs)
        self._bitmaps = np.zeros((1, runs * _RUN // 64), np.uint64)  # by the pool's columns
        self._frequencies = np.zeros(1, np.int64)

    def add(self, terms: np.ndarray) -> None:
        postings, runs = self._index.inverted, len(self._firsts)
        edges = np.minimum([self._firsts, self._firsts + _RUN], self._index.document_count).ravel()
        bounds = np.array([postings.seek(term, edges) for term in terms.tolist()])
        firsts, sizes = bounds[:, :runs].ravel(), (bounds[:, runs:] - bounds[:, :runs]).ravel()
        documents, _ = postings.unpack(spans(firsts, sizes))
        shifts = np.arange(len(sizes)) * _RUN - np.tile(self._firsts, len(terms))
        holds = np.zeros((len(terms), runs * _RUN), bool)
        holds.ravel()[documents + np.repeat(shifts, sizes)] = True
        self._bitmaps = np.concatenate([self._bitmaps, np.packbits(holds, axis=1).view(np.uint64)])
        self._frequencies = np.concatenate([self._frequencies, postings.sizes(terms)])

    def documents_with_any(self, columns: np.ndarray) -> np.ndarray:
        """For each row of columns, in which 0 is no term."""
        frequencies = self._frequencies.take(columns)
        counts = frequencies.sum(axis=1).astype(np.float64)
        sizes = np.count_nonzero(columns, axis=1)
        # Longest first and padding last, so that each step works on a shrinking slice.
        rows = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes > 1)]
        sets = -np.sort(-columns[rows], axis=1)
        union = self._bitmaps.take(sets[:, 0], axis=0)
        for column in sets.T[1:]:
            column = column[: np.count_nonzero(column)]
            union[: len(column)] |= self._bitmaps.take(column, axis=0)
        apart = _ones(self._bitmaps).take(sets).sum(axis=1)
        estimate = np.where(apart, counts[rows] * _ones(union) / np.maximum(apart, 1), counts[rows])
        counts[rows] = np.clip(estimate, frequencies[rows].max(axis=1), self._index.document_count)
        return counts


def _ones(bitmaps: np.ndarray) -> np.ndarray:
    return np.bitwise_count(bitmaps).sum(axis=1, dtype=np.uint16)
