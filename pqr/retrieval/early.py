"""BM25 that also rewards a term for occurring early, as in a title.

Short queries gain most. It reads positions, so it scores only the pool that candidates re-rank;
`retrieve` takes it for plain BM25.
"""

from dataclasses import dataclass

import numpy as np

from pqr.index.reader import IndexReader
from pqr.retrieval.bm25 import BM25Scorer, bm25_idfs

_WEIGHT = 0.75


@dataclass(frozen=True)
class EarlyBM25(BM25Scorer):
    """(BM25 + 0.75 * idf / log2(4 + first position)) / 1.375, which stays below the IDF."""

    def with_positions(
        self, index: IndexReader, terms: np.ndarray, scores: np.ndarray, firsts: np.ndarray
    ) -> np.ndarray:
        """From BM25's term scores, and where each term first occurs in its document."""
        early = _WEIGHT * bm25_idfs(index, terms).astype(np.float32) * earliness(firsts)
        return (scores + early) / (1 + _WEIGHT * earliness(0))


def earliness(first_position: np.ndarray | int) -> np.ndarray:
    return 1 / np.log2(4 + first_position)
