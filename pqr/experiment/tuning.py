"""Tuning the baselines: BM25, and RM3 over the paper's grid (section 7.3)."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from pqr.evaluation.measures import Measure
from pqr.learn.judged import JudgedTopic
from pqr.learn.mu_tuning import HITS
from pqr.parallel import Workers
from pqr.retrieval.bm25 import BM25Scorer
from pqr.retrieval.formula import Formula
from pqr.retrieval.rm3 import Feedback, feedback_model
from pqr.retrieval.scoring import rank_all, retrieve
from pqr.retrieval.term_scores import sum_for_all

BM25_GRID = [
    BM25Scorer(k1, b) for k1 in (0.5, 0.9, 1.2, 1.6, 2.0, 3.0) for b in (0.2, 0.4, 0.6, 0.75, 0.9)
]
DOCUMENTS_GRID = (5, 25, 50, 75, 100)
TERMS_GRID = (5, 10, 25, 50, 75, 100)
WEIGHT_GRID = tuple(tenths / 10 for tenths in range(11))
GRID = [
    Feedback(documents, terms, weight)
    for documents in DOCUMENTS_GRID
    for terms in TERMS_GRID
    for weight in WEIGHT_GRID
]


class Tuner:
    """Remembers each topic's values, since a topic trains in several splits."""

    def __init__(self, measure: Measure, workers: Workers) -> None:
        self._measure, self._workers = measure, workers
        self._values: dict[Any, dict[str, np.ndarray]] = {}

    def bm25(self, topics: Sequence[JudgedTopic]) -> BM25Scorer:
        return BM25_GRID[self._best("bm25", partial(_over_bm25_grid, self._measure), topics)]

    def feedback(self, topics: Sequence[JudgedTopic], formula: Formula) -> Feedback:
        return GRID[self._best(formula, partial(over_grid, self._measure, formula), topics)]

    def _best(
        self, key: Any, task: Callable[[JudgedTopic], np.ndarray], topics: Sequence[JudgedTopic]
    ) -> int:
        known = self._values.setdefault(key, {})
        new = [topic for topic in topics if topic.id not in known]
        known.update(zip([t.id for t in new], self._workers.map_small(task, new), strict=True))
        return int(np.mean([known[topic.id] for topic in topics], axis=0).argmax())


def _over_bm25_grid(measure: Measure, topic: JudgedTopic) -> np.ndarray:
    hits = measure.depth or HITS
    rankings = (retrieve(topic.index, topic.query.weights, formula, hits) for formula in BM25_GRID)
    return np.array([topic.performance(measure, ranking) for ranking in rankings])


def over_grid(measure: Measure, formula: Formula, topic: JudgedTopic) -> np.ndarray:
    """The topic's performance under each setting of GRID.

    An RM3 score is linear in the term scores of the query and of the expansion, and a longer
    expansion extends a shorter one. So a term's postings are read once for each number of
    documents.
    """
    if not topic.query:
        return np.zeros(len(GRID))
    index, hits = topic.index, measure.depth or HITS
    first = retrieve(index, topic.query.weights, formula, max(DOCUMENTS_GRID))
    original = sum_for_all(index, topic.query.weights, formula)
    ranked = np.full((len(GRID), min(hits, index.document_count)), -1)
    rows = iter(ranked)
    for documents in DOCUMENTS_GRID:
        terms, mass = feedback_model(index, first.cut(documents), formula)
        expansion = np.zeros_like(original)
        for start, end in pairwise((0, *TERMS_GRID)):
            more = dict(zip(terms[start:end].tolist(), mass[start:end].tolist(), strict=True))
            expansion += sum_for_all(index, more, formula)
            for weight in WEIGHT_GRID:
                sums = weight * original + (1 - weight) / float(mass[:end].sum()) * expansion
                results = rank_all(index, sums, formula, hits).documents
                next(rows)[: len(results)] = results
    return topic.measure_all(measure, topic.grade(ranked), ranked >= 0)
