"""Tuning RM3 over the paper's grid (section 7.3), sharing work between its 330 settings."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from pqr.evaluation.measures import Measure
from pqr.learn.judged import JudgedTopic
from pqr.learn.mu_tuning import HITS
from pqr.parallel import Workers
from pqr.retrieval.likelihood import Dirichlet, query_likelihood
from pqr.retrieval.rm3 import Feedback, feedback_model
from pqr.retrieval.scoring import rank_by_gains, summed_gains

DOCUMENTS_GRID = (5, 25, 50, 75, 100)
TERMS_GRID = (5, 10, 25, 50, 75, 100)
WEIGHT_GRID = tuple(tenths / 10 for tenths in range(11))
GRID = [
    Feedback(documents, terms, weight)
    for documents in DOCUMENTS_GRID
    for terms in TERMS_GRID
    for weight in WEIGHT_GRID
]


class FeedbackTuner:
    """Remembers each topic's values, since a topic trains in several splits."""

    def __init__(self, measure: Measure, workers: Workers) -> None:
        self._measure, self._workers = measure, workers
        self._values: dict[tuple[str, float], np.ndarray] = {}

    def tune(self, topics: Sequence[JudgedTopic], mu: float) -> Feedback:
        new = [topic for topic in topics if (topic.id, mu) not in self._values]
        values = self._workers.map_small(partial(over_grid, self._measure, mu), new)
        self._values.update(zip([(topic.id, mu) for topic in new], values, strict=True))
        return GRID[np.mean([self._values[topic.id, mu] for topic in topics], axis=0).argmax()]


def over_grid(measure: Measure, mu: float, topic: JudgedTopic) -> np.ndarray:
    """The topic's performance under each setting of GRID.

    An RM3 score is linear in the gains of the query and of the expansion, and a longer expansion
    extends a shorter one; so each term's postings are read once for each number of documents.
    """
    if not topic.query:
        return np.zeros(len(GRID))
    index, hits = topic.index, measure.depth or HITS
    first = query_likelihood(index, topic.query, mu, max(DOCUMENTS_GRID))
    original = summed_gains(index, topic.query, Dirichlet(mu))
    ranked = np.full((len(GRID), min(hits, index.document_count)), -1)
    rows = iter(ranked)
    for documents in DOCUMENTS_GRID:
        terms, mass = feedback_model(index, first.cut(documents), Dirichlet(mu))
        expansion = np.zeros_like(original)
        for start, end in pairwise((0, *TERMS_GRID)):
            more = dict(zip(terms[start:end].tolist(), mass[start:end].tolist(), strict=True))
            expansion += summed_gains(index, more, Dirichlet(mu))
            for weight in WEIGHT_GRID:
                gains = weight * original + (1 - weight) / float(mass[:end].sum()) * expansion
                results = rank_by_gains(index, gains, Dirichlet(mu), hits).documents
                next(rows)[: len(results)] = results
    return topic.measure_all(measure, topic.grade(ranked), ranked >= 0)
