"""Tuning the baselines: QL, BM25, and RM3 over the paper's grid (section 7.3)."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from pqr.evaluation.measures import Measure
from pqr.index.reader import IndexReader
from pqr.learn.judged import JudgedTopic
from pqr.learn.mu_tuning import HITS, MU_GRID, over_mu_grid
from pqr.parallel import Workers
from pqr.retrieval.bm25 import BM25Scorer
from pqr.retrieval.formula import Formula
from pqr.retrieval.ranking import top_documents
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
_ROUNDING = 1e-3  # more than single precision can lose of a score


class Tuner:
    """Remembers each topic's values, since a topic trains in several splits."""

    def __init__(self, measure: Measure, workers: Workers) -> None:
        self._measure, self._workers = measure, workers
        self._values: dict[Any, dict[str, np.ndarray]] = {}

    def mu(self, topics: Sequence[JudgedTopic]) -> float:
        return float(MU_GRID[self._best("mu", partial(over_mu_grid, self._measure), topics)])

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
    mixer = _Mixer(index, formula, sum_for_all(index, topic.query.weights, formula), hits)
    ranked = np.full((len(GRID), min(hits, index.document_count)), -1)
    rows, good = iter(ranked), first.documents
    for documents in DOCUMENTS_GRID:
        terms, mass = feedback_model(index, first.cut(documents), formula)
        expansion = np.zeros(index.document_count, np.float32)
        for start, end in pairwise((0, *TERMS_GRID)):
            more = dict(zip(terms[start:end].tolist(), mass[start:end].tolist(), strict=True))
            expansion += sum_for_all(index, more, formula)
            rankings = mixer.rankings(expansion, float(mass[:end].sum()), good)
            for ranking in rankings:
                next(rows)[: len(ranking)] = ranking
            good = np.unique(np.concatenate([first.documents, *rankings]))
    return topic.measure_all(measure, topic.grade(ranked), ranked >= 0)


class _Mixer:
    """Ranks by each mix of the query's and an expansion's sums of term scores."""

    def __init__(
        self, index: IndexReader, formula: Formula, original: np.ndarray, hits: int
    ) -> None:
        self._index, self._original, self._hits = index, original, hits
        self._normalisations = formula.length_normalisation(index.lengths).astype(np.float32)
        self._own_scores = original - self._normalisations
        self._alone = rank_all(index, original.copy(), formula, hits).documents

    def rankings(self, expansion: np.ndarray, mass: float, good: np.ndarray) -> list[np.ndarray]:
        """For each of WEIGHT_GRID. `good` documents save time, and do not change the result."""
        documents = self._candidates(expansion, mass, good[expansion[good] > 0])
        original, added = self._original[documents], expansion[documents]
        normalisations, found = self._normalisations[documents], []
        for weight in WEIGHT_GRID[:-1]:
            sums = weight * original + (1 - weight) / mass * added
            scores, is_match = 0.0 - (normalisations - sums), sums > 0
            ranking = top_documents(self._index, documents[is_match], scores[is_match], self._hits)
            found.append(ranking.documents)
        return [*found, self._alone]

    def _candidates(self, expansion: np.ndarray, mass: float, good: np.ndarray) -> np.ndarray:
        """All that can be in the top for any weight.

        For each weight, the good documents give a score that the top must reach. Draw a straight
        line under those scores. A document's score is a straight line too, so it can rise above
        that one only if it is above it at one end.
        """
        if len(good) < self._hits:
            return np.flatnonzero((expansion > 0) | (self._original > 0))
        theirs = expansion / mass - self._normalisations
        weights = np.array(WEIGHT_GRID)[:, None]
        scores = weights * self._own_scores[good] + (1 - weights) * theirs[good]
        needed = np.partition(scores, -self._hits, axis=1)[:, -self._hits]
        line = np.linspace(needed[0], needed[-1], len(needed))
        line -= (line - needed).max() + _ROUNDING
        return np.flatnonzero((theirs >= float(line[0])) | (self._own_scores >= float(line[-1])))
