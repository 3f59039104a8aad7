"""Query likelihood with Dirichlet smoothing, exactly as Indri scores it."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from pqr.errors import require, require_numbers
from pqr.index.reader import IndexReader
from pqr.query.parsed import TermWeights
from pqr.retrieval.formula import BOUNDED_COUNTS
from pqr.retrieval.ranking import Ranking, softmax
from pqr.retrieval.scoring import retrieve

DEFAULT_MU = 1000.0


@dataclass(frozen=True)
class Dirichlet:
    """ln p(term | document), with prior = mu * cf / |C|:

    ln((tf + prior) / (|d| + mu)) = ln(prior)  +  ln(1 + tf / prior)  -  ln(|d| + mu)
                                    collection    term score             length
                                    score                                normalisation
    """

    mu: float = DEFAULT_MU
    highest: ClassVar[float] = 0.0

    def __post_init__(self) -> None:
        require_numbers(mu=self.mu)
        require(math.isfinite(self.mu) and self.mu > 0, "mu must be a number above 0")

    def collection_scores(self, index: IndexReader, terms: np.ndarray) -> np.ndarray:
        return np.log(self.mu * index.collection_probabilities(terms))

    def term_scores(
        self, index: IndexReader, terms: np.ndarray, counts: np.ndarray, documents: np.ndarray
    ) -> np.ndarray:
        priors = self.mu * index.collection_probabilities(terms)
        if len(terms) == 1:  # few counts differ, and logarithms are slow
            return dirichlet_term_score(np.arange(int(counts.max(initial=0)) + 1), priors).take(
                counts
            )
        return dirichlet_term_score(counts, priors)

    def upper_bounds(self, index: IndexReader, terms: np.ndarray) -> np.ndarray:
        largest = [[index.inverted.largest_count(term)] for term in terms.tolist()]
        priors = self.mu * index.collection_probabilities(terms[:, None])
        return dirichlet_term_score(np.minimum(BOUNDED_COUNTS, largest), priors)

    def length_normalisation(self, lengths: np.ndarray) -> np.ndarray:
        return np.log(lengths + float(self.mu)).astype(np.float32)

    def feedback_weights(self, scores: np.ndarray) -> np.ndarray:
        return softmax(scores)


def dirichlet_term_score(counts: np.ndarray, prior: np.ndarray | float) -> np.ndarray:
    return np.log1p(counts / prior).astype(np.float32)


def query_likelihood(index: IndexReader, query: TermWeights, mu: float, hits: int) -> Ranking:
    """The weighted mean of ln p(term | document), for documents that contain any term."""
    return retrieve(index, query, Dirichlet(mu), hits)
