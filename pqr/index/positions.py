"""Where each term occurs.

The documents are laid end to end, stop words included, and a position counts from the start of the
first. So a term's positions are one ascending array that a binary search can use where it lies.
"""

import numpy as np

from pqr.index.arrays import Arrays


def position_type(tokens: int) -> type:
    return np.uint32 if tokens < 2**32 else np.uint64


class Positions:
    def __init__(self, arrays: Arrays) -> None:
        self._entries, self._starts = arrays["positions.entries"], arrays["positions.starts"]
        self.document_starts = arrays["documents.starts"]  # and where the last one ends

    def of(self, term: int) -> np.ndarray:
        return self._entries[self._starts[term] : self._starts[term + 1]]

    def documents_at(self, positions: np.ndarray) -> np.ndarray:
        starts = self.document_starts
        return starts.searchsorted(positions.astype(starts.dtype), "right") - 1
