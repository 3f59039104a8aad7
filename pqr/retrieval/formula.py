"""What query likelihood and BM25 have in common, so that one engine ranks by both."""

from typing import ClassVar, NamedTuple, Protocol

import numpy as np

from pqr.index.reader import Index

# Of a term in a document. The last stands for all from 15 on, which a posting may not tell apart.
COUNTS = np.array([*range(15), 2**32], np.float64)


class Gains(NamedTuple):
    documents: np.ndarray  # ascending, unless the function that gives them says otherwise
    values: np.ndarray

    def of(self, documents: np.ndarray) -> np.ndarray:
        """0 for a document that has none."""
        if not len(self.documents):
            return np.zeros(len(documents), np.float32)
        places = np.minimum(self.documents.searchsorted(documents), len(self.documents) - 1)
        return self.values.take(places) * (self.documents.take(places) == documents)


class Formula(Protocol):
    """score(d) = sum over the terms of weight * (background(t) + gain(t, d)), less cost(d).

    A gain is above 0 where a document holds the term and 0 elsewhere, so only it needs the
    postings. Gains and costs are float32, as scores in runs are: it halves the memory to read.
    """

    highest: ClassVar[float]  # no score reaches it

    def __hash__(self) -> int: ...

    def backgrounds(self, index: Index, terms: np.ndarray) -> np.ndarray: ...

    def gains(
        self, index: Index, terms: np.ndarray, counts: np.ndarray, documents: np.ndarray
    ) -> np.ndarray:
        """For each count of a term in a document. `terms` and `documents` broadcast to `counts`."""

    def highest_gains(self, index: Index, terms: np.ndarray) -> np.ndarray:
        """Terms by COUNTS: a value that the gain exceeds in no document."""

    def costs(self, lengths: np.ndarray) -> np.ndarray:
        """They never fall as the length grows."""

    def feedback_weights(self, scores: np.ndarray) -> np.ndarray:
        """How much results with these scores count in a relevance model."""
