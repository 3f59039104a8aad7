"""Where each term occurs.

The documents are laid end to end, stop words included, and a position counts from the start of the
first. So a term's positions are one ascending array that a binary search can use where it lies.
"""

import numpy as np

from pqr.index.arrays import Arrays, spans


def position_type(tokens: int) -> type:
    return np.uint32 if tokens < 2**32 else np.uint64


class Positions:
    def __init__(self, arrays: Arrays) -> None:
        self._entries, self._starts = arrays["positions.entries"], arrays["positions.starts"]
        self.document_starts = arrays["documents.starts"]  # and where the last one ends

    def of(self, term: int) -> np.ndarray:
        return self._entries[self._starts[term] : self._starts[term + 1]]

    def within(self, term: int, documents: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Its positions in these documents, and for each, which of them it is in."""
        where, starts = self.of(term), self.document_starts
        first, end = (
            where.searchsorted(starts.take(documents + n).astype(where.dtype)) for n in (0, 1)
        )
        rows = np.repeat(np.arange(len(documents)), end - first)
        return where.take(spans(first, end - first)).astype(np.int64), rows

    def first(self, term: int, documents: np.ndarray) -> np.ndarray:
        """How far into each of these documents it first occurs. They must all contain it."""
        where, starts = self.of(term), self.document_starts.take(documents)
        return (where.take(where.searchsorted(starts.astype(where.dtype))) - starts).astype(
            np.int64
        )

    def phrase_within(
        self, first: int, second: int, documents: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """As `within`, for the first term where the second directly follows it."""
        (positions, rows), following = self.within(first, documents), self.of(second)
        nearest = following.searchsorted((positions + 1).astype(following.dtype))
        is_phrase = following.take(nearest, mode="clip") == positions + 1
        is_phrase &= positions + 1 < self.document_starts.take(documents + 1)[rows]
        return positions[is_phrase], rows[is_phrase]

    def phrase_counts(self, first: int, second: int, documents: np.ndarray) -> np.ndarray:
        """How often that is so in each of these documents."""
        _, rows = self.phrase_within(first, second, documents)
        return np.bincount(rows, minlength=len(documents))

    def documents_at(self, positions: np.ndarray) -> np.ndarray:
        starts = self.document_starts
        return starts.searchsorted(positions.astype(starts.dtype), "right") - 1
