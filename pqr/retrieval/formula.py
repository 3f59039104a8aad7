"""What query likelihood and BM25 have in common, so that one engine ranks by both."""

from typing import ClassVar, Protocol

import numpy as np

from pqr.index.reader import IndexReader

# The term frequencies that have an upper bound each. The last stands for all from 15 on, which a
# packed posting may not tell apart.
BOUNDED_COUNTS = np.array([*range(15), 2**32], np.float64)


class Formula(Protocol):
    """A ranking function of this form:

        score(d) = sum over the terms of weight * (collection score(t) + term score(t, d))
                   - length normalisation(d)

    A term score is above 0 where the document contains the term and 0 elsewhere, so it is the only
    part that needs the postings. It is float32, as scores in runs are, to halve the memory read.
    """

    highest: ClassVar[float]  # no document's score reaches it

    def __hash__(self) -> int: ...

    def collection_scores(self, index: IndexReader, terms: np.ndarray) -> np.ndarray:
        """The part of each term's score that is the same in every document."""

    def term_scores(
        self, index: IndexReader, terms: np.ndarray, counts: np.ndarray, documents: np.ndarray
    ) -> np.ndarray:
        """For each count of a term in a document. `terms` and `documents` broadcast to `counts`."""

    def upper_bounds(self, index: IndexReader, terms: np.ndarray) -> np.ndarray:
        """Terms by BOUNDED_COUNTS: a value that the term score exceeds in no document."""

    def length_normalisation(self, lengths: np.ndarray) -> np.ndarray:
        """It never falls as the length grows."""

    def feedback_weights(self, scores: np.ndarray) -> np.ndarray:
        """How much results with these scores count in a relevance model."""
