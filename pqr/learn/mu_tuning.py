"""Tuning query likelihood's mu, which PQR then shares with its baseline."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from pqr.evaluation.measures import Measure
from pqr.learn.judged import JudgedTopic
from pqr.parallel import Workers
from pqr.retrieval.likelihood import query_likelihood

# The paper's range is 500 to 5000; short documents want less.
MU_GRID = (25, 50, 100, 200, 300, 500, 750, 1000, 1500, 2000, 2500, 3000, 4000, 5000)
HITS = 1000


def tune_mu(topics: Sequence[JudgedTopic], measure: Measure, workers: Workers) -> float:
    values = list(workers.map_small(partial(over_mu_grid, measure), topics))
    return float(MU_GRID[int(np.mean(values, axis=0).argmax())])


def over_mu_grid(measure: Measure, topic: JudgedTopic) -> np.ndarray:
    hits = measure.depth or HITS
    rankings = (query_likelihood(topic.index, topic.query.weights, mu, hits) for mu in MU_GRID)
    return np.array([topic.performance(measure, ranking) for ranking in rankings])
